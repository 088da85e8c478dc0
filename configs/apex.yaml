# yaml-language-server: $schema=config.schema.json
# A*pex against NAMOA-dr, on the synthetic point-robot scene of 8 obstacles.
name: apex
seed: 1
environment: {kind: point, scenario: ../scenarios/point8.yaml}
shadows: {count: 30}
roadmap: {vertices: 5000}
queries: {count: 10, min_distance: 0.6}
solvers: [baseline, objagg, objagg-plus]
algorithms: [namoa-dr, apex]
eps: [0, 0.01, 0.05, 0.2]
timeout: 2  # seconds
