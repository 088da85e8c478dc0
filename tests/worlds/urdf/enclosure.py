"""Whether our shapes enclose those that Pinocchio's own loader places. As a program, it tries all example robots.

python -m tests.worlds.urdf.enclosure
"""

import sys
from collections import Counter

import coal
import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull

from objagg_cli.errors import InputError
from objagg_cli.worlds.urdf.robot.description import read_urdf
from objagg_cli.worlds.urdf.robot.files import locate
from objagg_cli.worlds.urdf.robot.hulls import extreme
from objagg_cli.worlds.urdf.robot.joints import Drive
from objagg_cli.worlds.urdf.robot.kinematics import Kinematics
from objagg_cli.worlds.urdf.robot.shapes import pieces_of, placed
from objagg_cli.worlds.urdf.robot.sizes import mesh_notes, odd_sizes

TOLERANCE = 1e-5  # metres. Coal reads meshes in single precision


def examples():
    return locate("package://example-robot-data/robots/panda_description/urdf/panda.urdf", {}).parents[2]


def extent(shape):
    """How far one of Coal's shapes reaches along unit axes of its own frame."""
    if isinstance(shape, coal.Box):
        return lambda axes: np.abs(axes) @ shape.halfSide
    if isinstance(shape, coal.Sphere):
        return lambda axes: shape.radius
    if isinstance(shape, coal.Capsule):
        return lambda axes: np.abs(axes[:, 2]) * shape.halfLength + shape.radius
    if isinstance(shape, coal.Cylinder):
        return lambda axes: np.abs(axes[:, 2]) * shape.halfLength + np.hypot(*axes[:, :2].T) * shape.radius
    points = extreme(np.array(shape.points() if isinstance(shape, coal.ConvexBase) else shape.vertices()))
    return lambda axes: (points @ axes.T).max(axis=0)


def normals(piece, random):
    """Those of its hull's faces, which decide whether it holds a shape, and others for a round or a flat piece."""
    axes = random.normal(size=(200, 3))
    if len(piece.points) > 3:
        axes = np.vstack([axes, ConvexHull(piece.points, qhull_options="QJ").equations[:, :3]])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)


def compare(urdf, packages, poses=3):
    """Our notes; and for each of Pinocchio's shapes, the piece's remarks and the most that it sticks out of ours."""
    model = pin.buildModelFromUrdf(str(urdf))
    theirs = pin.buildGeomFromUrdf(model, str(urdf), pin.COLLISION, package_dirs=[str(packages)])
    description, random = read_urdf(urdf, {}), np.random.default_rng(0)
    pieces, names = pieces_of(description.shapes), list(model.names)[1:]
    notes = description.notes + mesh_notes(description, pieces) + odd_sizes(description, pieces)
    gains = np.array([[joint.name == name for name in names] for joint in description.joints], float)
    limits, values = np.outer([-2, 2], np.ones(len(names))), random.uniform(-2, 2, (poses, len(names)))
    drive = Drive(names, limits, gains, np.zeros(len(gains)), values[0], None, [])
    kinematics, data, places = Kinematics(description, drive, description.links[-1]), model.createData(), []
    for pose in values:
        placed_data = theirs.createData()
        pin.updateGeometryPlacements(model, data, theirs, placed_data, pin.integrate(model, pin.neutral(model), pose))
        places.append([frame.homogeneous for frame in placed_data.oMg])
    ours, found = {link: [piece for piece in pieces if piece.link == link] for link in description.links}, []
    for i, each in enumerate(theirs.geometryObjects):
        piece = ours[model.frames[each.parentFrame].name].pop(0)
        (body, mount), reach, own, most = (
            kinematics.mounts[piece.link],
            extent(each.geometry),
            normals(piece, random),
            -1,
        )
        for bodies, frames in zip(kinematics.frames(values), places, strict=True):
            frame = bodies[body] @ mount
            axes = own @ frame[:3, :3].T
            held = (placed(frame, piece.points) @ axes.T).max(axis=0) + piece.radius
            most = max(most, (reach(axes @ frames[i][:3, :3]) + axes @ frames[i][:3, 3] - held).max())
        found.append((piece, most))
    return notes, found


def verdict(found):
    outside = [piece for piece, most in found if most > TOLERANCE]
    if not outside:
        return "enclosed"
    is_named = all(any("unlike in Pinocchio" in remark for remark in piece.remarks) for piece in outside)
    return "named in a line" if is_named else "NOT ENCLOSED"


if __name__ == "__main__":
    counts, shapes = Counter(), 0
    for path in sorted(examples().rglob("*.urdf")):
        try:
            notes, found = compare(path, examples().parents[1])
            outcome, shapes = verdict(found), shapes + len(found)
        except InputError as error:
            outcome, notes = "refused with a message", [str(error)]
        except (ValueError, RuntimeError) as error:
            outcome, notes = "not read by Pinocchio", [str(error)]
        counts[outcome] += 1
        print(f"{path.name}: {outcome}", *notes, sep="\n    ", flush=True)
    print(dict(counts), f"with {shapes} shapes")
    sys.exit("NOT ENCLOSED" in counts)
