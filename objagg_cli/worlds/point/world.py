"""A point robot among rectangles of uncertain size."""

from typing import Annotated, Literal, Self

import numpy as np
import shapely
from pydantic import model_validator

from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section, in_place_or_file
from objagg_cli.roadmap import Heuristic, Roadmap, Scene
from objagg_cli.worlds.planning import bound, parallel
from objagg_cli.worlds.planning.obstacles import groups_of
from objagg_cli.worlds.planning.prm import Prm, both_ways
from objagg_cli.worlds.planning.shadows import Shadows, edge_risks
from objagg_cli.worlds.point.scenario import Generated, Scenario
from objagg_cli.worlds.point.shadows import bound_shadows, paper_shadows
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
        others = 1 + self.shadows.is_bound  # costs besides the obstacles'
        if generate := self.environment.generate:  # placing many obstacles takes a while
            self.roadmap.check(generate.sides(), generate.obstacles + others)
        scenario = self.scenario()
        low, high = np.array([scenario.bounds.x, scenario.bounds.y], float).T
        self.roadmap.check(high - low, len(scenario.obstacles) + others)
        ends = np.array(self.queries.points()).reshape(-1, 2)
        for end in ends:
            if (end < low).any() or (end > high).any():
                raise InputError(f"queries: the point {end.tolist()} is outside the bounds, {scenario.bounds}")
        positions = np.vstack([self.roadmap.sample(low, high, self.random("roadmap")), ends])
        pairs = self.roadmap.connect(positions, high - low, len(scenario.obstacles) + others)

        cast = [
            (bound_shadows if self.shadows.is_bound else paper_shadows)(each, self.shadows)
            for each in scenario.obstacles
        ]
        costs = np.zeros((len(cast) + 1, len(pairs))).T
        costs[:, -1] = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1)

        def evaluate(part: slice) -> None:
            obstacles = [(each.shapes(), each.costs) for each in cast]  # threads cannot share prepared shapes
            edge_risks(shapely.linestrings(positions[pairs[part]]), obstacles, costs[part])

        seconds = parallel.time_edges(len(pairs), 10_000, evaluate)
        graph = both_ways(len(positions), pairs, costs, scenario.names(), groups_of(scenario.obstacles))
        drawn = [shadow for name, each in zip(scenario.names(), cast, strict=True) for shadow in each.drawn(name)]
        roadmap = Roadmap(
            graph,
            "grouped-risk" if graph.groups else "risk",
            self.queries.choose(graph, positions, self.random("queries"), float(np.linalg.norm(high - low))),
            positions,
            Scene(description=scenario.description, shadows=drawn),
            geometry_s=seconds,
            configurations=positions if self.heuristic == "euclidean" else None,
            heuristic=self.heuristic,
        )
        if not self.shadows.is_bound:
            return roadmap
        return bound.completed(roadmap, self.shadows, graph.groups or len(cast))
