# yaml-language-server: $schema=config.schema.json
# For real planning: each stated risk is an upper bound on the chance of a collision. `objagg verify` tests that.
name: safe
seed: 1
environment: {kind: point, scenario: ../scenarios/point12.yaml}
shadows: {count: 30, risk: bound}
roadmap: {vertices: 5000}
queries: {count: 20, min_distance: 0.6}
solvers: [objagg-plus]
eps: [0]
timeout: 60
