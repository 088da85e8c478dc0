"""What the readers share: a cloud, and the choice of its points by label."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError, InputWarning

Label: TypeAlias = int | str
LABEL_NAMES = ("label", "labels", "region", "class", "scalar_label")


class Cloud(NamedTuple):
    points: Floats
    unit_mm: float | None  # the file's own unit, if it states one


@contextmanager
def reading(path: Path, format_name: str) -> Iterator[None]:
    """Around a library's reader. On a damaged file they raise errors of many types, and warn besides."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:160]
        raise InputError(f"{path}: the file is cut off, damaged or no {format_name} ({cause})") from None


def plain(label: object) -> str:
    return str(label).casefold().removesuffix(".0")


def no_such_label(label: Label, names: Sequence[str], path: Path) -> InputError:
    known = ", ".join(names[:12]) + ", …" * (len(names) > 12)
    return InputError(f"{path}: the region is empty; no point has the label {label}, and the file has {known}")


def having(labels: Sequence[Label], found: NDArray[Any] | None, path: Path) -> NDArray[np.bool_]:
    if found is None:
        raise InputError(f"{path}: the points have no labels; add a column or property named label")
    present = np.unique(found)
    names = [plain(value) for value in present.tolist()]
    for label in labels:
        if plain(label) not in names:
            raise no_such_label(label, names, path)
    return np.isin(found, present[np.isin(names, list(map(plain, labels)))])


def of_fields(rows: NDArray[Any], labels: Sequence[Label], path: Path, names: Sequence[str] = ()) -> Cloud:
    """From a structured array with the fields x, y and z. A depth camera writes NaN where it saw nothing.

    `names` are the file's own for the fields, which may be any text and need not differ.
    """
    keys = rows.dtype.names or ()
    numeric = {key: name for key, name in zip(keys, names or keys, strict=True) if rows.dtype[key].kind in "biuf"}

    def field(wanted: str) -> str | None:
        found = [key for key, name in numeric.items() if name == wanted]
        found = found or [key for key, name in numeric.items() if name.casefold() == wanted]
        if len(found) > 1:
            raise InputError(f"{path}: the points have {len(found)} fields named {wanted}; rename all but one")
        return found[0] if found else None

    axes = [key for axis in "xyz" if (key := field(axis))]
    if len(axes) < 3:
        known = ", ".join(numeric.values()) or "nothing"
        raise InputError(f"{path}: the points have no x, y and z; they have {known:.80}")
    if labels and len(rows):
        column = next((field(name.casefold()) for name in numeric.values() if name.casefold() in LABEL_NAMES), None)
        rows = rows[having(labels, rows[column] if column else None, path)]
    with np.errstate(invalid="ignore"):  # of a signalling NaN
        points = np.column_stack([rows[axis].astype(float) for axis in axes])
    unseen = np.isnan(points).any(axis=1)
    if unseen.any():
        note = f"{path}: left out {unseen.sum():,} of {len(points):,} points, which have no position (NaN)"
        warnings.warn(note, InputWarning, stacklevel=2)
    return Cloud(points[~unseen], None)
