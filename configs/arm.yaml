# yaml-language-server: $schema=config.schema.json
# The paper's 5-link arm at a fridge shelf, on a synthetic scene.
name: arm
seed: 1
environment: {kind: arm, scenario: ../scenarios/fridge.yaml}
shadows: {count: 30}
roadmap: {vertices: 20000, degree: 16}
heuristic: euclidean
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.01, 0.05, 0.1, 0.2]
timeout: 20  # seconds; the paper uses 1500
