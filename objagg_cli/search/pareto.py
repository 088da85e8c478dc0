"""The last filter: which rows of costs no other dominates.

The rows are taken in lexicographic order. Those that are kept lie in blocks under a binary tree, whose nodes have the
least of each cost below them, so a row is compared with few others.
"""

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.jit import inlined, kernel
from objagg_cli.search.labels.words import at

__all__: list[str] = []

_BLOCK = 8
_EMPTY = -1
_BATCH = 1 << 12  # rows between two chances for Ctrl-C
_SPREAD_FROM = 500  # rows


def kept_rows(exact: Floats, loose: Floats) -> Words:
    """In rising order. One row beats another if it is `exact`ly no more than that one's `loose` costs."""
    leaves = 1 << (max(len(exact) - 1, 0) // _BLOCK).bit_length()
    sides, least = np.empty((2, *exact.shape)), np.full((2, 2 * leaves, exact.shape[1]), np.inf)
    sides[0], sides[1] = exact, -loose
    slots, places = np.full(leaves * _BLOCK, _EMPTY), _places(exact)
    for first in range(0, len(exact), _BATCH):
        _sweep(sides, places, slots, least, first, min(first + _BATCH, len(exact)))
    return np.flatnonzero(slots[places] != _EMPTY)


def _places(costs: Floats) -> Words:
    """A slot for each row, near those of like costs: along a Z-order curve through all costs but the first."""
    count, columns = costs.shape
    if columns <= 2 or count < _SPREAD_FROM:
        return np.arange(count)
    ranks, curve = np.argsort(np.argsort(costs[:, 1:].T)), np.zeros(count, np.int64)
    digits = [(bit, rank) for bit in reversed(range(count.bit_length())) for rank in ranks]
    for bit, rank in digits[: 2 * count.bit_length()]:
        curve = curve << 1 | rank >> bit & 1
    return np.argsort(np.argsort(curve))


@kernel
def _sweep(sides: Floats, places: Words, slots: Words, least: Floats, first: int, last: int) -> None:
    """A row that is not beaten can still beat earlier ones that tie with it."""
    for row in range(first, last):
        if _rival(sides, slots, least, 0, row) != _EMPTY:
            continue
        while True:
            slot = _rival(sides, slots, least, 1, row)
            if slot == _EMPTY:
                break
            slots[slot] = _EMPTY
        slots[places[row]] = row
        node = (len(slots) + places[row]) // _BLOCK
        while node:
            for side in range(2):
                for j in range(sides.shape[2]):
                    least[side, node, j] = min(least[side, node, j], sides[side, row, j])
            node //= 2


@inlined
def _rival(sides: Floats, slots: Words, least: Floats, side: int, row: int) -> int:
    """The slot of a kept row that beats this one (side 0) or that it beats (side 1). The second side is negated."""
    node, leaves, rows, columns = 1, len(slots) // _BLOCK, sides.shape[1], sides.shape[2]
    own = at(sides, ((1 - side) * rows + row) * columns)
    while node:
        if _is_within(at(least, (side * 2 * leaves + node) * columns), own, columns):
            if node < leaves:
                node = 2 * node + 1
                continue
            for slot in range((node - leaves) * _BLOCK, (node - leaves + 1) * _BLOCK):
                if slots[slot] != _EMPTY and _is_within(at(sides, (side * rows + slots[slot]) * columns), own, columns):
                    return slot
        while node % 2 == 0:
            node //= 2
        node -= 1
    return _EMPTY


@inlined
def _is_within(costs: Floats, negated: Floats, columns: int) -> bool:
    within = True
    for j in range(columns):
        within &= costs[j] <= -negated[j]
    return within
