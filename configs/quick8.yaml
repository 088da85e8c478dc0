# yaml-language-server: $schema=config.schema.json
# point8 on a roadmap small enough for ObjAgg to finish most queries within a second. scripts/quickstart runs it.
name: quick8
seed: 1
environment: {kind: point, scenario: ../scenarios/point8.yaml}
shadows: {count: 30}
roadmap: {vertices: 1500}
queries: {count: 20, min_distance: 0.6}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.2]
timeout: 1  # seconds
