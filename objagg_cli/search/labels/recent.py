"""The last few labels generated at each vertex, in one block.

On a dense roadmap most children lose to a label that is still in OPEN, which CLOSED knows nothing of.
One comparison with this block drops them. That is safe whatever became of the winner: it is expanded, or
pruned by something that would prune the child too.

Rows are kept with their bits flipped. Zeros then dominate nothing, and the system hands those out only where they are
first used, so a small search of a large graph does not fill the table.
"""

from objagg_cli.arrays import Words
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels.closed import ALL, WIDE
from objagg_cli.search.labels.words import BLOCK, LARGEST, Masks, Row, at, at_least, at_most, lowest_bit


@inlined
def covers(recent: Words, vertex: int, row: Row, masks: Masks) -> bool:
    block, found = at(recent, vertex * BLOCK * len(masks)), ALL
    for j in range(len(masks)):
        found &= at_least(at(block, j * BLOCK), row[j] ^ LARGEST, masks[j])
        if len(masks) > WIDE and not found:
            break
    return found != 0


@inlined
def remember(recent: Words, vertex: int, row: Row, masks: Masks, turn: int) -> None:
    """Put `row` in the place of a row that it dominates, or else of the one whose turn it is."""
    block, beaten = at(recent, vertex * BLOCK * len(masks)), ALL
    for j in range(len(masks)):
        beaten &= at_most(at(block, j * BLOCK), row[j] ^ LARGEST, masks[j])
    slot = lowest_bit(beaten | 1 << (BLOCK + turn % BLOCK)) % BLOCK
    for j in range(len(masks)):
        block[j * BLOCK + slot] = row[j] ^ LARGEST
