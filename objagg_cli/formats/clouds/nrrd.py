"""NRRD masks, and the segmentations that 3D Slicer saves in them."""

import bz2
import gzip
import io
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from objagg_cli import limits
from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.clouds.cloud import Cloud, Label, no_such_label, plain, reading
from objagg_cli.formats.clouds.masks import mask_of, surface
from objagg_cli.formats.text import read_data

_UNITS_MM = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "um": 0.001, "µm": 0.001, "micron": 0.001, "microns": 0.001}
_PACKED: dict[str, Any] = {"gzip": gzip, "gz": gzip, "bzip2": bz2, "bz2": bz2}


class _Segment(NamedTuple):
    name: str
    layer: int  # segments that overlap are in different layers
    value: int


def read_nrrd(path: Path, labels: Sequence[Label]) -> Cloud:
    """The mask's surface, in the frame that NIfTI has, so that the two formats of one scan agree."""
    with reading(path, "NRRD"):
        header, voxels = _load(path)
        segments, units = _segments(header), set(header.get("space units", [])) - {""}
        if "space directions" not in header:
            raise InputError(f"{path}: the header has no space directions, so nothing says where the mask lies")
        steps = np.array([np.full(3, np.nan) if step is None else step for step in header["space directions"]], float)
        spatial = ~np.isnan(steps).all(axis=1)
        if steps[spatial].shape != (3, 3) or len(steps) != voxels.ndim:
            raise InputError(f"{path}: expected one 3D mask; found {voxels.dtype} of shape {voxels.shape}")
        layers = np.moveaxis(voxels, np.flatnonzero(spatial).tolist(), [0, 1, 2])
        origin = np.reshape(header.get("space origin", np.zeros(3)), 3)
    if len(units) > 1 or not units <= _UNITS_MM.keys():
        raise InputError(f"{path}: its space units are {', '.join(sorted(units))}; expected one of m, cm, mm and um")
    if segments:
        mask = _segmented(layers.reshape(*layers.shape[:3], -1), segments, labels, path)
    else:
        mask = mask_of(layers, labels, path)
    if "space origin" not in header:
        note = f"{path}: the header has no space origin, so the first voxel is put at 0, 0, 0"
        warnings.warn(note, InputWarning, stacklevel=2)
    points = surface(mask, steps[spatial], origin) * _signs_in_ras(header.get("space", ""), path)
    return Cloud(points, _UNITS_MM[units.pop()] if units else 1.0 if segments else None)


def _signs_in_ras(space: str, path: Path) -> list[int]:
    """Per axis of a space such as LPS or left-posterior-superior, -1 if it runs against that of RAS."""
    words = re.findall(r"[^\W_]+", space.upper())
    frame = "".join(word[0] for word in words) if len(words) > 1 else "".join(words)
    if not re.fullmatch("[RL][AP][SI]", frame):
        cause = f"its space is {space:.40}" if space else "the header has no space"
        note = f"{path}: {cause}, so nothing says how the patient lies; its axes are taken as RAS"
        warnings.warn(f"{note}, and if they are LPS, give it 'space: LPS'", InputWarning, stacklevel=3)
        return [1, 1, 1]
    if frame != "RAS":
        note = f"{path}: turned from {frame} to RAS, the frame that 3D Slicer shows; give the scenario's points in RAS"
        warnings.warn(note, InputWarning, stacklevel=3)
    return [1 if letter in "RAS" else -1 for letter in frame]


def _load(path: Path) -> tuple[dict[str, Any], NDArray[Any]]:
    import nrrd

    head, *rest = re.split(rb"\n\r?\n", read_data(path), maxsplit=1)
    body = b"".join(rest)
    head = re.sub(rb"(?m)^[A-Za-z ]+:(?!=)", lambda field: field[0].lower(), head)  # pynrrd knows them only so
    header = nrrd.read_header(head.decode(errors="replace").split("\n"))  # from bytes it would drop a name's accents
    if header.keys() & {"data file", "datafile"}:
        raise InputError(f"{path}: its voxels are in another file; save the mask as a single .nrrd")
    limits.check(math.prod(map(int, header.get("sizes", []))), limits.FILE_BYTES, path, "voxels", "crop the mask")
    if packing := _PACKED.get(header.get("encoding", "")):  # pynrrd unpacks with no limit
        skipped = max(header.get("line skip", header.get("lineskip", 0)), 0)
        with packing.open(io.BytesIO(body.split(b"\n", skipped)[-1])) as file:
            while file.read(1 << 24):
                limits.check(file.tell(), limits.FILE_BYTES, path, "bytes once unpacked", "crop the mask")
    return header, nrrd.read_data(header, io.BytesIO(body))


def _segments(header: Mapping[str, Any]) -> list[_Segment]:
    """Older files state no layers or values: each segment is a layer of ones."""
    numbers = [int(found[1]) for key in header if (found := re.fullmatch(r"Segment(\d+)_Name", key))]
    return [
        _Segment(
            header[f"Segment{n}_Name"],
            int(header.get(f"Segment{n}_Layer", n)),
            int(header.get(f"Segment{n}_LabelValue", 1)),
        )
        for n in sorted(numbers)
    ]


def _segmented(
    layers: NDArray[Any], segments: list[_Segment], labels: Sequence[Label], path: Path
) -> NDArray[np.bool_]:
    mask = np.zeros(layers.shape[:3], bool)
    for segment in [_meant(label, segments, path) for label in labels] or segments:
        if not 0 <= segment.layer < layers.shape[3]:
            raise InputError(f"{path}: the segment {segment.name} is in layer {segment.layer}, which the file lacks")
        own = layers[..., segment.layer] == segment.value
        if labels and not own.any():
            raise InputError(f"{path}: the region is empty; the segment {segment.name} has no voxels")
        mask |= own
    return mask


def _meant(label: Label, segments: list[_Segment], path: Path) -> _Segment:
    """The one segment with this name, or else with this value."""
    found = [segment for segment in segments if plain(segment.name) == plain(label)]
    found = found or [segment for segment in segments if plain(segment.value) == plain(label)]
    if not found:
        raise no_such_label(label, [segment.name for segment in segments], path)
    if len(found) > 1:
        names = " and ".join(segment.name for segment in found)
        raise InputError(f"{path}: the label {label} stands for {names}; use a name that only one segment has")
    return found[0]
