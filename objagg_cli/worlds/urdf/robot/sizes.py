"""Whether each mesh has a size that suits its robot, and the lines about how the meshes were read."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from objagg_cli.worlds.urdf.robot.description import Description, listed
from objagg_cli.worlds.urdf.robot.shapes import Piece

__all__: list[str] = []

_TINY, _HUGE = 0.01, 10  # times the span of the robot's joints
_SMALLEST = 0.002  # metres: a mesh below this is tiny on any robot


def mesh_notes(description: Description, pieces: Sequence[Piece]) -> list[str]:
    files = defaultdict[str, dict[str, None]](dict)
    for file, piece in _meshes(description, pieces):
        for remark in piece.remarks:
            files[remark][file] = None
    return [f"{remark}: {listed(list(names), 4)}." for remark, names in files.items()]


def odd_sizes(description: Description, pieces: Sequence[Piece]) -> list[str]:
    """A note, if any mesh is far smaller or larger than the longest row of joints."""
    depths = {description.links[0]: 0.0}
    for joint in description.joints:
        depths[joint.child] = depths[joint.parent] + float(np.linalg.norm(joint.origin[:3, 3]))
    span = max(depths.values())
    sizes = [(file, float(np.ptp(piece.points, axis=0).max())) for file, piece in _meshes(description, pieces)]
    odd = [(file, size) for file, size in sizes if size < max(_TINY * span, _SMALLEST) or 0 < _HUGE * span < size]
    which = listed(list(dict.fromkeys(f"{file} is {size:.2g} m across" for file, size in odd)), 4)
    return [f"Check the unit and the scale of these meshes, on joints that span {span:.2g} m: {which}."] * bool(odd)


def _meshes(description: Description, pieces: Sequence[Piece]) -> list[tuple[str, Piece]]:
    return [(shape.file.name, piece) for shape, piece in zip(description.shapes, pieces, strict=True) if shape.file]
