"""From a volume of voxels to the points of a region's surface."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.clouds.cloud import Label, having

_ROUNDING = 1e-4


def mask_of(voxels: NDArray[Any], labels: Sequence[Label], path: Path, step: float = 0.0) -> NDArray[np.bool_]:
    """The voxels with one of the labels, or else those from 0.5 up.

    A file that stores scaled integers has values `step` apart, so a label comes back as much as half of that off.
    """
    if (
        voxels.ndim < 3
        or voxels.size != np.prod(voxels.shape[:3])
        or not voxels.size
        or voxels.dtype.kind not in "biuf"
    ):
        raise InputError(f"{path}: expected one 3D mask; found {voxels.dtype} of shape {voxels.shape}")
    voxels = voxels.reshape(voxels.shape[:3])
    if voxels.dtype.kind == "f":
        voxels = _made_whole(voxels, min(step / 2, 0.25) + _ROUNDING)
    if not labels and voxels.min() < 0:
        raise InputError(f"{path}: it has negative values, as a scan does; expected a mask of the region")
    return having(labels, voxels, path) if labels else voxels >= 0.5


def _made_whole(voxels: NDArray[Any], tolerance: float) -> NDArray[Any]:
    """In place if it can be, and a slice at a time: a chest in doubles takes a gigabyte."""
    voxels = np.require(voxels, requirements="W")
    with np.errstate(invalid="ignore"):
        for layer in voxels.T:
            whole = np.rint(layer) + 0.0  # not -0.0
            np.copyto(layer, whole, where=np.abs(layer - whole) <= tolerance)
    return voxels


def surface(mask: NDArray[np.bool_], steps: Floats, origin: Floats) -> Floats:
    """The centres of the outermost voxels. `steps` has a row for each axis of the mask."""
    padded, inner = np.pad(mask, 1), mask.copy(order="K")
    for axis in range(3):
        for shift in (slice(2, None), slice(-2)):
            inner &= padded[tuple(shift if other == axis else slice(1, -1) for other in range(3))]
    with np.errstate(invalid="ignore", over="ignore"):  # `read_cloud` refuses points that are not finite
        return np.argwhere(mask ^ inner) @ steps + origin
