"""NIfTI masks."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.formats.clouds.cloud import Cloud, Label, reading
from objagg_cli.formats.clouds.masks import mask_of, surface

_UNITS_MM = {"meter": 1000.0, "mm": 1.0, "micron": 0.001}


def read_nifti(path: Path, labels: Sequence[Label]) -> Cloud:
    """The mask's surface, in the scanner's frame."""
    import nibabel

    logging.getLogger("nibabel.global").disabled = True
    with reading(path, "NIfTI"):
        image: Any = nibabel.load(path)
        stored = image.get_data_dtype()
        size = math.prod(image.shape) * stored.itemsize
        limits.check(size, limits.FILE_BYTES, path, "bytes once unpacked", "crop the mask")
        voxels, unit = np.asanyarray(image.dataobj), image.header.get_xyzt_units()[0]
    if not (image.header["sform_code"] or image.header["qform_code"]):
        raise InputError(f"{path}: the header has no sform or qform, so nothing says where the mask lies")
    mask = mask_of(voxels, labels, path, abs(image.dataobj.slope) if stored.kind in "iu" else 0.0)
    return Cloud(surface(mask, image.affine[:3, :3].T, image.affine[:3, 3]), _UNITS_MM.get(unit))
