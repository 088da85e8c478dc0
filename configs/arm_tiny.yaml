# yaml-language-server: $schema=config.schema.json
# The arm on a small roadmap, which finishes in seconds.
name: arm_tiny
seed: 1
environment: {kind: arm, scenario: ../scenarios/fridge.yaml}
shadows: {count: 8}
roadmap: {vertices: 600, degree: 10}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.1]
timeout: 60  # seconds; Baseline needs a few
