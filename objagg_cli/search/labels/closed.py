"""CLOSED: a set of rows per vertex, laid out so that one instruction compares a word of eight rows.

A set is a run of blocks in one pool. A block holds word 0 of its eight rows, then word 1, and so on.
A full set moves to the end of the pool with twice the room.
"""

from typing import NamedTuple

from objagg_cli.arrays import Words
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels.words import (
    BLOCK,
    WHOLE,
    Masks,
    Row,
    at,
    at_least,
    at_most,
    copy,
    highest_bit,
    lowest_bit,
)

OFFSET, COUNT, ROOM = range(3)  # a set's header: where it starts in the pool, its rows, and how many would fit
HEADER = 4
USED, LARGEST = range(2)  # the pool's totals: words handed out, and words in the largest set
ALL = (1 << BLOCK) - 1
WIDE = 8  # words; a comparison of rows with more is worth a branch that ends it early


class Sets(NamedTuple):
    headers: Words
    pool: Words
    totals: Words


@inlined
def has_room(sets: Sets, width: int) -> bool:
    """Whether any two sets can take one more row."""
    return bool(sets.totals[USED] + 4 * (sets.totals[LARGEST] + BLOCK * width) <= len(sets.pool))


@inlined
def count(sets: Sets, which: int) -> int:
    return int(at(sets.headers, which * HEADER)[COUNT])


@inlined
def newest_block(sets: Sets, which: int, width: int) -> tuple[Row, int, int]:
    """A set's first word, the number of its last block (-1 if it is empty), and a bit per row in that block."""
    header = at(sets.headers, which * HEADER)
    last = header[COUNT] - 1
    return at(sets.pool, header[OFFSET]), last >> 3, (2 << (last & 7)) - 1


@inlined
def dominators(block: Row, row: Row, masks: Masks, width: int) -> int:
    """A bit per row of the block that dominates `row` in the first `width` words."""
    found = ALL
    for j in range(width):
        found &= at_most(at(block, j * BLOCK), row[j], masks[j])
        if width > WIDE and not found:
            break
    return found


@inlined
def write(block: Row, slot: int, row: Row, width: int) -> None:
    for j in range(width):
        block[j * BLOCK + slot] = row[j]


@inlined
def covers(sets: Sets, which: int, row: Row, masks: Masks) -> bool:
    """Whether a row of the set dominates `row`. The newest rows are the likeliest to, so they come first."""
    width = len(masks)
    first, number, present = newest_block(sets, which, width)
    while number >= 0:
        if present & dominators(at(first, number * BLOCK * width), row, masks, width):
            return True
        number, present = number - 1, ALL
    return False


@inlined
def least_last_word(sets: Sets, which: int, row: Row, masks: Masks, otherwise: int) -> int:
    """The smallest last word among the set's rows that dominate `row` in all the words before it."""
    width = len(masks)
    least = otherwise
    first, number, present = newest_block(sets, which, width)
    while number >= 0:
        block = at(first, number * BLOCK * width)
        found = present & dominators(block, row, masks, width - 1)
        while found:
            least = min(least, block[(width - 1) * BLOCK + lowest_bit(found)])
            found &= found - 1
        number, present = number - 1, ALL
    return least


@inlined
def remove_dominated(sets: Sets, which: int, row: Row, masks: Masks) -> None:
    """Drop the rows that `row` dominates."""
    width = len(masks)
    first, number, found = newest_block(sets, which, width)
    while number >= 0:
        block = at(first, number * BLOCK * width)
        for j in range(width):
            found &= at_least(at(block, j * BLOCK), row[j], masks[j])
            if width > WIDE and not found:
                break
        _remove(sets, which, block, found, width)
        number, found = number - 1, ALL


@inlined
def remove_above(sets: Sets, which: int, word: int, highest: int, width: int) -> None:
    """Drop the rows whose word number `word` is above `highest`."""
    first, number, found = newest_block(sets, which, width)
    while number >= 0:
        block = at(first, number * BLOCK * width)
        _remove(sets, which, block, found & ~at_most(at(block, word * BLOCK), highest, -WHOLE), width)
        number, found = number - 1, ALL


@inlined
def _remove(sets: Sets, which: int, block: Row, slots: int, width: int) -> None:
    """Drop a row of the block for each bit of `slots`. The set's newest row fills each gap."""
    header = at(sets.headers, which * HEADER)
    while slots:
        slot = highest_bit(slots)
        slots ^= 1 << slot
        header[COUNT] -= 1
        newest = at(sets.pool, header[OFFSET] + (header[COUNT] >> 3) * BLOCK * width + (header[COUNT] & 7))
        for j in range(width):
            block[j * BLOCK + slot] = newest[j * BLOCK]


@inlined
def add(sets: Sets, which: int, row: Row, width: int) -> None:
    header = at(sets.headers, which * HEADER)
    count = header[COUNT]
    if count == header[ROOM]:
        copy(at(sets.pool, header[OFFSET]), at(sets.pool, sets.totals[USED]), count * width)
        header[OFFSET], header[ROOM] = sets.totals[USED], max(2 * count, BLOCK)
        sets.totals[USED] += header[ROOM] * width
        sets.totals[LARGEST] = max(sets.totals[LARGEST], header[ROOM] * width)
    write(at(sets.pool, header[OFFSET] + (count >> 3) * BLOCK * width), count & 7, row, width)
    header[COUNT] = count + 1
