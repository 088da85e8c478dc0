"""Any arm from its URDF, among boxes of uncertain position in space."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from objagg_cli.arrays import Indices, Words
from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section, in_place_or_file
from objagg_cli.planning.prm import NearestPrm
from objagg_cli.roadmap import Backdrop, Heuristic, Roadmap
from objagg_cli.scene.shadows import Shadows
from objagg_cli.worlds.draft import Draft, Motions
from objagg_cli.worlds.obstacles import groups_of
from objagg_cli.worlds.queries import FurtherQueries
from objagg_cli.worlds.urdf.puppet import Puppet
from objagg_cli.worlds.urdf.resuming import correction
from objagg_cli.worlds.urdf.robot.files import require_extra
from objagg_cli.worlds.urdf.robot.joints import drive_of
from objagg_cli.worlds.urdf.scenario import UrdfScenario
from objagg_cli.worlds.world import RobotWorld

_MARK = "reading"  # among the arrays of a roadmap: the version of the rules by which its robot was read


class UrdfEnvironment(Section):
    kind: Literal["urdf"]
    scenario: Annotated[UrdfScenario, in_place_or_file(UrdfScenario)]


class BoundShadows(Shadows):
    """The paper has no score for boxes in space, so every risk is a bound."""

    count: Annotated[int, Field(gt=0, le=1000)] = 30
    min_risk: Annotated[float, Field(gt=0, lt=1)] = 1e-4
    risk: Literal["bound"] = "bound"


class UrdfWorld(RobotWorld):
    environment: UrdfEnvironment
    shadows: BoundShadows = BoundShadows()
    roadmap: NearestPrm = NearestPrm()
    queries: FurtherQueries = FurtherQueries()
    heuristic: Heuristic = "euclidean"

    def files(self) -> list[Path]:
        robot = self.environment.scenario.robot
        require_extra(robot.urdf)
        return [*robot.files().values(), *super().files()]

    def _outdated(self, stored: Roadmap) -> str | None:
        if _MARK in stored.arrays:
            return None
        return correction(stored, *self._drafted())

    def draft(self) -> Draft:
        return self._drafted()[0]

    def _drafted(self) -> tuple[Draft, list[str], list[str]]:
        """With the robot's links, and the pairs of them that are checked though one follows the other."""
        scenario = self.environment.scenario
        require_extra(scenario.robot.urdf)
        from objagg_cli.worlds.urdf import poses
        from objagg_cli.worlds.urdf.cell import Cell, from_above
        from objagg_cli.worlds.urdf.robot.kinematics import Kinematics
        from objagg_cli.worlds.urdf.robot.shapes import pieces_of
        from objagg_cli.worlds.urdf.robot.sizes import mesh_notes, odd_sizes
        from objagg_cli.worlds.urdf.sweep import Sweep

        self.roadmap.check(len(scenario.boxes) + 2)
        description = scenario.robot.read()
        drive, pieces = drive_of(description, scenario), pieces_of(description.shapes)
        kinematics = Kinematics(description, drive, scenario.robot.tip)
        cell = Cell(scenario, self.shadows, description, pieces, kinematics)
        sweep, odd = Sweep(cell, kinematics), odd_sizes(description, pieces)
        hints = "".join(f". {hint.removesuffix('.')}" for hint in [*odd, *drive.hints])
        try:
            goals, of_goal = poses._task(sweep, kinematics, drive, scenario.goal, self.random("goal"))
        except InputError as error:
            raise InputError(f"{error}{hints}") from None
        notes = description.notes + mesh_notes(description, pieces) + odd + drive.notes + cell.notes + of_goal
        spare = self.roadmap.vertices // 3 * (len(goals) - 1)  # for the long way
        others = [poses.sampled(sweep, kinematics, drive, goals[0], self.roadmap.vertices - spare, self.random)]
        if spare:
            others.append(poses.sampled(sweep, kinematics, drive, goals[1], spare, lambda p: self.random(f"more {p}")))
        vertices = np.vstack([drive.start, *goals, *others])
        known: dict[int, Words] = {}

        def standing(numbers: list[int]) -> Words:
            new = [number for number in numbers if number not in known]
            known.update(zip(new, sweep.at(vertices[new]) if new else [], strict=True))
            return np.array([known[number] for number in numbers])

        def motions(pairs: Indices) -> Motions:
            most = np.minimum(*map(standing, pairs.T.tolist()))
            missed, work = sweep.along(vertices[pairs[:, 0]], vertices[pairs[:, 1]], most)
            return Motions(cell.risks(missed), missed[:, -1] > 0, work)

        tips = kinematics.tips(vertices)[0][:, :3, 3]
        slides = all(joint.kind == "prismatic" for joint in description.joints if joint.name in drive.names)
        scene = Backdrop(
            description=scenario.description,
            shadows=cell.drawn(),
            outlines=[from_above(box.corners()) for box in scenario.boxes],
            notes=notes,
            axes=("x (m)", "y (m)"),
            length_unit="m" if slides else "rad",
        )
        puppet = Puppet.of(scenario, description, drive, [piece.triangles for piece in pieces])
        draft = Draft(
            positions=tips[:, :2].copy(),
            configurations=vertices,
            pairs=self.roadmap.connect(vertices, len(cell.boxes) + 1),
            names=cell.boxes,
            groups=groups_of(scenario.boxes),
            levels=np.unique(np.append(cell.levels, [0, 1])),
            poses=lambda part: cell.risks(standing(list(range(len(vertices))[part]))),
            motions=motions,
            batch=64,
            shadows=self.shadows,
            obstacles=groups_of(scenario.boxes) or len(scenario.boxes),
            queries=self.queries,
            random=self.random,
            goals=range(1, 1 + len(goals)),
            hints=hints,
            places=tips,
            scene=scene,
            heuristic=self.heuristic,
            arrays=puppet._asdict() | {_MARK: np.array([2])},
        )
        return draft, description.links, cell._checked
