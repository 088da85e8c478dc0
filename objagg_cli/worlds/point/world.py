"""A point robot among rectangles of uncertain size."""

from typing import Annotated, Literal, Self

import numpy as np
import shapely
from pydantic import model_validator

from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section, in_place_or_file
from objagg_cli.roadmap import Heuristic, Roadmap, Scene, shadows_of
from objagg_cli.worlds.planning import parallel
from objagg_cli.worlds.planning.obstacles import groups_of
from objagg_cli.worlds.planning.prm import Prm, both_ways
from objagg_cli.worlds.planning.shadows import Shadows, edge_risks, rectangles
from objagg_cli.worlds.point.scenario import Generated, Scenario
from objagg_cli.worlds.world import World


class PointEnvironment(Section):
    kind: Literal["point"]
    scenario: Annotated[Scenario | None, in_place_or_file(Scenario)] = None
    generate: Generated | None = None

    @model_validator(mode="after")
    def _one_scene(self) -> Self:
        if (self.scenario is None) == (self.generate is None):
            raise ValueError("give either scenario (a file) or generate (such as {obstacles: 12})")
        return self


class PointWorld(World):
    environment: PointEnvironment
    shadows: Shadows = Shadows()
    roadmap: Prm = Prm()
    heuristic: Heuristic = "graph"

    def scenario(self) -> Scenario:
        generate = self.environment.generate
        scenario = generate.scenario(self.random("scene")) if generate else self.environment.scenario
        assert scenario is not None
        return scenario

    def build(self) -> Roadmap:
        if generate := self.environment.generate:  # placing many obstacles takes a while
            self.roadmap.check(generate.sides(), generate.obstacles + 1)
        scenario = self.scenario()
        low, high = np.array([scenario.bounds.x, scenario.bounds.y], float).T
        self.roadmap.check(high - low, len(scenario.obstacles) + 1)
        ends = np.array(self.queries.points()).reshape(-1, 2)
        for end in ends:
            if (end < low).any() or (end > high).any():
                raise InputError(f"queries: the point {end.tolist()} is outside the bounds, {scenario.bounds}")
        positions = np.vstack([self.roadmap.sample(low, high, self.random("roadmap")), ends])
        pairs = self.roadmap.connect(positions, high - low, len(scenario.obstacles) + 1)

        scores, risks = self.shadows.levels()
        corners = [obstacle.shadows(scores) for obstacle in scenario.obstacles]
        costs = np.zeros((len(corners) + 1, len(pairs))).T
        costs[:, -1] = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)

        def evaluate(part: slice) -> None:
            obstacles = [(rectangles(rows), risks) for rows in corners]  # prepared shapes cannot be shared by threads
            edge_risks(shapely.linestrings(positions[pairs[part]]), obstacles, costs[part])

        seconds = parallel.time_edges(len(pairs), 10_000, evaluate)
        graph = both_ways(len(positions), pairs, costs, scenario.names(), groups_of(scenario.obstacles))
        return Roadmap(
            graph,
            "grouped-risk" if graph.groups else "risk",
            self.queries.choose(graph, positions, self.random("queries"), float(np.linalg.norm(high - low))),
            positions,
            Scene(description=scenario.description, shadows=shadows_of(scenario.names(), corners, risks)),
            geometry_s=seconds,
            configurations=positions if self.heuristic == "euclidean" else None,
            heuristic=self.heuristic,
        )
