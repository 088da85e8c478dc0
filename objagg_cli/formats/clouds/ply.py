"""The vertices of a PLY cloud or mesh."""

import re
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from objagg_cli.formats.clouds.cloud import Cloud, Label, of_fields, reading
from objagg_cli.formats.text import read_data, read_text, suffix_of

_LAST_LINE = rb"(?m)^[ \t]*end_header[ \t]*\r?(?:\n|\Z)"


def read_ply(path: Path, labels: Sequence[Label]) -> Cloud:
    from plyfile import PlyData

    data = read_data(path)
    if not re.search(rb"(?m)^\s*format\s+binary", data[:10_000]):
        data = re.sub(r"\n\s*\n", "\n", read_text(path)).encode()
    with TemporaryFile() as file:  # plyfile maps a real file, and reads any other a value at a time
        with reading(path, "PLY"):
            content = _up_to_vertices(data)
        file.write(content)
        file.seek(0)
        with reading(path, "PLY"):
            rows = np.array(PlyData.read(file)["vertex"].data)
    return of_fields(rows, labels, path)


def _up_to_vertices(data: bytes) -> bytes:
    """The file with a tidy header that ends at the vertices. Faces are not needed, and writers differ most in them."""
    if not (last := re.search(_LAST_LINE, data)):
        raise ValueError("its header has no end")
    kept, body, has_vertices = [], data[last.end() :], False
    for words in map(bytes.split, data[: last.start()].split(b"\n")):
        if words[:1] == [b"element"]:
            if has_vertices:
                break
            if int(words[-1]) > len(body):
                raise ValueError("it has fewer points than its header says")
            has_vertices = words[1] == b"vertex"
        if words and not words[0].startswith((b"comment", b"obj_info")):
            kept.append(b" ".join(words))
    if not has_vertices:
        raise ValueError("it has no element named vertex")
    return b"\n".join([*kept, b"end_header", body])


def says_lps(path: Path) -> bool:
    """Whether it is a PLY file that 3D Slicer marked as having x to the patient's left and y to the back."""
    return suffix_of(path) == ".ply" and b"SPACE=LPS" in read_data(path).partition(b"end_header")[0]
