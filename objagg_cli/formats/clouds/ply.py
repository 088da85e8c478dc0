"""The vertices of a PLY cloud or mesh.

They are read here with numpy. plyfile is under the GPL, and trimesh takes text that is cut off for whole.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli.formats.clouds.cloud import Cloud, Label, of_fields, reading
from objagg_cli.formats.text import read_data, read_text, suffix_of

_LAST_LINE = rb"(?m)^[ \t]*end_header[ \t]*\r?(?:\n|\Z)"
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_C_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4"}
_TYPES = _C_TYPES | {"double": "f8"} | {np.dtype(t).name: t for t in [*_C_TYPES.values(), "i8", "u8", "f2", "f8"]}
_TOO_FEW, _TOO_MUCH = "it has fewer points than its header says", "it has more data than its header says"


class _Property(NamedTuple):
    name: str
    type: np.dtype[Any]
    length_type: np.dtype[Any] | None  # if it is a list


class _Element(NamedTuple):
    name: str
    rows: int
    properties: list[_Property]

    @property
    def scalars(self) -> list[_Property]:
        return [each for each in self.properties if each.length_type is None]


def read_ply(path: Path, labels: Sequence[Label]) -> Cloud:
    data = read_data(path)
    if is_text := not re.search(rb"(?m)^[ \t]*format[ \t]+binary", data.partition(b"\nend_header")[0]):
        data = read_text(path).encode()
    with reading(path, "PLY"):
        if not (last := re.search(_LAST_LINE, data)):
            raise ValueError("its header has no end")
        elements, rest = _header(data[: last.start()])
        rows = (_from_text if is_text else _from_binary)(data[last.end() :], elements, rest)
    return of_fields(rows, labels, path, [each.name for each in elements[-1].scalars])


def _header(head: bytes) -> tuple[list[_Element], list[_Element] | None]:
    """The elements as far as the vertices, and the rest. Writers differ most in those: None if they make no sense."""
    elements: list[_Element] = []
    order, is_sound = None, True
    for line in head.split(b"\n"):
        match [word.decode(errors="replace") for word in line.split()]:
            case [] | ["ply"]:
                pass
            case [word, *_] if word.startswith(("comment", "obj_info")):
                pass
            case ["format", encoding, _] if encoding in _BYTE_ORDERS:
                order = _BYTE_ORDERS[encoding]
            case ["element", name, rows] if rows.isdecimal():
                elements.append(_Element(name, int(rows), []))
            case ["property", "list", length, kind, *name] if order and elements and {length, kind} <= _TYPES.keys():
                types = np.dtype(order + _TYPES[kind]), np.dtype(order + _TYPES[length])
                elements[-1].properties.append(_Property(" ".join(name), *types))
            case ["property", kind, *name] if order and elements and kind in _TYPES:
                elements[-1].properties.append(_Property(" ".join(name), np.dtype(order + _TYPES[kind]), None))
            case _ if any(element.name == "vertex" for element in elements[:-1]):
                is_sound = False
            case words:
                raise ValueError(f"its header has the line {' '.join(words)!r:.80}")
    for count, element in enumerate(elements, 1):
        if element.name == "vertex":
            return elements[:count], elements[count:] if is_sound else None
    raise ValueError("it has no element named vertex")


def _from_text(body: bytes, elements: list[_Element], rest: list[_Element] | None) -> NDArray[Any]:
    """The scalars of the last of `elements`. Each row is a line."""
    *before, vertices = elements
    first = sum(element.rows for element in before if element.properties)
    lines = list(filter(bytes.strip, body.split(b"\n")))[first:]
    if len(lines) < vertices.rows:
        raise ValueError(_TOO_FEW)
    if len(lines) > vertices.rows and rest == []:
        raise ValueError(_TOO_MUCH)
    own = lines[: vertices.rows]
    if vertices.scalars != vertices.properties or (own and len(own[0].split()) != len(vertices.scalars)):
        own = [_without_lists(line, vertices.properties) for line in own]
    # Some writers give a whole number as 255.0. A double holds every one of up to four bytes.
    types = ("f8" if each.type.kind != "f" and each.type.itemsize < 8 else each.type for each in vertices.scalars)
    return np.loadtxt(own, [("", each) for each in types], comments=None, ndmin=1)


def _without_lists(line: bytes, properties: list[_Property]) -> bytes:
    words, kept, place = line.split(), list[bytes](), 0
    for each in properties:
        if each.length_type is None:
            kept += words[place : place + 1]
        else:
            place += int(words[place])
        place += 1
    if place != len(words):
        raise ValueError(f"a point has {len(words)} values, and its header says {place}")
    return b" ".join(kept)


def _from_binary(body: bytes, elements: list[_Element], rest: list[_Element] | None) -> NDArray[Any]:
    """The scalars of the last of `elements`.

    PCL can write four bytes for a colour that it declares as three, and only the file's size shows that. So the size
    is checked, unless a mesh's faces follow: they would take too long to measure.
    """
    place = 0
    for element in elements:
        scalars, place = _scalar_bytes(body, place, element)
    row = np.dtype([("", each.type) for each in elements[-1].scalars])
    if rest is not None and all(e.name in ("camera", "range_grid") or not e.rows for e in rest):
        for element in rest:
            place = _scalar_bytes(body, place, element)[1]
        if len(body) - place >= row.itemsize:  # fewer bytes may be a line end
            raise ValueError(_TOO_MUCH)
    return np.frombuffer(scalars, row)


def _scalar_bytes(body: bytes, place: int, element: _Element) -> tuple[bytes, int]:
    """Those of an element that begins at `place`, and where it ends."""
    if element.scalars == element.properties:
        end = place + element.rows * sum(each.type.itemsize for each in element.properties)
        parts, place = [body[place:end]], end
    else:
        parts = []
        for each in (each for _ in range(element.rows) for each in element.properties):
            if each.length_type is None:
                parts.append(body[place : place + each.type.itemsize])
                place += each.type.itemsize
            elif (length := int(np.frombuffer(body, each.length_type, 1, place)[0])) >= 0:
                place += each.length_type.itemsize + length * each.type.itemsize
            else:
                raise ValueError(f"a list has the length {length}")
    if place > len(body):
        raise ValueError(_TOO_FEW)
    return b"".join(parts), place


def says_lps(path: Path) -> bool:
    """Whether it is a PLY file that 3D Slicer marked as having x to the patient's left and y to the back."""
    return suffix_of(path) == ".ply" and b"SPACE=LPS" in read_data(path).partition(b"end_header")[0]
