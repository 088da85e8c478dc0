"""Edge tables whose columns have types: pandas' DataFrames, and Parquet files."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.formats.graphs import cells, edge_list
from objagg_cli.formats.graphs.edges import Choice, Edges, as_ids, listed, numbered
from objagg_cli.formats.graphs.selection import Selection
from objagg_cli.formats.table import Header, Table
from objagg_cli.formats.text import read_data
from objagg_cli.formats.workbook import as_text, optional


@dataclass(frozen=True)
class _Rows(Table):
    """Its `lines` are the labels of the rows."""

    def place(self, row: int, column: int) -> str:
        return f"{self.path}, row {self.lines[row]}, column {self.header.names[column]}"


def read_parquet(paths: Sequence[Path], choose: Choice | Selection | None = None) -> Edges:
    path = edge_list.only_file(paths)
    parquet, data = optional("pyarrow.parquet", "parquet", path), read_data(path)
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        limits.check(file.metadata.num_rows * file.metadata.num_columns, limits.COSTS, path, "cells")
        frame = file.read(use_threads=False).to_pandas()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pyarrow has a dozen kinds, and pandas' part of the file can be damaged too
        raise InputError(f"{path}: the file is cut off, damaged or no Parquet ({error})") from None
    return from_frame(frame, Selection.of(choose), path, ids_as_text=True)


def from_frame(frame: Any, selection: Selection, origin: Any, *, ids_as_text: bool = False) -> Edges:
    """The ends may also be levels of the index. With `ids_as_text`, the ids are what they would be in a CSV file."""
    if not _ends(frame.columns, selection) and (levels := _ends(frame.index.names, selection)):
        frame = frame.reset_index(list(levels))
    names = [str(name).strip() for name in frame.columns]
    if not (ends := _ends(names, selection)):
        raise InputError(f"{origin}: {selection.no_ends()}; its columns are {listed(names)}")
    if not len(frame):
        raise InputError(f"{origin}: it has no rows; expected one per edge")
    blank, header = frame.isna().to_numpy(), Header(0, ",", names, ends)
    table = _Rows(origin, header, frame.index.tolist(), [()] * len(names))

    def is_numeric(column: int) -> bool:
        return bool(frame.iloc[:, column].dtype.kind in "biuf")

    @cache
    def text(column: int) -> tuple[str, ...]:
        values = zip(frame.iloc[:, column].tolist(), blank[:, column], strict=True)
        return tuple("" if is_blank else as_text(value) for value, is_blank in values)

    def is_text(column: int) -> bool:
        return bool(blank[:, column].all()) if is_numeric(column) else cells.is_text(text(column))

    offered = edge_list.cost_columns(header, str(origin), lambda column: not blank[:, column].all())
    taken = selection.take([names[i] for i in offered], origin, lambda i: is_text(offered[i]))
    chosen = [offered[i] for i in taken.places]
    costs, missing = np.zeros((len(frame), len(chosen))), blank[:, chosen]
    for i, column in enumerate(chosen):
        if is_numeric(column):
            costs[:, i] = frame.iloc[:, column].to_numpy(float, na_value=0.0)
    written = [i for i, column in enumerate(chosen) if not is_numeric(column)]
    if columns := [chosen[i] for i in written]:
        table = replace(table, columns=[text(column) if column in columns else () for column in range(len(names))])
        costs[:, written], missing[:, written] = cells.costs_of(table, columns, edge_list.if_text(selection))

    source, target = (text(end) if ids_as_text else frame.iloc[:, end].tolist() for end in ends)
    for end, found in zip(ends, (source, target), strict=True):
        if empty := [*np.flatnonzero(blank[:, end])[:1], *([found.index("")] if "" in found else [])]:
            raise InputError(f"{table.place(empty[0], end)}: the cell is empty; expected a vertex id")
    ids, tail, head = numbered(source, target, origin)
    if ids_as_text:
        ids = as_ids(ids)
    return Edges(
        *(ids, tail, head, costs, taken.names, lambda edge, i: table.place(edge, chosen[i])),
        named=True,
        missing=missing,
        has_cells=True,
        taken=taken._replace(ends=tuple(names[end] for end in ends)),
    )


def _ends(names: Sequence[object], selection: Selection) -> tuple[int, ...]:
    folded = [str(name).strip().casefold() for name in names]
    found = (pair for pair in selection.spellings_of_ends() if all(end in folded for end in pair))
    return tuple(map(folded.index, next(found, ())))
