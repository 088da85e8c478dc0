# yaml-language-server: $schema=config.schema.json
# The paper's point-robot experiment with 12 obstacles, on its authors' roadmap. That is downloaded once.
name: paper12
environment: {kind: paper, obstacles: 12}  # add `folder: DIR` for a copy of your own
# The paper does not list its queries. These are random, and at least 0.6 of the diagonal apart, as its own are.
queries: [
  [3852, 4265], [2909, 2549], [2778, 4014], [4994, 1410], [4225, 4027],
  [4477, 753], [2803, 1982], [3050, 529], [4830, 2719], [1556, 366],
  [4608, 3817], [3504, 3798], [2806, 385], [4493, 3846], [715, 1978],
  [3001, 4860], [3898, 1428], [2195, 4998], [4751, 3806], [1960, 132],
]
solvers: [baseline, objagg, objagg-plus]
eps: [0, 0.01, 0.05, 0.1, 0.2]
timeout: 2  # seconds; the paper uses 3600
