"""The cells of an edge table: what is text, and what a cost is worth."""

import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputWarning
from objagg_cli.formats.table import TRUTHS, Table

_MEANT_AS_NUMBER = re.compile(r"[-+−~<>$€£ ]*[.,]?\d[\d.,' ]*(e[-+]?\d+)? ?(%|[$€£]|[a-z/]{1,4})?|[-+]?inf(inity)?")
_NO_VALUE = {"", "-", "–", "—", "?", "na", "n/a", "nan", "none", "null"}
_PERCENT = re.compile(r"([-+]?\d*[.,]?\d+)\s*%")


def is_text(cells: Collection[str]) -> bool:
    """Whether under a tenth of the cells are meant as numbers: some streets are named 66, and a typo is no text."""
    numbers = words = 0
    for cell in map(str.lower, cells):
        if cell in TRUTHS or _MEANT_AS_NUMBER.fullmatch(cell):
            numbers += 1
            if 10 * numbers >= len(cells):
                return False
        elif cell not in _NO_VALUE and not (cell.startswith("#") and cell.endswith(("!", "?", "/a"))):  # as #DIV/0!
            words += 1
    return not numbers or 10 * numbers < numbers + words


def from_percent(cell: str) -> str:
    """50% as 50e-2, which is read as exactly the number that 0.5 is. Any other cell stays as it is."""
    return f"{match[1]}e-2" if (match := _PERCENT.fullmatch(cell)) else cell


def costs_of(table: Table, chosen: Sequence[int], if_text: str) -> tuple[Floats, NDArray[np.bool_]]:
    """The numbers in those columns, and which cells are empty. `if_text` is advice for a cell that is no number."""
    columns, empty, percent = list(table.columns), np.zeros((len(table.lines), len(chosen)), bool), ""
    for i, column in enumerate(chosen):
        cells = columns[column]
        if "" in cells:
            empty[:, i] = [not cell for cell in cells]
            columns[column] = cells = tuple(cell or "0" for cell in cells)
        if "%" in "".join(cells):
            columns[column] = tuple(map(from_percent, cells))
            row = next(row for row, cell in enumerate(cells) if "%" in cell)
            percent = percent or f"{table.place(row, column)}: percentages are read as shares, such as 50% as 0.5"
    costs = replace(table, columns=columns).numbers(chosen, if_text=if_text)
    if percent:
        warnings.warn(percent, InputWarning, stacklevel=2)
    return costs, empty
