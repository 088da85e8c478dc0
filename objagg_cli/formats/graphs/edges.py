"""What every graph reader returns."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from objagg_cli.errors import InputError, unknown
from objagg_cli.search.graph import VertexId
from objagg_cli.search.labels.words import Floats, Indices

Choice: TypeAlias = Callable[[Sequence[str]], list[int]]  # a model's `choose_columns`
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclass(frozen=True)
class Edges:
    """A file's edges as written, before a cost model has checked them."""

    ids: Sequence[VertexId]
    source: Indices
    target: Indices
    costs: Floats
    columns: tuple[str, ...]
    locate: Callable[[int, int], str]  # from an edge and a column to their place in the file, for messages
    named: bool  # whether a model chooses its columns by name, or takes them in order
    undirected: bool = False  # whether the file says so itself
    missing: NDArray[np.bool_] | None = None  # the costs that the file leaves out, which are 0 in `costs`


def as_ids(names: Collection[str]) -> list[VertexId]:
    """Numbers, if every name is a plain one."""
    return list(map(int, names)) if all(map(_INTEGER.fullmatch, names)) else list(names)


def wanted(names: Sequence[str], choose: Choice | None, origin: object) -> list[int]:
    """The columns that a model will take, in the file's order."""
    try:
        return sorted(set(choose(names))) if choose else list(range(len(names)))
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def place_of(name: str, names: Sequence[str], option: str) -> int:
    """Where a column that the user named in `option` is among `names`, in any letter case."""
    folded = [other.casefold() for other in names]
    if name.casefold() not in folded:
        raise InputError(f"{option}: {unknown('column', name, names)}")
    return folded.index(name.casefold())
