# yaml-language-server: $schema=config.schema.json
# The paper's CRISP robot, in a synthetic pleural cavity.
name: crisp
seed: 1
environment: {kind: crisp, scenario: ../scenarios/pleura.yaml}
shadows: {count: 30}
roadmap: {vertices: 2000, degree: 12}
heuristic: euclidean
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.01, 0.05, 0.1, 0.2]
timeout: 10  # seconds
