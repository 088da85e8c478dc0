"""A world of your own: a boat crosses a synthetic pond, on a grid, between rocks that lie under the surface."""

import numpy as np

from objagg_cli.roadmap import Roadmap, Scene, Shadow
from objagg_cli.worlds.planning.prm import both_ways
from objagg_cli.worlds.world import Environment, World


class Water(Environment):
    """The keys under `environment`. pydantic checks them."""

    size: int = 30  # cells along each side
    rocks: int = 5


class Pond(World):
    environment: Water

    def build(self):
        size, count = self.environment.size, self.environment.rocks
        cells = np.indices((size, size)).reshape(2, -1).T.astype(float)
        rocks = self.random("scene").uniform(0.15 * size, 0.85 * size, (count, 2))  # it follows the config's seed
        names = [f"rock_{i}" for i in range(count)]

        # Each cell is joined to its eight neighbours.
        pairs = np.argwhere(np.triu(np.abs(cells[:, None] - cells).max(axis=2) == 1))
        ends = cells[pairs]
        lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)

        # A step has a risk for each rock: 0.9 beside it, and a tenth less for every cell further off.
        distances = np.linalg.norm(ends[:, :, None] - rocks, axis=3).min(axis=1)
        risks = np.maximum(9 - np.floor(distances), 0) / 10
        graph = both_ways(len(cells), pairs, np.column_stack([risks, lengths]), names)

        circle = np.array([(np.cos(turn), np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 40)])
        shadows = [
            Shadow(obstacle=name, risk=(10 - reach) / 10, outline=(rock + reach * circle).tolist())
            for name, rock in zip(names, rocks, strict=True)
            for reach in range(1, 10)
        ]
        queries = self.queries.choose(graph, cells, self.random("queries"))
        return Roadmap(graph, "risk", queries, cells, Scene(description="A synthetic pond.", shadows=shadows))
