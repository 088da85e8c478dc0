# yaml-language-server: $schema=config.schema.json
# The CRISP robot on a small roadmap, which finishes in seconds.
name: crisp_tiny
seed: 1
environment: {kind: crisp, scenario: ../scenarios/pleura.yaml}
shadows: {count: 10}
roadmap: {vertices: 100, degree: 4, step: 40}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.1]
timeout: 5
