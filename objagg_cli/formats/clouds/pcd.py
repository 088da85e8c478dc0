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
    from pypcd4 import MetaData, PointCloud

    data = read_data(path)
    if is_text := not re.search(rb"(?m)^DATA[ \t]+binary", data):
        data = read_text(path).encode()
    with reading(path, "PCD"):
        if not (last := re.search(_LAST_LINE, data)):
            raise ValueError("its header has no DATA line")
        header, body = MetaData.parse_header(_as_version_7(data[: last.end()])), data[last.end() :]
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
    return of_fields(rows, labels, path)


def _as_version_7(head: bytes) -> list[str]:
    """The lines of a header. Earlier versions, which PCL still reads, may leave some out."""
    lines = (line.split() for line in head.decode("latin-1").split("\n"))
    stated = {words[0].upper(): words[1:] for words in lines if len(words) > 1}
    fields = stated.get("FIELDS") or stated.get("COLUMNS")
    if not fields or "POINTS" not in stated:
        raise ValueError("its header lacks FIELDS or POINTS")
    usual = {"SIZE": ["4"] * len(fields), "TYPE": ["F"] * len(fields), "COUNT": ["1"] * len(fields)}
    whole = {**usual, "WIDTH": stated["POINTS"], **stated, "FIELDS": fields, "VERSION": ["0.7"]}
    return [" ".join([key, *values]) for key, values in whole.items()]
