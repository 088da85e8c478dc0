# yaml-language-server: $schema=config.schema.json
# Inspection planning, which the paper formulates and does not run: a round trip on a synthetic scene.
name: inspection
seed: 1
environment: {kind: inspection, scenario: ../scenarios/plant.yaml}
roadmap: {vertices: 1000, degree: 8}
solvers: [baseline, objagg, objagg-plus]
algorithms: [namoa-dr, apex]
eps: [0, 0.05, 0.2]
eps_on: [length, coverage]
timeout: 20  # seconds
