"""The robot and its surroundings as a results folder stores them, so that pictures and replays need no URDF.

It moves link by link with arithmetic of its own, and has the shapes' own triangles and not their hulls.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from objagg_cli.arrays import Floats, Words
from objagg_cli.roadmap import Roadmap
from objagg_cli.worlds.urdf.robot.description import Description
from objagg_cli.worlds.urdf.robot.joints import Drive
from objagg_cli.worlds.urdf.scenario import UrdfScenario


class Puppet(NamedTuple):
    """Link 0 is the root, and joint j leads to link j + 1."""

    parents: Words  # per joint, a link
    origins: Floats
    axes: Floats
    slides: NDArray[np.bool_]
    gains: Floats  # the joints are at gains @ pose + offsets
    offsets: Floats
    tip: Words  # one link
    links: Words  # per shape
    starts: Words  # shape s has the triangles from starts[s] to starts[s + 1]
    triangles: NDArray[np.float32]  # in their links' frames
    walls: Floats  # eight corners each
    boxes: Floats

    @classmethod
    def of(cls, scenario: UrdfScenario, robot: Description, drive: Drive, triangles: Sequence[Floats]) -> "Puppet":
        return cls(
            np.array([robot.links.index(joint.parent) for joint in robot.joints]),
            np.array([joint.origin for joint in robot.joints]),
            np.array([joint.axis for joint in robot.joints]),
            np.array([joint.kind == "prismatic" for joint in robot.joints]),
            drive.gains,
            drive.offsets,
            np.array([robot.links.index(scenario.robot.tip)]),
            np.array([robot.links.index(shape.link) for shape in robot.shapes]),
            np.cumsum([0, *map(len, triangles)]),
            np.concatenate(triangles, dtype=np.float32),
            np.reshape([wall.corners() for wall in scenario.walls], (-1, 8, 3)),
            np.reshape([box.corners() for box in scenario.boxes], (-1, 8, 3)),
        )

    @classmethod
    def stored(cls, roadmap: Roadmap) -> "Puppet":
        return cls(*(np.array(roadmap.arrays[name]) for name in cls._fields))

    def shapes(self) -> list[Floats]:
        return np.split(self.triangles.astype(float), self.starts[1:-1])

    def frames(self, poses: Floats) -> Floats:
        """A 4 × 4 matrix per pose and link."""
        values = poses @ self.gains.T + self.offsets
        frames = np.tile(np.eye(4), (len(poses), len(self.parents) + 1, 1, 1))
        for joint, parent in enumerate(self.parents):
            own, by = frames[:, joint + 1], values[:, joint, None] * self.axes[joint]
            if self.slides[joint]:
                own[:, :3, 3] = by
            else:
                own[:, :3, :3] = Rotation.from_rotvec(by).as_matrix()
            own[:] = frames[:, parent] @ self.origins[joint] @ own
        return frames

    def tips(self, poses: Floats) -> Floats:
        tips: Floats = self.frames(poses)[:, self.tip[0], :3, 3]
        return tips
