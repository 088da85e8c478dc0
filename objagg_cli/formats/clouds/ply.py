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
_TOO_FEW, _TOO_MANY = (f"it has {amount} points than its header says" for amount in ("fewer", "more"))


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
        elements, has_more = _up_to_vertices(data[: last.start()])
        rows, is_at_end = (_from_text if is_text else _from_binary)(data[last.end() :], elements)
        if not (has_more or is_at_end):
            raise ValueError(_TOO_MANY)
    return of_fields(rows, labels, path, [each.name for each in elements[-1].scalars])


def _up_to_vertices(head: bytes) -> tuple[list[_Element], bool]:
    """The elements as far as the vertices, and whether others follow. Writers differ most in those, such as faces."""
    elements: list[_Element] = []
    order = None
    for line in head.split(b"\n"):
        match [word.decode(errors="replace") for word in line.split()]:
            case [] | ["ply"]:
                pass
            case [word, *_] if word.startswith(("comment", "obj_info")):
                pass
            case ["format", encoding, _] if encoding in _BYTE_ORDERS:
                order = _BYTE_ORDERS[encoding]
            case ["element", *_] if elements and elements[-1].name == "vertex":
                return elements, True
            case ["element", name, rows] if rows.isdecimal():
                elements.append(_Element(name, int(rows), []))
            case ["property", "list", length, kind, *name] if order and elements and {length, kind} <= _TYPES.keys():
                types = np.dtype(order + _TYPES[kind]), np.dtype(order + _TYPES[length])
                elements[-1].properties.append(_Property(" ".join(name), *types))
            case ["property", kind, *name] if order and elements and kind in _TYPES:
                elements[-1].properties.append(_Property(" ".join(name), np.dtype(order + _TYPES[kind]), None))
            case words:
                raise ValueError(f"its header has the line {' '.join(words)!r:.80}")
    if not elements or elements[-1].name != "vertex":
        raise ValueError("it has no element named vertex")
    return elements, False


def _from_text(body: bytes, elements: list[_Element]) -> tuple[NDArray[Any], bool]:
    """The scalars of the last element, and whether the file ends with it. Each row is a line."""
    *before, vertices = elements
    first = sum(element.rows for element in before if element.properties)
    lines = list(filter(bytes.strip, body.split(b"\n")))[first:]
    if len(lines) < vertices.rows:
        raise ValueError(_TOO_FEW)
    own = lines[: vertices.rows]
    if vertices.scalars != vertices.properties:
        own = [_without_lists(line, vertices.properties) for line in own]
    # Some writers give a whole number as 255.0. A double holds every one of up to four bytes.
    types = ("f8" if each.type.kind != "f" and each.type.itemsize < 8 else each.type for each in vertices.scalars)
    return np.loadtxt(own, [("", each) for each in types], comments=None, ndmin=1), len(lines) == vertices.rows


def _without_lists(line: bytes, properties: list[_Property]) -> bytes:
    words, kept, place = line.split(), [], 0
    for each in properties:
        if each.length_type is None:
            kept.append(words[place])
        else:
            place += int(words[place])
        place += 1
    if place != len(words):
        raise ValueError(f"a point has {len(words)} values, and its header says {place}")
    return b" ".join(kept)


def _from_binary(body: bytes, elements: list[_Element]) -> tuple[NDArray[Any], bool]:
    """The scalars of the last element, and whether the file ends with it, but for a line end or a few bytes."""
    place = 0
    for element in elements:
        scalars, place = _scalar_bytes(body, place, element)
    row = np.dtype([("", each.type) for each in elements[-1].scalars])
    return np.frombuffer(scalars, row), len(body) - place < row.itemsize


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
