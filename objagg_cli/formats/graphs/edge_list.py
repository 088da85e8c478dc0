"""CSV edge lists: a header with `source`, `target` and a name per cost, then a row per edge."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from unicodedata import normalize

import numpy as np

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs.edges import Choice, Edges, as_ids, wanted
from objagg_cli.formats.table import Table, find_header
from objagg_cli.formats.text import read_text

ENDS = [("source", "target"), ("from", "to"), ("u", "v")]


def read(paths: Sequence[Path], choose: Choice | None = None) -> Edges:
    """With `choose`, the columns that it leaves out may hold anything."""
    path = paths[0]
    if len(paths) > 1:
        raise InputError(f"{paths[1]}: an edge list is one file with a column per cost, and {path} is already given")
    lines = read_text(path).split("\n")
    header = find_header(lines, ENDS)
    if header is None:
        first = next((line.strip() for line in lines if line.strip()), "")
        found = f"its first line is {first[:60]!r}" if first else "it is empty"
        raise InputError(
            f"{path}: no header with the columns source and target; {found}. "
            "Expected a CSV edge list, or DIMACS files named .gr"
        )
    table = Table.below(header, lines, path, "edges")
    columns = _cost_columns(table)
    columns = [columns[i] for i in wanted([header.names[column] for column in columns], choose, path)]
    for end in header.keys:
        if "" in (cells := table.columns[end]):
            raise InputError(f"{table.place(cells.index(''), end)}: the cell is empty; expected a vertex id")
    names = [name for pair in zip(*(table.columns[end] for end in header.keys), strict=True) for name in pair]
    vertex = {name: i for i, name in enumerate(dict.fromkeys(names))}
    _warn_of_twins(vertex, path)
    source, target = np.array([vertex[name] for name in names], np.int32).reshape(-1, 2).T
    if_text = "; every column but the two ends is a cost, so take this one out if it is none"
    costs = table.numbers(columns, "; write 0 for no cost", if_text)

    def locate(edge: int, cost: int) -> str:
        return table.place(edge, columns[cost])

    return Edges(as_ids(vertex), source, target, costs, tuple(header.names[i] for i in columns), locate, named=True)


def _warn_of_twins(names: Iterable[str], path: Path) -> None:
    """Ids that look alike are different vertices, which a slip of the keyboard may have made them."""
    seen: dict[str, str] = {}
    for name in names:
        if (twin := seen.setdefault(normalize("NFKC", name).casefold(), name)) != name:
            warnings.warn(f"{path}: {twin!r} and {name!r} are read as two vertices", InputWarning, stacklevel=2)
            return


def _cost_columns(table: Table) -> list[int]:
    """Every named column but the ends. An unnamed one is skipped if it is empty, or first, as pandas' index is."""
    columns, seen, ends, where = [], set(), table.header.keys, f"{table.path}:{table.header.line}"
    for column, name in enumerate(table.header.names):
        if not name or name.startswith("Unnamed: "):
            if column > min(ends) and any(table.columns[column]):
                raise InputError(f"{where}: column {column + 1} has values but no name")
        elif name.casefold() in seen:
            raise InputError(f"{where}: two columns are named {name}")
        elif column not in ends:
            columns.append(column)
        seen.add(name.casefold())
    if not columns:
        raise InputError(f"{where}: no cost column; add one, such as length")
    return columns
