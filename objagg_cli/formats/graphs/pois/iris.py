"""The graphs of IRIS, the inspection planner of Fu, Kuntz, Salzman and Alterovitz: NAME_vertex and NAME_edge."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs.edges import Edges
from objagg_cli.formats.graphs.pois.lists import sights_of
from objagg_cli.formats.text import read_text

_NAME = re.compile(r"(?:.*[_.-])?(vertex|edge)(\.txt)?(\.gz)?", re.IGNORECASE)
_ID = re.compile(r"[0-9]{1,18}")
_IDS = re.compile(r"(?:[0-9]{1,18}+(?:\s++|$))*+")
_VERTEX, _EDGE = "id time time POI...", "u v checked valid time time length"


def part_of(path: Path) -> str:
    """By its name: vertex, edge, or neither."""
    return match[1].lower() if (match := _NAME.fullmatch(path.name)) else ""


def are_iris(paths: Sequence[Path]) -> bool:
    return sorted(map(part_of, paths)) == ["edge", "vertex"]


def read(paths: Sequence[Path]) -> Edges:
    """Edges go both ways. One that is not `valid` collides, whether or not IRIS counts it as `checked` yet."""
    edge_file, vertex_file = sorted(paths, key=part_of)
    seen = _read_vertices(vertex_file)
    vertex = {name: i for i, name in enumerate(seen)}
    rows, invalid = list[tuple[int, int, int, float, int]](), 0
    for place, (line, text) in enumerate(_lines(edge_file)):
        cells = text.split()
        is_sound = len(cells) == 7 and all(map(_ID.fullmatch, cells[:2])) and {*cells[2:4]} <= {"0", "1"}
        if not (is_sound and all(map(_is_number, cells[4:]))):
            raise InputError(f"{edge_file}:{line}: cannot read {text[:60]!r}; expected {_EDGE}")
        if strangers := [end for end in cells[:2] if int(end) not in vertex]:
            raise InputError(f"{edge_file}:{line}: {vertex_file} has no vertex {strangers[0]}")
        if cells[3] == "1":
            rows.append((int(cells[0]), int(cells[1]), place, float(cells[6]), line))
        else:
            invalid += 1
    if not rows:
        raise InputError(f"{edge_file}: no valid edge; expected lines of {_EDGE}, with valid as 1")
    if invalid:
        note = f"{invalid:,} of {invalid + len(rows):,} edges are marked as not valid, and are left out"
        warnings.warn(f"{edge_file}: {note}", InputWarning, stacklevel=2)
    names = np.unique(np.concatenate(list(seen.values())))
    places = (np.searchsorted(names, pois) for pois in seen.values())
    source, target = np.array([[vertex[row[0]] for row in rows], [vertex[row[1]] for row in rows]], np.int32)
    lengths, lines = np.array([[row[3]] for row in rows]), [row[4] for row in rows]
    return Edges(
        *(list(seen), source, target, lengths, ("length",), lambda edge, _: f"{edge_file}:{lines[edge]}"),
        named=True,
        undirected=True,
        names=[row[:3] for row in rows],
        lines=lines,
        sights=sights_of(enumerate(places), names.tolist(), len(seen), vertex_file),
    )


def _read_vertices(path: Path) -> dict[int, Words]:
    seen: dict[int, Words] = {}
    for line, text in _lines(path):
        name, *cells = text.split(maxsplit=3)
        if not (_ID.fullmatch(name) and len(cells) >= 2 and all(map(_is_number, cells[:2]))):
            raise InputError(f"{path}:{line}: cannot read {text[:60]!r}; expected {_VERTEX}")
        pois = "".join(cells[2:])
        if not _IDS.fullmatch(pois):
            bad = next((poi for poi in pois.split() if not _ID.fullmatch(poi)), pois)
            raise InputError(f"{path}:{line}: {bad[:60]!r} is no POI; expected a whole number, 0 or more")
        if int(name) in seen:
            raise InputError(f"{path}:{line}: vertex {name} has a line already")
        seen[int(name)] = np.array(list(map(int, pois.split())), np.int64)
    if not seen:
        raise InputError(f"{path}: it is empty; expected lines of {_VERTEX}")
    return seen


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    lines = enumerate(map(str.strip, read_text(path).split("\n")), 1)
    return ((number, line) for number, line in lines if line and not line.startswith("#"))


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
