# yaml-language-server: $schema=config.schema.json
# Search time against the number of obstacles, on synthetic scenes that grow with them.
name: scaling
seed: 1
environment: {kind: point, generate: {obstacles: 12}}
shadows: {count: 30}
roadmap: {vertices: 5000}
queries: {count: 10, min_distance: 0.6}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.05]
timeout: 2  # seconds
sweep: {environment.generate.obstacles: [2, 4, 8, 12, 25, 50]}
