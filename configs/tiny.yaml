# yaml-language-server: $schema=config.schema.json
# A small point-robot experiment that finishes in seconds.
name: tiny
seed: 1
environment: {kind: point, scenario: ../scenarios/tiny.yaml}
shadows: {count: 10}
roadmap: {vertices: 400, degree: 16}
queries: {count: 4, min_distance: 0.6}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.05, 0.2]
timeout: 5
