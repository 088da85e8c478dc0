description: A synthetic plant room. The robot is to see points on the machine in the middle, and come back.
unit: m
bounds: {x: [0, 24], y: [0, 16]}
walls:
  - {center: [4.5, 10.5], size: [0.4, 5]}
  - {center: [12, 2], size: [6, 0.4]}
  - {center: [20.5, 6], size: [0.4, 4]}
structure: [[7, 5], [17, 5], [17, 11], [14, 11], [14, 8], [10, 8], [10, 11], [7, 11]]
pois: 15
sensor: {range: 4, field_of_view: 100}
radius: 0.2
start: [1.5, 1.5, 45]  # x, y, and the heading in degrees
goal: start            # or a pose, or anywhere
