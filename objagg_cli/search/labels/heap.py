"""A 4-ary min-heap in a flat array. An entry is `width` words of key, in lexicographic order, then a payload."""

from objagg_cli.search.jit import inlined
from objagg_cli.search.labels.words import Row, at, copy, precedes


@inlined
def push(heap: Row, size: int, entry: Row, width: int) -> None:
    """Add `entry` to a heap that held `size` entries. The caller counts them and provides the room."""
    stride = width + 1
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 2
        if not precedes(entry, at(heap, parent * stride), width):
            break
        copy(at(heap, parent * stride), at(heap, hole * stride), stride)
        hole = parent
    copy(entry, at(heap, hole * stride), stride)


@inlined
def pop(heap: Row, size: int, entry: Row, width: int) -> None:
    """Move the first of `size` entries to `entry`.

    The hole sinks to a leaf and the last entry is pushed from there: it belongs near the bottom anyway,
    so this saves a comparison, and a branch that is hard to predict, at every level.
    """
    stride = width + 1
    copy(heap, entry, stride)
    size -= 1
    hole = 0
    while 4 * hole + 4 < size:
        first = 4 * hole + 1
        a = first + precedes(at(heap, (first + 1) * stride), at(heap, first * stride), width)
        b = first + 2 + precedes(at(heap, (first + 3) * stride), at(heap, (first + 2) * stride), width)
        best = a + ((b - a) & -int(precedes(at(heap, b * stride), at(heap, a * stride), width)))
        copy(at(heap, best * stride), at(heap, hole * stride), stride)
        hole = best
    best = 4 * hole + 1
    if best < size:
        for other in range(best + 1, size):
            if precedes(at(heap, other * stride), at(heap, best * stride), width):
                best = other
        copy(at(heap, best * stride), at(heap, hole * stride), stride)
        hole = best
    push(heap, hole, at(heap, size * stride), width)
