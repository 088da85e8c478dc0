"""A mesh file's triangles, in metres and in the frame that a URDF expects."""

import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import coal
import numpy as np
import trimesh
from scipy.spatial import KDTree

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.text import read_data
from objagg_cli.worlds.urdf.robot import collada, gltf
from objagg_cli.worlds.urdf.robot.hulls import extreme, surface

__all__: list[str] = []

_Y_TO_Z = np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]])
_TURNED = "glTF meshes are turned so that their y is the link's z, as in RViz and unlike in Pinocchio"
_NOT_TURNED = "COLLADA meshes whose up_axis is not z are not turned, as in RViz and Pinocchio"
_STRAYS = "Meshes with vertices outside all their faces may be cut off, and those vertices count too"
_FOREIGN = "Meshes in rare formats are read by Coal, which ignores their units and their top transforms"


class Mesh(NamedTuple):
    triangles: Floats
    remark: str = ""  # what a reader should know of all the meshes that have it
    unit: float = 1.0  # that the file states, and that is applied


def read_mesh(path: Path) -> Mesh:
    try:
        mesh = _READERS.get(path.suffix.lower(), _by_coal)(path)
    except InputError:
        raise
    except Exception:  # the readers have no error of their own for a damaged file
        mesh = None
    if mesh is None or not len(mesh.triangles) or not np.isfinite(mesh.triangles).all():
        raise InputError(f"{path}: this is no mesh, or it is damaged; expected triangles, as in STL, OBJ or COLLADA")
    return mesh


def _scene(data: bytes, kind: str, **options: Any) -> Any:
    return trimesh.load_scene(io.BytesIO(data), kind, process=False, skip_materials=True, **options)


def _triangles(scene: Any) -> Floats:
    """Each part is where the transforms of all the nodes above it put it."""
    parts = [(frame, scene.geometry[name]) for frame, name in map(scene.graph.get, scene.graph.nodes_geometry)]
    solid = [(frame, part) for frame, part in parts if isinstance(part, trimesh.Trimesh) and len(part.faces)]
    return np.concatenate([part.triangles @ frame[:3, :3].T + frame[:3, 3] for frame, part in solid])


def _stl(path: Path) -> Mesh:
    data = read_data(path)
    if len(data) != 84 + 50 * int.from_bytes(data[80:84], "little") and b"endfacet" in data.lower():  # it is text
        data = re.sub(rb"solid[^\n]*", b"solid", data.lower().replace(b"\r", b"\n"))  # a name may hold a keyword
        if re.search(rb"solid|facet", data.rpartition(b"endsolid")[2]):
            raise InputError(f"{path}: this STL is cut off: it does not end with endsolid")
    return Mesh(_triangles(_scene(data, "stl")))


def _listed(path: Path) -> Mesh:
    """A format that lists its vertices and then its faces, so that one that is cut off may lack only faces."""
    data, kind = read_data(path), path.suffix.lower()[1:]
    scene = _scene(data, kind)
    triangles = _triangles(scene)
    if kind == "obj":  # trimesh drops the vertices that no face has
        vertices = np.array(re.findall(rb"^[ \t]*v[ \t]+(\S+)[ \t]+(\S+)[ \t]+([^\s#]+)", data, re.MULTILINE), float)
    else:
        vertices = np.vstack([part.vertices for part in scene.geometry.values()])
    outer = extreme(vertices)
    strays = outer[KDTree(triangles.reshape(-1, 3)).query(outer)[0] > 1e-6 * np.ptp(outer)]
    return Mesh(np.concatenate([triangles, np.repeat(strays[:, None], 3, axis=1)]), _STRAYS * bool(len(strays)))


def _collada(path: Path) -> Mesh:
    geometry, unit, up = collada.read_collada(path)
    triangles = _triangles(_scene(geometry, "dae", ignore_broken=False))
    return Mesh(triangles * unit, _NOT_TURNED * (up in ("X_UP", "Y_UP")), unit)


def _gltf(path: Path) -> Mesh:
    buffers = {uri: read_data(file) for uri, file in gltf.buffer_files(path).items()}
    gltf.check_readable(path)
    return Mesh(_triangles(_scene(read_data(path), path.suffix.lower()[1:], resolver=buffers)) @ _Y_TO_Z.T, _TURNED)


def _by_coal(path: Path) -> Mesh:
    """Only the vertices are used. In a mesh of several parts, Coal's faces all point into the first."""
    return Mesh(surface(np.array(coal.MeshLoader().load(str(path)).vertices(), float)), _FOREIGN)


_READERS = {
    ".stl": _stl,
    **dict.fromkeys((".obj", ".ply", ".off"), _listed),
    **dict.fromkeys(collada.SUFFIXES, _collada),
    **dict.fromkeys(gltf.SUFFIXES, _gltf),
}
