"""A COLLADA file's unit, and its geometry in a form that trimesh reads whole or not at all."""

import math
import zipfile
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.formats.text import read_text
from objagg_cli.worlds.urdf.robot.markup import well_formed

__all__: list[str] = []

SUFFIXES = (".dae", ".zae")
_NEEDED = {"library_geometries", "library_nodes", "library_visual_scenes", "scene"}
_LOOKS = {"bind_material", "instance_camera", "instance_light", "extra"}
_NUMBERS = {"float_array", "matrix", "translate", "rotate", "scale"}


class Collada(NamedTuple):
    geometry: bytes  # a document with no materials, since a faulty one takes its triangles with it
    unit: float  # in metres
    up: str  # as the file states it, such as Z_UP, or empty


def read_collada(path: Path) -> Collada:
    root = ElementTree.fromstring(well_formed(_unzipped(path) if path.suffix.lower() == ".zae" else read_text(path)))
    if root.find(".//{*}instance_controller") is not None:
        raise InputError(f"{path}: this mesh has a skin or a morph, which cannot be read; export it as plain triangles")
    unit, up = _metres(path, root.find("{*}asset/{*}unit")), root.findtext("{*}asset/{*}up_axis", "").strip()
    root[:] = [part for part in root if _name(part) in _NEEDED]
    for element in list(root.iter()):
        element[:] = [child for child in element if _name(child) not in _LOOKS]
        if _name(element) == "polygons":
            element.extend(element.findall("{*}ph/{*}p"))  # the rims of those with holes
        elif _name(element) in _NUMBERS and element.text:
            element.text = element.text.replace(",", ".")
    if any(_metres(path, own) != unit for own in root.findall(".//{*}asset/{*}unit")):
        raise InputError(f"{path}: a part of it has a <unit> of its own; export it with one unit")
    for mesh in root.findall(".//{*}mesh"):
        positions = {each.get("source") for each in mesh.findall("{*}vertices/{*}input[@semantic='POSITION']")}
        sources = [each for each in mesh.findall("{*}source") if f"#{each.get('id')}" in positions]
        if any("nan" in each.findtext("{*}float_array", "").lower() for each in sources):  # pycollada makes it 0
            raise InputError(f"{path}: it is damaged: a vertex is no number")
    return Collada(ElementTree.tostring(root), unit, up)


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _metres(path: Path, unit: ElementTree.Element | None) -> float:
    text = "1" if unit is None else unit.get("meter", "1")
    try:
        metres = float(text.replace(",", "."))
    except ValueError:
        metres = math.nan
    if not 0 < metres < math.inf:
        raise InputError(f"{path}: the meter of <unit> should be a number above 0 (found {text!r:.60})")
    return metres


def _unzipped(path: Path) -> str:
    """The document that the archive's manifest names, or else its only one."""
    with zipfile.ZipFile(path) as archive:
        limits.check(sum(each.file_size for each in archive.infolist()), limits.FILE_BYTES, path, "bytes once unpacked")
        names = [name for name in archive.namelist() if name.lower().endswith(".dae")]
        if len(names) > 1 and "manifest.xml" in archive.namelist():
            named = unquote(ElementTree.fromstring(archive.read("manifest.xml")).text or "").partition("#")[0]
            names = [name for name in names if Path(name) == Path(named.strip())]
        if len(names) != 1:
            raise InputError(f"{path}: expected one .dae file in it, or a manifest.xml that names one")
        return archive.read(names[0]).decode("utf-8-sig", errors="replace")
