"""What must be known of a glTF before its triangles are read: its other files, and whether it can be read whole."""

import json
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from objagg_cli.errors import InputError
from objagg_cli.formats.text import read_data

__all__: list[str] = []

SUFFIXES = (".gltf", ".glb")
_FAN = 6  # the mode of a primitive that is a fan of triangles
_LOOKS = ("_materials_", "_texture_", "_lights_")  # in the name of an extension that leaves the shape as it is


def buffer_files(path: Path) -> dict[str, Path]:
    """The files beside a mesh that hold its vertices, by the names that it gives them. Only a glTF has any."""
    if path.suffix.lower() not in SUFFIXES:
        return {}
    try:
        uris = [buffer.get("uri", "data:") for buffer in _header(path).get("buffers", [])]
        files = {uri: path.parent / unquote(uri) for uri in uris if not uri.startswith("data:")}
    except (AttributeError, TypeError):
        raise _damaged(path) from None
    for file in files.values():
        if not file.is_file():
            raise InputError(f"{path}: its vertices are in {file}, and there is no such file")
    return files


def check_readable(path: Path) -> None:
    """Refuse what trimesh would pass over, which would leave a part of the mesh out or in another place."""
    header = _header(path)
    meshes, nodes = header.get("meshes", []), header.get("nodes", [])
    parts = [part for mesh in meshes for part in mesh["primitives"]]
    extensions = [*header.get("extensionsRequired", []), *(name for n in nodes for name in n.get("extensions", {}))]
    features = {
        "a skin": any("skin" in node for node in nodes),
        "morph targets": any(any(each.get("weights", [])) for each in [*meshes, *nodes]),
        "triangle fans": any(part.get("mode") == _FAN for part in parts),
        "sparse vertices": any("sparse" in header["accessors"][part["attributes"]["POSITION"]] for part in parts),
        **{name: not any(word in name for word in _LOOKS) for name in extensions},
    }
    if used := [name for name, is_used in features.items() if is_used]:
        raise InputError(f"{path}: this glTF uses {used[0]}, which cannot be read; export it as plain triangles")


def _header(path: Path) -> dict[str, Any]:
    data = read_data(path)
    if data.startswith(b"glTF"):  # the binary form: 12 bytes, and then the length, the type and the text of the JSON
        data = data[20 : 20 + int.from_bytes(data[12:16], "little")]
    try:
        return dict(json.loads(data))
    except (ValueError, TypeError):
        raise _damaged(path) from None


def _damaged(path: Path) -> InputError:
    return InputError(f"{path}: this is no glTF, or it is damaged")
