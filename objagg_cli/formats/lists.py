"""Short lists about vertices: queries (`start,goal`) and positions (`id x y`)."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs.selection import ENDS, OTHER_ENDS
from objagg_cli.formats.table import Header, Table, find_header, quoted, split
from objagg_cli.formats.text import read_text, suffix_of
from objagg_cli.search.graph import Graph

T = TypeVar("T")
_QUOTED = r'(?<![^\s,;|])"(?:[^"]|"")*"'  # a cell in quotes


def _uncommented(line: str, find: Callable[[str], int]) -> str:
    """A comment begins at a # that opens the line or follows a space, unless it is within quotes or a vertex's id."""
    if "#" not in line:
        return line
    marks = [match.start() for match in re.finditer(rf"{_QUOTED}|(?<!\S)#", line) if match[0] == "#"]
    for mark, end in pairwise([*marks, len(line)]):
        delimiter = _delimiter(line[:end])
        cell = line[:mark].rpartition(delimiter)[2] + line[mark:end].partition(delimiter)[0]
        if cell.strip() == "#" or not _are_ids([cell.strip()], find):
            return line[:mark].rstrip()
    return line


def _lines(path: Path, find: Callable[[str], int]) -> list[str]:
    """With # comments, and the line that names a delimiter for Excel, made blank."""
    lines = (_uncommented(line, find).strip(" ") for line in read_text(path).split("\n"))
    return ["" if line.lower().startswith("sep=") else line for line in lines]


def _delimiter(line: str) -> str:
    unquoted = re.sub(_QUOTED, "", line)
    return next((mark for mark in ";\t,|" if mark in unquoted), " ")


def _rows(lines: Sequence[str], path: Path) -> Iterator[tuple[str, list[str]]]:
    """The place and the cells of each line that has any, for a list with no header."""
    for number, line in enumerate(lines, 1):
        if cells := [cell for cell in split(line.strip(), _delimiter(line.strip())) if cell]:
            yield f"{path}:{number}", cells


def rows_of(path: Path) -> Iterator[tuple[str, list[str]]]:
    """Private. The place and the cells of each line of a list whose vertices are not known yet."""
    return _rows(_lines(path, _no_vertex), path)


def _no_vertex(name: str) -> int:
    raise InputError(name)


def _point_to_point(lines: Sequence[str], path: Path) -> Iterator[tuple[str, list[str]]]:
    """The `q start goal` lines of DIMACS's format for queries."""
    stated, count = 0, 0
    for number, line in enumerate(lines, 1):
        words = line.replace(",", " ").split()
        if words[:1] == ["q"]:
            count += 1
            yield f"{path}:{number}", words[1:]
        elif words[:4] == ["p", "aux", "sp", "p2p"] and words[-1].isdecimal():
            stated = int(words[-1])
        elif words and not words[0].startswith("c"):
            raise InputError(f"{path}:{number}: cannot read {line[:60]!r}; expected p aux sp p2p COUNT or q START GOAL")
    if stated and count != stated:
        warnings.warn(f"{path}: its p line says {stated:,} queries, and it has {count:,}", InputWarning, stacklevel=3)


def _vertex(find: Callable[[str], int], name: str, place: str) -> int:
    try:
        return find(name)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _are_ids(names: Sequence[str], find: Callable[[str], int]) -> bool:
    try:
        for name in names:
            find(name)
    except InputError:
        return False
    return True


def read_queries(path: Path, find: Callable[[str], int], no_goal: Callable[[], T] | None) -> list[tuple[int, int | T]]:
    """What `find` makes of the ends on each line, or each `q` line of DIMACS. Four numbers are two places, `lat,lon`.

    With `no_goal`, a line may have a start alone, and that function gives its goal.
    """
    lines = _lines(path, find)
    header = find_header(lines, [("start", "goal"), *ENDS, *OTHER_ENDS])
    rows = _rows(lines, path)
    if suffix_of(path) == ".p2p" or any(line.split()[:3] == ["p", "aux", "sp"] for line in lines):
        rows = _point_to_point(lines, path)
    elif header and len(header.names) == 2 and _are_ids(header.names, find):  # as start and goal may be
        if any(lines[header.line :]):
            problem = "it could be a header, but names two vertices and is read as a query; put # before a header"
            warnings.warn(f"{path}:{header.line}: {problem}", InputWarning, stacklevel=2)
    elif header:
        if len(header.names) == 2 and header.keys == (0, 1):
            rows = _rows([""] * header.line + lines[header.line :], path)
        else:
            table = Table.below(header, lines, path, "queries")
            ends = zip(table.lines, *(table.columns[key] for key in header.keys), strict=True)
            rows = ((f"{path}:{line}", [start, *filter(None, [goal])]) for line, start, goal in ends)
    queries: list[tuple[int, int | T]] = []
    for place, cells in rows:
        decimals = [re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in cells] if len(cells) == 4 else cells
        if len(numbers := re.findall(r"(?<![\d.])-?\d+\.\d+(?!\.?\d)", " ".join(decimals))) == 4:
            cells = [",".join(numbers[:2]), ",".join(numbers[2:])]
        if len(cells) != 2 and not (no_goal and len(cells) == 1):
            names_a_file = len(cells) > 2 and re.search(r"\.[a-z]+$", cells[0], re.IGNORECASE)
            hint = ". A list of graph start goal goes into a config, as environment.suite" * bool(names_a_file)
            raise InputError(f"{place}: cannot read {' '.join(cells)[:60]!r}; expected start,goal{hint}")
        start = _vertex(find, cells[0], place)
        queries.append((start, no_goal() if no_goal and len(cells) == 1 else _vertex(find, cells[1], place)))
    if not queries:
        raise InputError(f"{path}: no queries; expected lines of start,goal")
    return queries


def read_pairs(path: Path, find: Callable[[str], int]) -> list[tuple[int, int]]:
    """`read_queries`, where each needs a goal."""
    return read_queries(path, find, None)


def read_positions(path: Path, graph: Graph) -> Floats:
    """A row of x and y per vertex, from `id x y` lines or a DIMACS coordinate file's `v id x y`."""
    lines = _lines(path, graph.vertex)
    if any(line.split()[:2] == ["p", "aux"] for line in lines):
        lines = [" ".join(line.split()[1:]) if line.split()[:1] == ["v"] else "" for line in lines]
    header = find_header(lines, [("id", "x", "y"), ("x", "y")])
    if header is None:
        rows = dict(_rows(lines, path))
        if [cell.casefold() for cell in next(iter(rows.values()), [])[1:]] == ["x", "y"]:
            del rows[next(iter(rows))]
        lines, header = [""] * len(lines), Header(0, "\t", [""] * 3, (0, 1, 2))
        for place, cells in rows.items():
            lines[int(place.rpartition(":")[2]) - 1] = "\t".join(map(quoted, cells))
    table, axes = Table.below(header, lines, path, "positions"), header.keys[-2:]
    ids = header.keys[0] if len(header.keys) == 3 else max(min(axes) - 1, 0)
    points, positions = table.numbers(axes, "; expected id x y"), np.full((len(graph.ids), 2), np.nan)
    for line, name, point in zip(table.lines, table.columns[ids], points, strict=True):
        if not np.isfinite(point).all():
            raise InputError(f"{path}:{line}: the position is not finite; expected id x y")
        positions[_vertex(graph.vertex, name, f"{path}:{line}")] = point
    missing = np.flatnonzero(np.isnan(positions[:, 0]))
    if len(missing):
        raise InputError(f"{path}: no position for vertex {graph.ids[missing[0]]!r}")
    return positions
