"""Lists of `graph start goal`, as benchmark suites are published. Private."""

import re
import warnings
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.lists import rows_of

__all__: list[str] = []


class Listed(NamedTuple):
    place: str  # the file and the line
    start: str
    goal: str


def read_suite(path: Path, folder: Path | None = None) -> dict[tuple[Path, ...], list[Listed]]:
    """Each graph's files, with its queries. A line names several files where each holds one cost.

    The files are sought in `folder`, if there is one, and else beside the list.
    """
    folder, rows = folder or path.parent, list(rows_of(path))
    if rows and not any(re.search(r"[\d.]", cell) for cell in rows[0][1]) and not (folder / rows[0][1][0]).is_file():
        del rows[0]  # a header
    if not rows:
        raise InputError(f"{path}: no queries; expected lines of graph start goal")
    found: dict[str, Path] = {}
    graphs: dict[tuple[Path, ...], list[Listed]] = {}
    for place, cells in rows:
        if len(cells) < 3:
            raise InputError(f"{place}: cannot read {' '.join(cells)[:60]!r}; expected graph start goal")
        for name in cells[:-2]:
            found[name] = found.get(name) or _located(name, folder, place)
        graphs.setdefault(tuple(found[name] for name in cells[:-2]), []).append(Listed(place, *cells[-2:]))
    _account_for(found, folder, path)
    return graphs


def _located(name: str, folder: Path, place: str) -> Path:
    """As it is listed, or else by as much of the end of its path as is there, packed or not."""
    parts = PureWindowsPath(name).parts  # which takes either kind of slash
    tails = [folder.joinpath(*parts[i:]) for i in range(bool(PureWindowsPath(name).anchor), len(parts))]
    for file in [folder / name, *tails, *(Path(f"{tail}.gz") for tail in tails)]:
        try:
            if file.is_file():
                return file
        except OSError:  # someone else's folder may be closed to us
            continue
    raise InputError(
        f"{place}: no file {parts[-1] if parts else name!r} in {folder}; expected graph start goal. "
        "If the graphs are elsewhere, set environment.folder"
    )


def _account_for(found: dict[str, Path], folder: Path, path: Path) -> None:
    moved = {name: file for name, file in found.items() if file != folder / name}
    listed_as: dict[Path, str] = {}
    for name, file in moved.items():
        if PureWindowsPath(other := listed_as.setdefault(file, name)) != PureWindowsPath(name):
            raise InputError(
                f"{path}: {other} and {name} would both be {file}; put each into a folder that is named as its own"
            )
    if moved:
        which = f"{next(iter(moved.values())).name} is" if len(moved) == 1 else f"{len(moved)} graph files are"
        warnings.warn(f"{path}: {which} not where it says, and taken from {folder}", InputWarning, stacklevel=3)
