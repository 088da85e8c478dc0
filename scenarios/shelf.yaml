description: A Franka Panda at a synthetic shelf. It moves from above its table to the tea at the back.
robot:
  urdf: package://example-robot-data/robots/panda_description/urdf/panda.urdf
  srdf: package://example-robot-data/robots/panda_description/srdf/panda.srdf
  tip: panda_hand_tcp
  lock: {panda_finger_joint1: 0.04}  # open; the other finger mimics this one
walls:  # metres, from the robot's base
  - {name: table, center: [0.35, 0, -0.02], size: [1.2, 1.4, 0.04]}
  - {name: lower board, center: [0.725, 0, 0.27], size: [0.35, 0.8, 0.02]}
  - {name: upper board, center: [0.725, 0, 0.71], size: [0.35, 0.8, 0.02]}
  - {name: left side, center: [0.725, 0.41, 0.36], size: [0.35, 0.02, 0.72]}
  - {name: right side, center: [0.725, -0.41, 0.36], size: [0.35, 0.02, 0.72]}
  - {name: back, center: [0.91, 0, 0.36], size: [0.02, 0.84, 0.72]}
boxes:  # std is the standard deviation of the position. A camera is least sure of depth, and all stand on something
  - {name: tea, center: [0.84, -0.1, 0.35], size: [0.07, 0.07, 0.14], std: [0.02, 0.015, 0]}
  - {name: butter, center: [0.62, -0.09, 0.3], size: [0.07, 0.11, 0.04], std: [0.02, 0.015, 0]}
  - {name: cereal, center: [0.66, 0.14, 0.42], size: [0.19, 0.07, 0.28], std: [0.02, 0.015, 0]}
  - {name: milk, center: [0.61, -0.31, 0.39], size: [0.07, 0.07, 0.22], std: [0.02, 0.015, 0]}
  - {name: oil, center: [0.61, 0.31, 0.41], size: [0.07, 0.07, 0.26], std: [0.02, 0.015, 0]}
  - {name: pasta, center: [0.83, 0.07, 0.38], size: [0.05, 0.12, 0.2], rpy: [0, 0, 0.3], std: [0.02, 0.015, 0]}
  - {name: jam, center: [0.8, -0.28, 0.335], size: [0.08, 0.08, 0.11], std: [0.02, 0.015, 0]}
  - {name: coffee, center: [0.82, 0.29, 0.365], size: [0.1, 0.1, 0.17], std: [0.02, 0.015, 0]}
  - {name: bottle, center: [0.42, 0.2, 0.16], size: [0.09, 0.09, 0.32], std: [0.025, 0.025, 0]}
  - {name: bag, center: [0.38, 0.47, 0.17], size: [0.16, 0.26, 0.34], rpy: [0, 0, -0.2], std: [0.025, 0.025, 0]}
start: [1.5, -0.1, 0, -2.3, 0, 2.2, 0.785]  # radians
goal: {tip: [0.73, -0.1, 0.39], rpy: [3.1416, -1.2, 0]}  # before the tea, pointing at it and a little down
