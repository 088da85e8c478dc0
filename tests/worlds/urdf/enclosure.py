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
from objagg_cli.worlds.urdf.robot.description import Joint, read_urdf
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


def loaded(urdf, packages):
    model = pin.buildModelFromUrdf(str(urdf))
    return model, pin.buildGeomFromUrdf(model, str(urdf), pin.COLLISION, package_dirs=[str(packages)])


def moving(description, names):
    """Our kinematics with a value for each of these joints, and for a spare one, since they need at least one."""
    spare = Joint("spare", "revolute", description.links[0], "spare", np.eye(4), np.eye(3)[0], (-2, 2), None, "")
    names, joints = [*names, "spare"], [*description.joints, spare]
    gains = np.array([[joint.name == name for name in names] for joint in joints], float)
    drive = Drive(names, np.outer([-2, 2], np.ones(len(names))), gains, np.zeros(len(gains)), None, None, [])
    return Kinematics(description._replace(joints=joints), drive, "spare")


def compare(urdf, model, theirs, poses=5):
    """Our notes; and for each of Pinocchio's shapes, our piece and the most that the shape sticks out of it."""
    description, random = read_urdf(urdf, {}), np.random.default_rng(0)
    pieces, kinematics = pieces_of(description.shapes), moving(description, list(model.names)[1:])
    notes = description.notes + mesh_notes(description, pieces) + odd_sizes(description, pieces)
    values, data, shapes, places = (
        random.uniform(-2, 2, (poses, model.nv + 1)),
        model.createData(),
        theirs.createData(),
        [],
    )
    for pose in values:
        pin.updateGeometryPlacements(model, data, theirs, shapes, pin.integrate(model, pin.neutral(model), pose[:-1]))
        places.append([frame.homogeneous for frame in shapes.oMg])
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


def outcome_of(urdf):
    """With our lines about it, and the number of shapes that were compared."""
    try:
        theirs = loaded(urdf, examples().parents[1])
    except (ValueError, RuntimeError) as error:
        return "not read by Pinocchio", [str(error)], 0
    try:
        notes, found = compare(urdf, *theirs)
    except InputError as error:
        return "refused with a message", [str(error)], 0
    return verdict(found), notes, len(found)


if __name__ == "__main__":
    counts, shapes = Counter(), 0
    for path in sorted(examples().rglob("*.urdf")):
        outcome, lines, count = outcome_of(path)
        counts[outcome], shapes = counts[outcome] + 1, shapes + count
        print(f"{path.name}: {outcome}", *lines, sep="\n    ", flush=True)
    print(dict(counts), f"with {shapes} shapes")
    sys.exit("NOT ENCLOSED" in counts)
