# yaml-language-server: $schema=config.schema.json
# A solver of your own beside objagg's, on the tiny synthetic scene. objagg runs the command below.
name: race
seed: 1
environment: {kind: point, scenario: ../scenarios/tiny.yaml}
shadows: {count: 10}
roadmap: {vertices: 400, degree: 16}
queries: {count: 4, min_distance: 0.6}
solvers:
  - baseline
  - objagg
  - objagg-plus
  - {name: mine, command: [python3, ../scenarios/my_solver.py]}
eps: [0, 0.05, 0.2]
timeout: 5
