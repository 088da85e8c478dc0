"""A region's points from any file: a table, a PLY or PCD cloud, or the surface of a NIfTI or NRRD mask."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from objagg_cli.errors import InputError
from objagg_cli.formats.clouds.cloud import Cloud as Cloud
from objagg_cli.formats.clouds.cloud import Label as Label
from objagg_cli.formats.clouds.nifti import read_nifti
from objagg_cli.formats.clouds.nrrd import read_nrrd
from objagg_cli.formats.clouds.pcd import read_pcd
from objagg_cli.formats.clouds.ply import read_ply
from objagg_cli.formats.clouds.xyz import read_xyz
from objagg_cli.formats.text import suffix_of

_MASKS = {".nii": read_nifti, ".nrrd": read_nrrd, ".nhdr": read_nrrd}
_READERS: dict[str, Callable[[Path, Sequence[Label]], Cloud]] = {".ply": read_ply, ".pcd": read_pcd, **_MASKS}


def is_mask(path: Path) -> bool:
    """A mask's points are given as RAS: x to the patient's right, y to the front and z to the head."""
    return suffix_of(path) in _MASKS


def read_cloud(path: Path, labels: Sequence[Label] = ()) -> Cloud:
    """The points of a file that have one of these labels, or all of them. It never returns none."""
    cloud = _READERS.get(suffix_of(path), read_xyz)(path, labels)
    if not len(cloud.points):
        raise InputError(f"{path}: the region is empty; the file has no points, or its mask is all zero")
    if not np.isfinite(cloud.points).all():
        raise InputError(f"{path}: a coordinate is not a finite number")
    return cloud
