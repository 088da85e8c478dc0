# yaml-language-server: $schema=config.schema.json
# Inspection on a small roadmap, which finishes in seconds.
name: inspection_tiny
seed: 1
environment: {kind: inspection, scenario: ../scenarios/plant.yaml}
roadmap: {vertices: 200, degree: 8}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.2]
eps_on: [length, coverage]
timeout: 5
