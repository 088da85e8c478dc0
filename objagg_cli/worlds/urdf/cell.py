"""The robot among its walls and boxes, as convex solids, and the pairs of them that must not touch."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import shapely

from objagg_cli.arrays import Floats, Words
from objagg_cli.roadmap import Outline, Shadow
from objagg_cli.scene.levels import shifting
from objagg_cli.scene.shadows import Shadows
from objagg_cli.worlds.obstacles import obstacle_names
from objagg_cli.worlds.urdf.gaps import Solids
from objagg_cli.worlds.urdf.robot.description import Description
from objagg_cli.worlds.urdf.robot.kinematics import Kinematics
from objagg_cli.worlds.urdf.robot.pairs import exemptions
from objagg_cli.worlds.urdf.robot.shapes import Piece, placed
from objagg_cli.worlds.urdf.scenario import UrdfScenario, Wall


class _Solid(NamedTuple):
    body: int
    points: Floats
    radius: float
    center: Floats
    rotation: Floats
    half: Floats


class Cell:
    """The solids are the boxes, then the walls, then the robot's pieces.

    A pose or a motion has a column per box, for the number of its shadows that are missed. A last column stands for
    the walls and the robot itself, which have no noise: all their shadows are missed, or none.
    """

    def __init__(
        self,
        scenario: UrdfScenario,
        shadows: Shadows,
        description: Description,
        pieces: Sequence[Piece],
        kinematics: Kinematics,
    ) -> None:
        boxes, fixed = scenario.boxes, [*scenario.boxes, *scenario.walls]
        self.boxes, self.count = obstacle_names(boxes), shadows.count
        self.walls = [f"the wall {wall.name or f'at {list(wall.center)}'}" for wall in scenario.walls]
        self.names = [*self.boxes, *self.walls, *(piece.link for piece in pieces)]  # of the solids
        self.ladders = [shifting(shadows, max(int(np.count_nonzero(box.std)), 1)) for box in boxes]
        self.levels = np.reshape([ladder.risks() for ladder in self.ladders], (len(boxes), self.count + 1))

        solids = [*map(_fixed, fixed), *(_mounted(piece, *kinematics.mounts[piece.link]) for piece in pieces)]
        bodies, points, radii, centers, rotations, halves = zip(*solids, strict=True)
        stds, scores = np.zeros((len(solids), 3)), np.zeros((len(solids), self.count))
        for i, (box, ladder) in enumerate(zip(boxes, self.ladders, strict=True)):
            stds[i], scores[i] = box.std, ladder.scores
        self.solids = Solids(
            np.array(bodies, np.int64),
            np.vstack(points),
            np.cumsum([0, *map(len, points)], dtype=np.int64),
            radii=np.array(radii, float),
            centers=np.array(centers, float),
            rotations=np.array(rotations, float),
            halves=np.array(halves, float),
            reaches=np.array([np.linalg.norm(solid.points - solid.center, axis=1).max() for solid in solids]),
            stds=stds,
            scores=scores,
        )

        body_of = {link: body for link, (body, _) in kinematics.mounts.items()}
        may_touch, self._checked, self.notes = exemptions(scenario.robot, description, body_of)
        own = range(len(fixed), len(solids))
        pairs = [(piece, other) for piece in own for other in range(len(fixed)) if bodies[piece] or other < len(boxes)]
        pairs += [
            (b, a)
            for a, b in combinations(own, 2)
            if bodies[a] != bodies[b] and frozenset((self.names[a], self.names[b])) not in may_touch
        ]
        self.pairs: Words = np.array(pairs, np.int64).reshape(-1, 2)  # a mover and an anchor
        self.columns: Words = np.minimum(self.pairs[:, 1], len(boxes))

    def risks(self, missed: Words) -> Floats:
        risks: Floats = self.levels[np.arange(len(self.boxes)), missed[:, :-1]]
        return risks

    def shadow(self, solid: int, number: int = 0) -> Floats:
        """Points whose hull lies within one of its shadows, and nearly fills it. The radius is left out."""
        solids = self.solids
        points, std = solids.points[solids.starts[solid] : solids.starts[solid + 1]], solids.stds[solid]
        if not std.any():
            return points
        fineness = 10 - 2 * np.count_nonzero(std)
        grid = np.array(list(product(*(range(-fineness, fineness + 1) if side else [0] for side in std))))
        rays = grid[np.abs(grid).sum(axis=1) == fineness]
        shifts = solids.scores[solid, number] * std * rays / np.linalg.norm(rays, axis=1, keepdims=True)
        return np.reshape(points[:, None] + shifts, (-1, 3))

    def drawn(self) -> list[Shadow]:
        return [
            Shadow(obstacle=name, risk=risk, outline=from_above(self.shadow(box, number)))
            for box, (name, ladder) in enumerate(zip(self.boxes, self.ladders, strict=True))
            for number, risk in enumerate(ladder.touching())
        ]


def from_above(points: Floats) -> Outline:
    return list(shapely.multipoints(points[:, :2]).convex_hull.exterior.coords[:-1])


def _fixed(block: Wall) -> _Solid:
    return _Solid(0, block.corners(), 0.0, np.array(block.center), block.rotation(), np.array(block.size) / 2)


def _mounted(piece: Piece, body: int, frame: Floats) -> _Solid:
    points = placed(frame, piece.points)
    low, high = points.min(axis=0), points.max(axis=0)
    return _Solid(body, points, piece.radius, (low + high) / 2, np.eye(3), (high - low) / 2)
