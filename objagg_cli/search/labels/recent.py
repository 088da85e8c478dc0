"""The last few labels generated at each vertex, in one block.

On a dense roadmap most children lose to a label that is still in OPEN, which CLOSED knows nothing of.
One comparison with this block drops them. That is safe whatever became of the winner: it is expanded, or
pruned by something that would prune the child too.
"""

from objagg_cli.search.jit import inlined
from objagg_cli.search.labels.closed import dominators, write
from objagg_cli.search.labels.words import BLOCK, Masks, Row, Words, at, at_least, lowest_bit


@inlined
def covers(recent: Words, vertex: int, row: Row, masks: Masks) -> bool:
    return dominators(at(recent, vertex * BLOCK * len(masks)), row, masks, len(masks)) != 0


@inlined
def remember(recent: Words, vertex: int, row: Row, masks: Masks, turn: int) -> None:
    """Put `row` in the place of a row that it dominates, or else of the one whose turn it is."""
    block = at(recent, vertex * BLOCK * len(masks))
    beaten = (1 << BLOCK) - 1
    for j in range(len(masks)):
        beaten &= at_least(at(block, j * BLOCK), row[j], masks[j])
    write(block, lowest_bit(beaten | 1 << (BLOCK + turn % BLOCK)) % BLOCK, row, len(masks))
