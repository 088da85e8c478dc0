# yaml-language-server: $schema=config.schema.json
# The paper's point-robot experiment with 8 obstacles, on a synthetic scene.
name: point8
seed: 1
environment: {kind: point, scenario: ../scenarios/point8.yaml}
shadows: {count: 30}
roadmap: {vertices: 5000}
queries: {count: 20, min_distance: 0.6}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.01, 0.05, 0.1, 0.2]
timeout: 2  # seconds; the paper uses 3600
