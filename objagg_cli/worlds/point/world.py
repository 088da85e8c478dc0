"""A point robot among rectangles of uncertain size."""

from typing import Annotated, Literal, Self

import numpy as np
import shapely
from pydantic import model_validator

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section, in_place_or_file
from objagg_cli.planning.prm import Prm
from objagg_cli.roadmap import Backdrop, Heuristic
from objagg_cli.scene.shadows import Geometries, Shadows, edge_risks
from objagg_cli.worlds.draft import Draft, Motions
from objagg_cli.worlds.obstacles import groups_of
from objagg_cli.worlds.point.scenario import Generated, Scenario
from objagg_cli.worlds.point.shadows import bound_shadows, paper_shadows
from objagg_cli.worlds.world import RobotWorld


class PointEnvironment(Section):
    kind: Literal["point"]
    scenario: Annotated[Scenario | None, in_place_or_file(Scenario)] = None
    generate: Generated | None = None

    @model_validator(mode="after")
    def _one_scene(self) -> Self:
        if (self.scenario is None) == (self.generate is None):
            raise ValueError("give either scenario (a file) or generate (such as {obstacles: 12})")
        return self


class PointWorld(RobotWorld):
    environment: PointEnvironment
    shadows: Shadows = Shadows()
    roadmap: Prm = Prm()
    heuristic: Heuristic = "graph"

    def scenario(self) -> Scenario:
        generate = self.environment.generate
        scenario = generate.scenario(self.random("scene")) if generate else self.environment.scenario
        assert scenario is not None
        return scenario

    def draft(self) -> Draft:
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

        def risks_of(bodies: Geometries) -> Floats:
            risks = np.zeros((len(bodies), len(cast)))
            edge_risks(bodies, [(each.shapes(), each.costs) for each in cast], risks)  # threads cannot share shapes
            return risks

        drawn = [shadow for name, each in zip(scenario.names(), cast, strict=True) for shadow in each.drawn(name)]
        groups = groups_of(scenario.obstacles)
        return Draft(
            positions=positions,
            configurations=positions if self.heuristic == "euclidean" else None,
            pairs=pairs,
            names=scenario.names(),
            groups=groups,
            levels=np.reshape([each.costs for each in cast], (len(cast), self.shadows.count)),
            poses=lambda part: risks_of(shapely.points(positions[part])),
            motions=lambda pairs: Motions(risks_of(shapely.linestrings(positions[pairs]))),
            batch=10_000,
            all_possible=True,
            shadows=self.shadows,
            obstacles=groups or len(cast),
            queries=self.queries,
            random=self.random,
            diagonal=float(np.linalg.norm(high - low)),
            scene=Backdrop(description=scenario.description, shadows=drawn),
            heuristic=self.heuristic,
        )
