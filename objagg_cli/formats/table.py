"""Tables as people save them: any delimiter, a title above the header, an index column, decimal commas."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError

TRUTHS = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}
_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 30  # lines
_NUMERAL = re.compile(r"[-+.]?\d")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Header(NamedTuple):
    line: int  # from 1; the rows begin below it
    delimiter: str
    names: list[str]
    keys: tuple[int, ...]  # the columns that it was recognised by


def find_header(lines: Sequence[str], spellings: Sequence[Sequence[str]]) -> Header | None:
    """The first line that has all the names of one of the spellings, in any letter case."""
    for number, line in enumerate(lines[:_HEADER_WITHIN], 1):
        for delimiter in _DELIMITERS:
            names = split(line.lstrip("#").lstrip(" "), delimiter)
            folded = [name.casefold() for name in names]
            for keys in map(list, spellings):
                in_a_sentence = delimiter == " " and folded[: len(keys)] != keys
                if all(key in folded for key in keys) and not in_a_sentence:
                    return Header(number, delimiter, names, tuple(map(folded.index, keys)))
    return None


def split(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter), [])]
    except csv.Error:  # a cell too long for the csv module, as a long line is under the wrong delimiter
        return [line.strip()]


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _records(lines: Sequence[str], header: Header, path: Path) -> Iterator[tuple[int, list[str]]]:
    """The last line and the cells of each row. A quoted cell may span lines, but a quote in a comment opens none."""
    width, spanned = len(header.names), list[int]()

    def feed() -> Iterator[str]:
        for index in range(header.line, len(lines)):
            if spanned or not _is_comment(lines[index], header):
                spanned.append(index)
                yield lines[index] + "\n"

    try:
        for row in _reader(feed(), header.delimiter):
            if len(spanned) > 1 and sum(lines[i].count(header.delimiter) >= width - 1 for i in spanned) > 1:
                raise csv.Error("a quoted cell runs on over the rows below")
            yield spanned[-1] + 1, [cell.strip() for cell in row]
            spanned.clear()
    except csv.Error as error:
        raise InputError(f"{path}:{spanned[0] + 1}: {error}; is a quote left open?") from None


def _is_comment(line: str, header: Header) -> bool:
    """An id may begin with #, as #12 does."""
    line = line.lstrip(" " if header.delimiter == "\t" else " \t")
    return line.startswith("#") and (line.startswith("# ") or len(split(line, header.delimiter)) != len(header.names))


@dataclass(frozen=True)
class Table:
    path: Path
    header: Header
    lines: list[int]  # of each row
    columns: list[tuple[str, ...]]

    @classmethod
    def below(cls, header: Header, lines: Sequence[str], path: Path, what: str) -> "Table":
        """The rows, less blank ones and # comments. `what` they hold is for the message when there are none."""
        numbers, rows, width = [], [], len(header.names)
        for number, row in _records(lines, header, path):
            if not any(row) or (row[0].startswith("#") and not any(row[1:])):  # a spreadsheet may quote a comment
                continue
            if any(row[width:]):
                first = "header" if any(header.names) else "first row"
                raise InputError(f"{path}:{number}: {len(row)} cells, but the {first} has {width}")
            numbers.append(number)
            rows.append(row[:width] + [""] * (width - len(row)))
        if not rows:
            raise InputError(f"{path}: no {what} below the header")
        return cls(path, header, numbers, list(zip(*rows, strict=True)))

    def place(self, row: int, column: int) -> str:
        return f"{self.path}:{self.lines[row]}, column {self.header.names[column] or column + 1}"

    def numbers(self, chosen: Sequence[int], if_empty: str = "", if_text: str = "") -> Floats:
        """Those columns. A comma is a decimal mark, unless the file leaves it open that it groups thousands.

        `if_empty` and `if_text` are advice for an empty cell, and for one that is no number.
        """
        columns = [self.columns[column] for column in chosen]
        commas = [(row, i, cell) for i, cells in enumerate(columns) for row, cell in enumerate(cells) if "," in cell]
        if commas:
            has_points = any("." in cell for cells in columns for cell in cells)
            could_group = self.header.delimiter != ";" and all(_GROUPED.fullmatch(cell) for _, _, cell in commas)
            for row, i, cell in commas:
                if _NUMERAL.match(cell) and (has_points or could_group or not _DECIMAL_COMMA.fullmatch(cell)):
                    advice = "write numbers with one decimal mark throughout, and no thousands separators"
                    raise InputError(f"{self.place(row, chosen[i])}: {cell!r} is ambiguous; {advice}")
            columns = [tuple(cell.replace(",", ".") for cell in cells) for cells in columns]
        values = np.empty((len(columns), len(self.lines)))
        for i, cells in enumerate(columns):
            for row, cell in enumerate(cells):
                try:
                    values[i, row] = TRUTHS[cell.lower()] if cell.lower() in TRUTHS else float(cell)
                except ValueError:
                    problem = f"{cell!r} is not a number" if cell else f"the cell is empty{if_empty}"
                    advice = if_text if cell else ""
                    raise InputError(f"{self.place(row, chosen[i])}: {problem}{advice}") from None
        return values.T


def quoted(cell: str) -> str:
    return '"{}"'.format(cell.replace('"', '""'))


def inert(cell: str) -> str:
    """A cell for a CSV file. A spreadsheet would take some for formulas, and a quote in front keeps those text."""
    is_number = re.fullmatch(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?", cell)
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number else cell
