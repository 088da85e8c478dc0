"""PCD, the Point Cloud Library's own format: text, binary or compressed."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from objagg_cli import limits
from objagg_cli.formats.clouds.cloud import Cloud, Label, of_fields, reading
from objagg_cli.formats.text import read_data, read_text

_LAST_LINE = rb"(?m)^DATA[ \t]+(\w+)[ \t\r]*(?:\n|\Z)"


def read_pcd(path: Path, labels: Sequence[Label]) -> Cloud:
    from pypcd4 import PointCloud

    data = read_data(path)
    if is_text := not re.search(rb"(?m)^DATA[ \t]+binary", data):
        data = read_text(path).encode()
    with reading(path, "PCD"):
        if not (last := re.search(_LAST_LINE, data)):
            raise ValueError("its header has no DATA line")
        (header, names), body = _header(data[: last.end()]), data[last.end() :]
        row_bytes = sum(size * count for size, count in zip(header.size, header.count, strict=True))
        size = max(header.points, 1) * row_bytes
        limits.check(size, limits.FILE_BYTES, path, "bytes once unpacked")
        if header.data == "binary_compressed" and header.points and int.from_bytes(body[4:8], "little") != size:
            raise ValueError("its data is not of the size that its header says")
        if is_text:  # pypcd4 takes only single spaces between values
            rows: Any = np.loadtxt(io.BytesIO(body), header.build_dtype(), ndmin=1)
        else:
            rows = PointCloud.from_fileobj(io.BytesIO(header.compose_header().encode() + body)).pc_data
        if len(rows) != header.points:
            raise ValueError(f"it has {len(rows):,} points, and its header says {header.points:,}")
    counted = zip(names, header.count, strict=True)
    return of_fields(rows, labels, path, [name + f"[{i}]" * (n > 1) for name, n in counted for i in range(n)])


def _header(head: bytes) -> tuple[Any, list[str]]:
    """pypcd4's header, with the fields numbered, and their names. Its own parser cuts a line off at a sign such as (.

    Versions before 0.7, which PCL still reads, may leave some lines out.
    """
    from pypcd4 import MetaData

    lines = ([word.decode(errors="replace") for word in line.split()] for line in head.split(b"\n"))
    stated = {words[0].upper(): words[1:] for words in lines if len(words) > 1}
    names = stated.get("FIELDS") or stated.get("COLUMNS")
    if not names or "POINTS" not in stated:
        raise ValueError("its header lacks FIELDS or POINTS")
    per_field = {}
    for key, usual in [("SIZE", "4"), ("TYPE", "F"), ("COUNT", "1")]:
        per_field[key.lower()] = values = stated.get(key, [usual] * len(names))
        if len(values) != len(names):
            raise ValueError(f"its header has {len(names)} FIELDS, and a {key} for {len(values)}")
    fields, points = [f"f{i}" for i in range(len(names))], int(stated["POINTS"][0])
    return MetaData(fields=fields, points=points, width=points, data=stated["DATA"][0], **per_field), names
