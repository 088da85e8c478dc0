"""DIMACS shortest-path files: lines of `a SOURCE TARGET COST...`. Several files have the same arcs, in one order."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from objagg_cli import limits
from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs.edges import Edges
from objagg_cli.formats.text import read_text

_OTHER_LINE = re.compile(r"\n[^\S\n]*[cp#][^\n]*", re.IGNORECASE)
_COUNTS = re.compile(r"^[^\S\n]*p[^\S\n]+\w+[^\S\n]+(\d{1,99})[^\S\n]+(\d{1,99})", re.IGNORECASE | re.MULTILINE)
_FIRST_LINE = re.compile(r"\S.*")
_MOST_ISOLATED = 1_000_000


def read(paths: Sequence[Path]) -> Edges:
    arcs, vertices = _read_file(paths[0])
    parts = [arcs["costs"]]
    for path in paths[1:]:
        others, _ = _read_file(path)
        _check_same_arcs(paths[0], arcs, path, others)
        parts.append(others["costs"].copy())
    costs = np.vstack([part.T for part in parts]).T
    files = [path for path, part in zip(paths, parts, strict=True) for _ in part.T]  # of each cost
    ids = _distinct(arcs["source"], arcs["target"])
    if vertices <= len(ids) + _MOST_ISOLATED:  # vertices with no arc are known only from the p line
        ids = _distinct(ids, np.arange(vertices) + (0 not in ids[:1]))
    if not len(ids):
        raise InputError(f"{paths[0]}: no arcs; expected lines like 'a 1 2 0.5'")
    has_gaps = ids[-1] - ids[0] >= len(ids)
    source, target = (
        (np.searchsorted(ids, arcs[end]) if has_gaps else arcs[end] - ids[0]).astype(np.int32)
        for end in ("source", "target")
    )
    names = [path.name.removesuffix(".gz").removesuffix(".gr") for path in files]
    names = ["cost"] * len(files) if len(files) > len(paths) == 1 else names
    columns = tuple(name if names.count(name) == 1 else f"{name}_{i}" for i, name in enumerate(names))
    return Edges(ids.tolist(), source, target, costs, columns, lambda edge, i: _locate(files[i], edge), named=False)


def _distinct(*parts: Words) -> Words:
    """As np.union1d, which hashes and takes many times as long."""
    ordered = np.sort(np.concatenate(parts))
    return ordered[np.flatnonzero(np.diff(ordered, prepend=-1))]


def _read_file(path: Path) -> tuple[NDArray[np.void], int]:
    """The arcs, and the number of vertices that the p line states."""
    text = _tidy(path)
    only_arcs = _OTHER_LINE.sub("", "\n" + text)
    first = _FIRST_LINE.search(only_arcs)
    width = max(len(first[0].split()) - 3, 1) if first else 1
    arcs = _parse(only_arcs, width)
    if arcs is None:
        number, line = _first_bad_line(text, width)
        costs = "COST'" if width == 1 else f"COST...', with {width} costs as on the first arc,"
        raise InputError(
            f"{path}:{number}: cannot read {line.strip()[:60]!r}; expected 'a SOURCE TARGET {costs} "
            "with whole ids from 0 or 1, and one decimal mark throughout"
        )
    counts = _COUNTS.search(text)
    if counts and int(counts[2]) != len(arcs):
        message = f"{path}: the p line says {counts[2]} arcs, but the file has {len(arcs)}"
        warnings.warn(message, InputWarning, stacklevel=2)
    vertices = int(counts[1]) if counts else 0
    if vertices > limits.VERTICES:
        warnings.warn(f"{path}: the p line's {vertices:,} vertices cannot be right", InputWarning, stacklevel=2)
    return arcs, vertices


def _tidy(path: Path) -> str:
    """The text, line for line, less what a spreadsheet adds: a title above the p line, semicolons, decimal commas."""
    text = read_text(path).replace(";", " ")
    if counts := _COUNTS.search(text, 0, 100_000):
        title = re.sub(r"(?im)^(?![^\S\n]*a[^\S\n]+[-\d]).*$", "", text[: counts.start()])
        text = title + text[counts.start() :]
    if "," in text:
        arcs = _OTHER_LINE.sub("", "\n" + text)
        if "." not in arcs and re.search(r"(?<!\d)0,\d|,(?!\d{3}(?!\d))", arcs):  # not all could group thousands
            text = text.replace(",", ".")
    return text


def _parse(text: str, width: int) -> NDArray[np.void] | None:
    """The arcs of a text that has only arc lines with so many costs, or None if one of them is wrong."""
    arc = np.dtype([("kind", "U2"), ("source", np.int64), ("target", np.int64), ("costs", np.float64, (width,))])
    if not text.strip():
        return np.empty(0, arc)
    try:
        arcs = np.loadtxt(io.StringIO(text), arc, comments=None, ndmin=1)
    except ValueError:
        return None
    valid = ((arcs["kind"] == "a") | (arcs["kind"] == "A")) & (arcs["source"] >= 0) & (arcs["target"] >= 0)
    return arcs if valid.all() else None


def _arc_lines(text: str) -> Iterator[tuple[int, str]]:
    return ((n, line) for n, line in enumerate(text.split("\n"), 1) if line.lstrip()[:1] not in "cpCP#")


def _first_bad_line(text: str, width: int) -> tuple[int, str]:
    lines = list(_arc_lines(text))
    while len(lines) > 1:
        half = len(lines) // 2
        lines = lines[:half] if _parse("\n".join(line for _, line in lines[:half]), width) is None else lines[half:]
    return lines[0]


def _locate(path: Path, edge: int) -> str:
    return f"{path}:{next(islice(_arc_lines(_tidy(path)), edge, None))[0]}"


def _check_same_arcs(path: Path, arcs: NDArray[np.void], other_path: Path, others: NDArray[np.void]) -> None:
    advice = "every file needs the same arcs in the same order"
    shared = min(len(arcs), len(others))
    ends, other_ends = (table[["source", "target"]][:shared] for table in (arcs, others))
    differing = np.flatnonzero(ends != other_ends)
    if len(differing):
        edge = int(differing[0])
        arc, other = ("{} → {}".format(*table[edge].tolist()) for table in (ends, other_ends))
        raise InputError(f"{_locate(other_path, edge)}: arc {other}, but {_locate(path, edge)} has {arc}; {advice}")
    if len(arcs) != len(others):
        raise InputError(f"{other_path} has {len(others)} arcs, but {path} has {len(arcs)}; {advice}")


def write(path: Path, source: Indices, target: Indices, costs: Floats, vertices: int, comment: str) -> None:
    """One cost of a graph, with every digit that reading it back needs."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f"c {' '.join(comment.split())}\np sp {vertices} {len(costs)}\n")
        file.writelines(map("a {} {} {}\n".format, source.tolist(), target.tolist(), map(_number, costs.tolist())))


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")  # solvers for integer costs refuse 3.0
