"""Lists of POIs per vertex: in a table, in the attribute `pois` of nodes, or in a dict."""

import csv
import re
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from objagg_cli import limits
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats import workbook
from objagg_cli.formats.graphs.edges import Edges, Taken, as_ids, listed
from objagg_cli.formats.table import Header, find_header
from objagg_cli.formats.text import read_text, suffix_of
from objagg_cli.search.graph import Graph, Sights
from objagg_cli.search.model import CostModel

_HEADERS = [(key, name) for name in ("pois", "poi") for key in ("vertex", "node", "id", "vertex_id", "node_id")]
_MARKS = re.compile(r"[,;|]")
_NUMBERS = re.compile(r"[\d\s,;|]*")
_BRACKETED = re.compile(r"\[(.*)\]|\{(.*)\}|\((.*)\)|set\(()\)", re.DOTALL)


def sights_of(seen: Iterable[tuple[int, Any]], names: Sequence[Hashable], vertices: int, origin: object) -> Sights:
    """From vertices, each with places among the `names`."""
    if not len(names):
        raise InputError(f"{origin}: no vertex sees a POI")
    limits.check(len(names) * vertices, 8 * limits.COSTS, origin, "POIs times vertices")
    viewers = np.zeros((len(names), -(-vertices // 8)), np.uint8)
    for vertex, pois in seen:
        viewers[pois, vertex >> 3] |= 128 >> (vertex & 7)
    return Sights(names, viewers)


def from_file(edges: Edges, path: Path) -> Edges:
    """A column `pois` has a list in each cell, and a column `poi` one name. A vertex may have several rows."""
    is_a_workbook = suffix_of(path) in workbook.SUFFIXES
    sheets = list(workbook.read_sheets(path).values()) if is_a_workbook else [read_text(path).split("\n")]
    limit = csv.field_size_limit(limits.FILE_BYTES)  # a list can be long
    try:
        lines, header = next(((s, found) for s in sheets if (found := find_header(s, _HEADERS))), ([], None))
        if not header:
            expected = "after the edges, expected a table of the POIs that each vertex sees"
            raise InputError(f"{path}: no header with the columns vertex and pois; {expected}")
        rows = list(_rows(lines, header, path))
    finally:
        csv.field_size_limit(limit)
    cells = [cell for _, _, cell in rows]
    is_single = header.names[header.keys[1]].casefold() == "poi"
    if is_single and not any(_BRACKETED.fullmatch(c) or (_NUMBERS.fullmatch(c) and len(_items(c)) > 1) for c in cells):
        lists = [[cell] * bool(cell) for cell in cells]
    else:
        lists = _split(cells, lambda row: f"{path}:{rows[row][0]}")
    vertex = {str(name): i for i, name in enumerate(edges.ids)}
    if rows and not any(name in vertex for _, name, _ in rows):
        known = listed([str(name) for name in edges.ids[:3]])
        raise InputError(f"{path}:{rows[0][0]}: the graph has no vertex {rows[0][1]!r}; its first are {known}")
    strangers = {name: line for line, name, _ in reversed(rows) if name not in vertex}
    if strangers:
        name, more = min(strangers, key=strangers.__getitem__), f", nor at {len(strangers) - 1:,} more"
        note = f"no edge ends at the vertex {name!r}{more * (len(strangers) > 1)}, so no walk gets there"
        warnings.warn(f"{path}:{strangers[name]}: {note}", InputWarning, stacklevel=2)
        vertex |= {name: len(edges.ids) + i for i, name in enumerate(strangers)}
        edges = replace(edges, ids=[*edges.ids, *as_ids(strangers)])
    return _attach(edges, [vertex[name] for _, name, _ in rows], lists, path, as_text=True)


def _rows(lines: Sequence[str], header: Header, path: Path) -> Iterator[tuple[int, str, str]]:
    """Each row's line, vertex and list. A list in the last column may run on over further cells."""
    (key, column), width = header.keys, len(header.names)
    below = ("\n" if line.lstrip().startswith("# ") else f"{line}\n" for line in lines[header.line :])
    reader = csv.reader(below, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            cells, line = [cell.strip() for cell in row] + [""] * (width - len(row)), header.line + reader.line_num
            if not any(cells):
                continue
            if not cells[key]:
                raise InputError(f"{path}:{line}: the cell is empty; expected a vertex id")
            if any(cells[width:]) and any(header.names[column + 1 :]):
                raise InputError(f"{path}:{line}: {len(row)} cells, but the header has {width}; put a list in quotes")
            rest = [] if any(header.names[column + 1 :]) else cells[column + 1 :]
            yield line, cells[key], ";".join(filter(None, [cells[column], *rest]))
    except csv.Error as error:
        raise InputError(f"{path}:{header.line + reader.line_num}: {error}; is a quote left open?") from None


def _items(text: str) -> list[str]:
    return _MARKS.sub(" ", text).split()


def _split(cells: Sequence[str], place: Callable[[int], str]) -> list[list[str]]:
    """Commas, semicolons and bars part the names. Spaces do too, between numbers or where there is none of those."""
    has_marks, lists = any(map(_MARKS.search, cells)), []
    for row, cell in enumerate(cells):
        if bracketed := _BRACKETED.fullmatch(cell.strip()):
            cell = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", bracketed[bracketed.lastindex or 0])
        if _NUMBERS.fullmatch(cell):
            names = _items(cell)
        elif bracketed and (quoted := re.findall(r"'([^']*)'|\"([^\"]*)\"", cell)):
            names = ["".join(name) for name in quoted]
        else:
            names = [name for part in _MARKS.split(cell) if (name := part.strip())] if has_marks else cell.split()
        if "..." in names or "…" in names:
            raise InputError(f"{place(row)}: the list is cut short by '...'; write all its POIs")
        lists.append(names)
    return lists


def from_mapping(edges: Edges, pois: Any, origin: object) -> Edges:
    """Per vertex id a collection of names, one name, or a text that is read as a cell is."""
    if not hasattr(pois, "items"):
        raise InputError(f"pois is a {type(pois).__name__}; expected a dict from each vertex to the POIs that it sees")
    vertex, given = {name: i for i, name in enumerate(edges.ids)}, list(pois.items())
    if strangers := [name for name, _ in given if name not in vertex]:
        raise InputError(f"pois: unknown vertex {strangers[0]!r}; the graph's first is {edges.ids[0]!r}")
    return _from_values(edges, [(vertex[name], value) for name, value in given], origin)


def _from_values(edges: Edges, given: Sequence[tuple[int, Any]], origin: object) -> Edges:
    def place(row: int) -> str:
        return f"{origin}, the POIs of {edges.ids[given[row][0]]!r}"

    def names(row: int, value: Any) -> list[Any]:
        found = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(found, set | frozenset):
            return sorted(found, key=repr)  # the order of a set of texts differs from one process to the next
        found = list(found) if isinstance(found, Iterable) else [] if found is None or found != found else [found]
        is_a_mask = isinstance(value, Mapping) or any(isinstance(name, bool | np.bool_) for name in found)
        if is_a_mask or not all(isinstance(name, Hashable) for name in found):
            raise InputError(f"{place(row)}: found {value!r:.60}; expected a list of names or numbers")
        return found

    texts = _split([value if isinstance(value, str) else "" for _, value in given], place)
    lists = [texts[i] if isinstance(value, str) else names(i, value) for i, (_, value) in enumerate(given)]
    as_text = any(texts)  # then 7 and "7" are one POI
    lists = [list(map(str, found)) for found in lists] if as_text else lists
    return _attach(edges, [vertex for vertex, _ in given], lists, origin, as_text=as_text)


def _attach(edges: Edges, vertices: list[int], lists: list[list[Any]], origin: object, *, as_text: bool) -> Edges:
    place = {name: i for i, name in enumerate(dict.fromkeys(chain.from_iterable(lists)))}
    seen: dict[int, list[int]] = {}
    for vertex, names in zip(vertices, lists, strict=True):
        seen.setdefault(vertex, []).extend(map(place.__getitem__, names))
    known: Sequence[Hashable] = as_ids(place) if as_text else list(place)
    return replace(edges, sights=sights_of(seen.items(), known, len(edges.ids), origin))


def counts_nodes(edges: Edges, kind: type[CostModel]) -> bool:
    """Whether the attribute `pois` of the nodes is what the model sees. Columns that could be POIs go before it."""
    if not (edges.node_pois and kind.reads_sights) or edges.sights or edges.node_rows:
        return False
    others = edges.costs[:, [name.casefold() != "length" for name in edges.columns]]
    return not others.shape[1] or not ((others == 0) | (others == 1)).all()


def with_sights(edges: Edges, kind: type[CostModel], pois: Any, origin: object) -> Edges:
    """The edges with the lists that count, if any do: `pois` from the library, or those of the nodes."""
    if pois is not None:
        if not kind.reads_sights or edges.sights or edges.node_rows:
            raise InputError("pois goes with model='inspection', and with neither node_costs nor a file of POIs")
        return from_mapping(edges, pois, "pois")
    if counts_nodes(edges, kind):
        length = [name.casefold() for name in edges.columns].index("length")
        taken = edges.taken or Taken(list(range(len(edges.columns))), edges.columns, "", ())
        taken = taken._replace(places=[taken.places[length]], names=(taken.names[length],))
        taken = taken._replace(left_out=(*taken.left_out, *edges.columns[:length], *edges.columns[length + 1 :]))
        only = replace(edges, costs=edges.costs[:, [length]], columns=edges.columns[length : length + 1], taken=taken)
        only = replace(only, locate=lambda edge, _: edges.locate(edge, length))
        only = replace(only, missing=None if edges.missing is None else edges.missing[:, [length]])
        return _from_values(only, edges.node_pois, origin)
    if edges.node_pois and kind.reads_sights and not edges.sights:
        note = "nodes have pois too, but only the columns count; for those of the nodes, take length as the only column"
        warnings.warn(f"{origin}: {note}", InputWarning, stacklevel=2)
    return edges if kind.reads_sights or not edges.sights else replace(edges, sights=None)


def write(path: Path, graph: Graph) -> None:
    """With the vertices numbered from 1, as in DIMACS, and the POIs from 0."""
    assert graph.sights
    with path.open("w", encoding="utf-8") as file:
        file.write("vertex,pois\n")
        for vertex in range(len(graph.ids)):
            file.write(f"{vertex + 1},{' '.join(map(str, graph.sights.seen_from([vertex]).tolist()))}\n")
