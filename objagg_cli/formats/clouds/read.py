"""Point clouds: PLY, XYZ or CSV, and the surfaces of NIfTI masks."""

import io
import logging
import math
import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.formats.table import Header, Table, find_header, split
from objagg_cli.formats.text import read_data, read_text, suffix_of
from objagg_cli.search.labels.words import Floats

Label: TypeAlias = int | str
_LABEL_NAMES = ("label", "labels", "region", "class", "scalar_label")
_NIFTI_UNITS = {"meter": 1000.0, "mm": 1.0, "micron": 0.001}


class Cloud(NamedTuple):
    points: Floats
    unit_mm: float | None  # the file's own unit, if it states one


def read_cloud(path: Path, labels: Sequence[Label] = ()) -> Cloud:
    """The points of a file that have one of these labels, or all of them. It never returns none."""
    cloud = _READERS.get(suffix_of(path), _read_table)(path, labels)
    if not len(cloud.points):
        raise InputError(f"{path}: the region is empty; the file has no points, or its mask is all zero")
    if not np.isfinite(cloud.points).all():
        raise InputError(f"{path}: a coordinate is not a finite number")
    return cloud


def _plain(label: object) -> str:
    return str(label).casefold().removesuffix(".0")


def _having(labels: Sequence[Label], found: NDArray[Any] | None, path: Path) -> NDArray[np.bool_]:
    if found is None:
        raise InputError(f"{path}: the points have no labels; add a column or property named label")
    present = np.unique(found)
    names = [_plain(value) for value in present.tolist()]
    for label in labels:
        if _plain(label) not in names:
            known = ", ".join(names[:12]) + ", …" * (len(names) > 12)
            raise InputError(f"{path}: the region is empty; no point has the label {label}, and the file has {known}")
    return np.isin(found, present[np.isin(names, list(map(_plain, labels)))])


def _read_table(path: Path, labels: Sequence[Label]) -> Cloud:
    lines = read_text(path).split("\n")
    lines = [re.sub(r"^//", "", line) for line in lines[:1]] + lines[1:]  # as CloudCompare writes its header
    header = find_header(lines, [("x", "y", "z")]) or _first_row(lines, path)
    table = Table.below(header, lines, path, "points")
    points = table.numbers(header.keys)
    if not labels:
        return Cloud(points, None)
    named = [i for i, name in enumerate(header.names) if name.casefold() in _LABEL_NAMES]
    column = named or [3] * (header.names == [""] * 4)
    return Cloud(points[_having(labels, np.array(table.columns[column[0]]) if column else None, path)], None)


def _first_row(lines: list[str], path: Path) -> Header:
    """With no header, the rows are x y z and perhaps a label. A count or a title may come first."""
    for number, line in enumerate(lines[:30]):
        for delimiter in ";\t ,":
            cells = split(line.strip(), delimiter)
            if len(cells) >= 3 and all(re.fullmatch(r"[-+]?[\d.,]*\d\.?([eE][-+]?\d+)?", cell) for cell in cells[:3]):
                return Header(number, delimiter, [""] * len(cells), (0, 1, 2))
        if len(re.findall(r"[-+]?\d[\d.]*", line)) > 1 and not re.search(r"[^\W\deE]", line):
            raise InputError(f"{path}:{number + 1}: cannot read {line.strip()[:60]!r}; expected x y z")
    raise InputError(f"{path}: the region is empty; expected lines of x y z, a PLY file or a NIfTI mask")


def _read_ply(path: Path, labels: Sequence[Label]) -> Cloud:
    from trimesh.exchange.ply import load_ply

    data = read_data(path)
    if b"format binary" not in data[:200]:
        data = re.sub(r"\n\s*\n", "\n", read_text(path)).encode()
    stated = re.search(rb"element vertex (\d{1,18})", data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = load_ply(io.BytesIO(data), fix_texture=False, skip_materials=True)
        points = np.array(loaded.get("vertices", []), float).reshape(-1, 3)
        if not stated or len(points) != int(stated[1]):
            raise ValueError("it has fewer points than its header says")
    except Exception as error:  # the library has no error type of its own
        raise InputError(f"{path}: the file is cut off, damaged or no PLY ({error})") from None
    if not labels or not len(points):
        return Cloud(points, None)
    vertex = loaded["metadata"]["_ply_raw"]["vertex"]
    named = [name for name in vertex["properties"] if name.casefold() in _LABEL_NAMES]
    return Cloud(points[_having(labels, np.ravel(vertex["data"][named[0]]) if named else None, path)], None)


def _read_nifti(path: Path, labels: Sequence[Label]) -> Cloud:
    """The centres of the mask's outermost voxels, in the scanner's frame."""
    import nibabel

    logging.getLogger("nibabel.global").disabled = True
    try:
        image: Any = nibabel.load(path)
        size = math.prod(image.shape) * image.get_data_dtype().itemsize
        limits.check(size, limits.FILE_BYTES, path, "bytes once unpacked", "crop the mask")
        voxels, unit = np.asanyarray(image.dataobj), image.header.get_xyzt_units()[0]
    except InputError:
        raise
    except Exception as error:  # gzip's, numpy's and its own
        raise InputError(f"{path}: the file is cut off, damaged or no NIfTI ({error})") from None
    if voxels.ndim < 3 or voxels.size != math.prod(voxels.shape[:3]) or voxels.dtype.kind not in "biuf":
        raise InputError(f"{path}: expected one 3D mask; found {voxels.dtype} of shape {voxels.shape}")
    if not (image.header["sform_code"] or image.header["qform_code"]):
        raise InputError(f"{path}: the header has no sform or qform, so nothing says where the mask lies")
    voxels = voxels.reshape(voxels.shape[:3])
    if not labels and voxels.min() < 0:
        raise InputError(f"{path}: it has negative values, as a scan does; expected a mask of the region")
    mask = _having(labels, voxels, path) if labels else voxels >= 0.5
    padded, inner = np.pad(mask, 1), mask.copy(order="K")
    for axis in range(3):
        for shift in (slice(2, None), slice(-2)):
            inner &= padded[tuple(shift if other == axis else slice(1, -1) for other in range(3))]
    points = np.argwhere(mask ^ inner) @ image.affine[:3, :3].T + image.affine[:3, 3]
    return Cloud(points, _NIFTI_UNITS.get(unit))


_READERS: dict[str, Callable[[Path, Sequence[Label]], Cloud]] = {".ply": _read_ply, ".nii": _read_nifti}
