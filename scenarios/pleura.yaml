description: A synthetic right pleural cavity with a collapsed lung. The camera moves from the front to the back.
# Lengths are in mm. With no `anatomy`, the cavity is made from the config's seed.
std: 6
entries: {camera: [72, 0, -30], snare: [68, 0, 62]}
start: [38, 58, 18]
goal: [34, -60, 5]
