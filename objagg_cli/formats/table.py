"""Tables as people save them: any delimiter, a title above the header, an index column, decimal commas."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from objagg_cli.errors import InputError
from objagg_cli.search.labels.words import Floats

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
                if set(keys) <= set(folded) and not in_a_sentence:
                    return Header(number, delimiter, names, tuple(map(folded.index, keys)))
    return None


def split(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(_reader(line[:100_000], delimiter), [])]


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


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
        reader = _reader("\n".join(lines[header.line :]), header.delimiter)
        try:
            for raw in reader:
                row, number = [cell.strip() for cell in raw], header.line + reader.line_num
                if not any(row) or (row[0].startswith("#") and (len(row) != width or row[0].startswith("# "))):
                    continue
                if any(row[width:]):
                    first = "header" if any(header.names) else "first row"
                    raise InputError(f"{path}:{number}: {len(row)} cells, but the {first} has {width}")
                numbers.append(number)
                rows.append(row[:width] + [""] * (width - len(row)))
        except csv.Error as error:
            raise InputError(f"{path}:{header.line + reader.line_num}: {error}; is a quote left open?") from None
        if not rows:
            raise InputError(f"{path}: no {what} below the header")
        return cls(path, header, numbers, list(zip(*rows, strict=True)))

    def place(self, row: int, column: int) -> str:
        return f"{self.path}:{self.lines[row]}, column {self.header.names[column] or column + 1}"

    def numbers(self, chosen: Sequence[int], if_empty: str = "", if_text: str = "") -> Floats:
        """Those columns. A comma is a decimal mark, unless the file leaves it open that it groups thousands.

        `if_empty` and `if_text` are advice for an empty cell, and for a column with no number at all.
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
                    advice = "" if any(map(_NUMERAL.match, cells)) else if_text
                    raise InputError(f"{self.place(row, chosen[i])}: {problem}{advice}") from None
        return values.T


def inert(cell: str) -> str:
    """A cell for a CSV file. A spreadsheet would take some for formulas, and a quote in front keeps those text."""
    is_number = re.fullmatch(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?", cell)
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number else cell
