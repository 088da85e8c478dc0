description: A synthetic fridge shelf from above. The arm reaches for the milk carton at the back.
unit: m
arm:
  base: [0, -0.3]
  lengths: [0.26, 0.24, 0.2, 0.18, 0.14]
  width: 0.03
  limits: [[0, 180], [-110, 110], [-110, 110], [-110, 110], [-110, 110]]  # degrees
walls:
  - {center: [-0.49, 0.3], size: [0.04, 0.64]}
  - {center: [0.49, 0.3], size: [0.04, 0.64]}
  - {center: [0, 0.64], size: [1.02, 0.04]}
boxes:  # std is the standard deviation of the position
  - {name: milk, center: [0.1, 0.56], size: [0.07, 0.07], std: 0.02}
  - {name: butter, center: [-0.34, 0.08], size: [0.1, 0.05], std: 0.025}
  - {name: jam, center: [-0.13, 0.09], size: [0.05, 0.05], std: 0.025}
  - {name: yoghurt, center: [0.1, 0.07], size: [0.05, 0.05], std: 0.025}
  - {name: cheese, center: [0.33, 0.09], size: [0.09, 0.06], std: 0.025}
  - {name: eggs, center: [-0.3, 0.29], size: [0.14, 0.08], std: 0.025}
  - {name: mustard, center: [-0.08, 0.3], size: [0.04, 0.04], std: 0.025}
  - {name: pickles, center: [0.16, 0.27], size: [0.06, 0.06], std: 0.025}
  - {name: juice, center: [0.37, 0.32], size: [0.07, 0.07], std: 0.025}
  - {name: salad, center: [-0.33, 0.51], size: [0.13, 0.1], std: 0.025}
  - {name: cream, center: [-0.1, 0.51], size: [0.06, 0.06], std: 0.025}
  - {name: water, center: [0.3, 0.52], size: [0.07, 0.07], std: 0.025}
start: [160, 20, 30, 40, 30]  # degrees
goal: {tip: [0.1, 0.47]}
