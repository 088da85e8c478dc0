"""Excel workbooks, as the lines that each sheet would have in a CSV file."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.formats.table import quoted
from objagg_cli.formats.text import read_data

SUFFIXES = (".xlsx", ".xlsm")


def optional(module: str, extra: str, path: Path) -> Any:
    """A module that only one of the package's extras installs."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(f"{path}: reading it needs objagg's extra {extra}; run: pip install {package}") from None


def read_sheets(path: Path) -> dict[str, list[str]]:
    """Per sheet, a line for each row. A cell has its whole value, whatever its format shows."""
    openpyxl, data = optional("openpyxl", "xlsx", path), read_data(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
        limits.check(size, limits.FILE_BYTES, path, "bytes once unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and drawings that it does not support
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
            )
            return {sheet.title: list(_lines(sheet, formulas[sheet.title], path)) for sheet in values.worksheets}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in zipfile, in the XML parser or anywhere in openpyxl
        raise InputError(f"{path}: the file is cut off, damaged, locked or no .xlsx workbook ({error})") from None


def _lines(values: Any, formulas: Any, path: Path) -> Iterator[str]:
    values.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    formulas.reset_dimensions()
    for row, written in zip(values.rows, formulas.rows, strict=True):
        for cell, formula in zip(row, written, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                problem = "a formula whose value was never saved; open the workbook in a spreadsheet, and save it"
                raise InputError(f"{path}, sheet {values.title}, cell {formula.coordinate}: {problem}")
        yield ",".join(quoted(as_text(cell.value)) for cell in row)


def as_text(value: object) -> str:
    """A value as a cell of one line. A whole number has no decimal point, since it may be an id."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return "" if value is None else " ".join(str(value).splitlines()).strip()
