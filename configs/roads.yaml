# yaml-language-server: $schema=config.schema.json
# The paper's route-planning experiment on a synthetic network. It needs no download.
name: roads
seed: 1
environment: {kind: roads, scenario: ../scenarios/foothills.yaml}
queries: {count: 20, min_km: 25}
solvers: [baseline-MLC, baseline-CLM, baseline-MCL, objagg, objagg-plus]
eps: [0, 0.01, 0.05, 0.1, 0.2]
timeout: 10  # seconds
