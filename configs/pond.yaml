# yaml-language-server: $schema=config.schema.json
# A world that is a Python file of your own. objagg runs that file.
name: pond
environment: {kind: "../scenarios/pond_world.py:Pond", size: 40, rocks: 6}
queries: {count: 4, min_distance: 0.6}
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.1]
timeout: 5
