# yaml-language-server: $schema=config.schema.json
# The paper's route-planning experiment on OpenStreetMap data. It downloads the map once.
name: boulder
seed: 1
environment: {kind: roads, scenario: ../scenarios/boulder.yaml}
queries: {count: 20, min_km: 25}
solvers: [baseline-MLC, baseline-CLM, baseline-MCL, objagg, objagg-plus]
eps: [0, 0.01, 0.05, 0.1, 0.2]
timeout: 60  # seconds
