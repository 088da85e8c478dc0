"""Edge lists in CSV files and workbooks: a header with the two ends and a name per cost, then a row per edge."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from unicodedata import normalize

import numpy as np

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats import workbook
from objagg_cli.formats.graphs import cells
from objagg_cli.formats.graphs.edges import Choice, Edges, as_ids, listed
from objagg_cli.formats.graphs.selection import ENDS, Selection
from objagg_cli.formats.table import Header, Table, find_header
from objagg_cli.formats.text import read_text, suffix_of


def read(paths: Sequence[Path], choose: Choice | Selection | None = None) -> Edges:
    """With `choose`, the columns that it leaves out may hold anything."""
    path, selection = only_file(paths), Selection.of(choose)
    table = _table(path, selection)
    header = table.header
    offered = cost_columns(header, f"{path}:{header.line}", lambda column: any(table.columns[column]))
    taken = selection.take([header.names[i] for i in offered], path, lambda i: cells.is_text(table.columns[offered[i]]))
    chosen = [offered[i] for i in taken.places]
    for end in header.keys:
        if "" in (found := table.columns[end]):
            raise InputError(f"{table.place(found.index(''), end)}: the cell is empty; expected a vertex id")
    names = [name for pair in zip(*(table.columns[end] for end in header.keys), strict=True) for name in pair]
    vertex = {name: i for i, name in enumerate(dict.fromkeys(names))}
    _warn_of_twins(vertex, path)
    source, target = np.array([vertex[name] for name in names], np.int32).reshape(-1, 2).T
    costs, empty = cells.costs_of(table, chosen, if_text(selection))
    places = Table(path, header, table.lines, [])  # without the cells, which are large and no longer needed
    return Edges(
        *(as_ids(vertex), source, target, costs, taken.names, lambda edge, i: places.place(edge, chosen[i])),
        named=True,
        missing=empty,
        has_cells=True,
        taken=taken._replace(ends=tuple(header.names[end] for end in header.keys)),
        lines=table.lines,
    )


def only_file(paths: Sequence[Path]) -> Path:
    if len(paths) > 1:
        problem = f"an edge list is one file with a column per cost, and {paths[0]} is already given"
        raise InputError(f"{paths[1]}: {problem}")
    return paths[0]


def if_text(selection: Selection) -> str:
    return (
        ""
        if selection.columns
        else f"; if the column is no cost, name those that are with {selection.option('columns')}"
    )


def _table(path: Path, selection: Selection) -> Table:
    is_a_workbook = suffix_of(path) in workbook.SUFFIXES
    sheets = workbook.read_sheets(path) if is_a_workbook else {"": read_text(path).split("\n")}
    headers = {name: header for name, lines in sheets.items() if (header := _header(lines, selection))}
    if not headers:
        first = next((line.strip() for lines in sheets.values() for line in lines if line.strip()), "")
        found = f"its first line is {first[:60]!r}" if first else "it is empty"
        raise InputError(f"{path}: {selection.no_ends()}; {found}. Expected an edge list, or DIMACS files named .gr")
    name, *others = headers
    if others:
        note = f"only the sheet {name} is read, though these have edges too: {listed(others)}"
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
    return Table.below(headers[name], sheets[name], path, "edges")


def _header(lines: Sequence[str], selection: Selection) -> Header | None:
    """A title may begin with the words start end, and below such a header an edge may lead from u to v."""
    first = find_header(lines, selection.spellings_of_ends())
    usual = None if selection.ends else find_header(lines, ENDS)
    if first and usual and (first.delimiter, len(first.names)) != (usual.delimiter, len(usual.names)):
        return usual
    return first


def _warn_of_twins(names: Iterable[str], path: Path) -> None:
    """Ids that look alike are different vertices, which a slip of the keyboard may have made them."""
    seen: dict[str, str] = {}
    for name in names:
        if (twin := seen.setdefault(normalize("NFKC", name).casefold().rstrip(".,;:"), name)) != name:
            warnings.warn(f"{path}: {twin!r} and {name!r} are read as two vertices", InputWarning, stacklevel=2)
            return


def cost_columns(header: Header, where: str, has_values: Callable[[int], bool]) -> list[int]:
    """Every named column but the ends. An unnamed one is skipped if it is empty, or first, as pandas' index is."""
    columns, seen, ends = [], set(), header.keys
    for column, name in enumerate(header.names):
        if not name or name.startswith("Unnamed: "):
            if column > min(ends) and has_values(column):
                raise InputError(f"{where}: column {column + 1} has values but no name")
        elif name.casefold() in seen:
            raise InputError(f"{where}: two columns are named {name}")
        elif column not in ends:
            columns.append(column)
        seen.add(name.casefold())
    if not columns:
        raise InputError(f"{where}: no cost column; add one, such as length")
    return columns
