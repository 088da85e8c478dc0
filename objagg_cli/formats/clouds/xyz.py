"""Tables of points: XYZ or CSV, with a header or without."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from objagg_cli.errors import InputError
from objagg_cli.formats.clouds.cloud import LABEL_NAMES, Cloud, Label, having
from objagg_cli.formats.table import Header, Table, find_header, split
from objagg_cli.formats.text import read_text


def read_xyz(path: Path, labels: Sequence[Label]) -> Cloud:
    lines = read_text(path).split("\n")
    lines = [re.sub(r"^//", "", line) for line in lines[:1]] + lines[1:]  # as CloudCompare writes its header
    header = find_header(lines, [("x", "y", "z")]) or _first_row(lines, path)
    table = Table.below(header, lines, path, "points")
    points = table.numbers(header.keys)
    if not labels:
        return Cloud(points, None)
    named = [i for i, name in enumerate(header.names) if name.casefold() in LABEL_NAMES]
    column = named or [3] * (header.names == [""] * 4)
    return Cloud(points[having(labels, np.array(table.columns[column[0]]) if column else None, path)], None)


def _first_row(lines: list[str], path: Path) -> Header:
    """With no header, the rows are x y z and perhaps a label. A count or a title may come first."""
    for number, line in enumerate(lines[:30]):
        for delimiter in ";\t ,":
            cells = split(line.strip(), delimiter)
            if len(cells) >= 3 and all(re.fullmatch(r"[-+]?[\d.,]*\d\.?([eE][-+]?\d+)?", cell) for cell in cells[:3]):
                return Header(number, delimiter, [""] * len(cells), (0, 1, 2))
        if len(re.findall(r"[-+]?\d[\d.]*", line)) > 1 and not re.search(r"[^\W\deE]", line):
            raise InputError(f"{path}:{number + 1}: cannot read {line.strip()[:60]!r}; expected x y z")
    raise InputError(f"{path}: the region is empty; expected lines of x y z, or a .ply, .pcd, .nii or .nrrd file")
