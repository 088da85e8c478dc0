# yaml-language-server: $schema=config.schema.json
# A risk for each of three groups of obstacles, against length: fronts in four costs.
name: groups
seed: 1
environment: {kind: point, scenario: ../scenarios/kitchen.yaml}
shadows: {count: 10}
roadmap: {vertices: 1500, degree: 16}
queries: {count: 6, min_distance: 0.6}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.05, 0.2]
eps_on: all
timeout: 5
