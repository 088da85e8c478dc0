description: A synthetic kitchen, with its obstacles in three groups.
bounds: {x: [0, 36], y: [0, 24]}
obstacles:
  - {name: cook, group: people, center: [11, 7], size: 4, std: 2.5}
  - {name: waiter, group: people, center: [24, 17], size: 4, std: 2.5}
  - {name: bottles, group: glassware, center: [10, 18], size: [5, 4], std: 1.8}
  - {name: glasses, group: glassware, center: [26, 6], size: [5, 4], std: 1.8}
  - {name: counter, group: walls, center: [18, 12], size: [2, 9], std: 1}
  - {name: partition, group: walls, center: [18, 2], size: [2, 5], std: 1}
  - {name: shelf, group: walls, center: [17, 22], size: [2, 5], std: 1}
