"""A first-in, first-out list of vertices that holds each at most once, for Bellman–Ford."""

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels.words import Row

_FIRST, _LAST, _NEXT = range(3)  # from _NEXT on, a slot per vertex holds the slot that follows it
_ABSENT, _END = 0, -1


def empty(vertices: int) -> Words:
    slots = np.full(_NEXT + vertices, _ABSENT, np.int64)
    slots[_FIRST], slots[_LAST] = _END, _FIRST
    return slots


@inlined
def has_more(slots: Row) -> bool:
    return bool(slots[_FIRST] != _END)


@inlined
def add_if(wanted: bool, slots: Row, vertex: int) -> None:
    """The condition joins the test for presence, which makes one unpredictable branch of two."""
    slot = _NEXT + vertex
    if wanted & (slots[slot] == _ABSENT):
        slots[slots[_LAST]] = slot
        slots[slot], slots[_LAST] = _END, slot


@inlined
def take(slots: Row) -> int:
    slot = slots[_FIRST]
    slots[_FIRST], slots[slot] = slots[slot], _ABSENT
    if slots[_FIRST] == _END:
        slots[_LAST] = _FIRST
    return int(slot - _NEXT)
