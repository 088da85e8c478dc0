"""What every graph reader returns."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Indices
from objagg_cli.errors import InputError, unknown
from objagg_cli.search.graph import Sights, VertexId

Choice: TypeAlias = Callable[[Sequence[str]], list[int]]  # a model's `choose_columns`
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Taken(NamedTuple):
    """The columns of a table that are costs."""

    places: list[int]
    names: tuple[str, ...]  # by which the model sees them
    as_length: str  # the table's own name for the one that the model sees as `length`, if it differs
    left_out: tuple[str, ...]
    ends: tuple[str, ...] = ()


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
    has_cells: bool = False  # whether a missing cost is an empty cell of a table, which may be an oversight
    taken: Taken | None = None
    names: Sequence[Hashable] | None = None  # of the edges, if they have any: each begins with its two ends
    lines: Sequence[int] | None = None  # of each edge in its file
    node_rows: int = 0  # so many rows at the end are no edges: each has the costs of the node that is both its ends
    sights: Sights | None = None
    node_pois: Sequence[tuple[int, Any]] = ()  # each vertex that has the attribute `pois`, and its value

    @property
    def edge_names(self) -> Sequence[Hashable]:
        return range(len(self.source) - self.node_rows) if self.names is None else self.names


def numbered(
    source: Sequence[Any], target: Sequence[Any], origin: object, known: Iterable[Any] = ()
) -> tuple[list[Any], Indices, Indices]:
    """The ids, with the `known` ones first, and each edge's ends as places among them."""
    try:
        vertex = {name: i for i, name in enumerate(dict.fromkeys([*known, *source, *target]))}
    except TypeError as error:
        raise InputError(f"{origin}: {error}; expected a vertex id such as a number, a text or a tuple") from None
    tail, head = (np.array([vertex[name] for name in end], np.int32) for end in (source, target))
    return list(vertex), tail, head


def listed(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 20 else [*names[:8], f"… {len(names) - 11:,} more …", *names[-3:]])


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
    if name in names:
        return names.index(name)
    folded = [other.casefold() for other in names]
    if name.casefold() not in folded:
        raise InputError(f"{option}: {unknown('column', name, names)}")
    return folded.index(name.casefold())
