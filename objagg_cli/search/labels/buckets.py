"""A radix heap on the first word of the key, for the labels of OPEN that lie above the current level.

Bucket b holds the entries whose first word differs from the level in bit b and in no higher one. When the
level rises, only the lowest bucket is dealt out again, so an entry moves a few times and is never compared.
A bucket is a chain of chunks in one pool. A chunk's first word is the offset of the chunk before it.
"""

from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels import heap
from objagg_cli.search.labels.words import Row, at, copy, highest_bit, lowest_bit

CHUNK = 64  # entries
LEVEL, OCCUPIED, FREE, USED = range(4)  # the totals: OCCUPIED has a bit per bucket, FREE starts a chain of chunks
_NEWEST, _END, _LEAST = range(3)  # a bucket's header: its last chunk, where that chunk's entries end, its least key
_HEADER = 4
_NONE = 0  # no chunk starts at offset 0


class Buckets(NamedTuple):
    headers: Words
    pool: Words
    totals: Words


def empty(pool: Words) -> Buckets:
    return Buckets(np.zeros(64 * _HEADER, np.int64), pool, np.array([0, 0, _NONE, 1], np.int64))


def reserve(children: int, width: int) -> int:
    """The words that one rise of the level and one expansion can take: a new chunk for every bucket, and the rest."""
    return (2 * 64 + children // CHUNK + 1) * (1 + CHUNK * (width + 1))


@inlined
def push(buckets: Buckets, entry: Row, width: int) -> None:
    """Add an entry whose first word is above the level."""
    pool, totals, size = at(buckets.pool, 0), at(buckets.totals, 0), 1 + CHUNK * (width + 1)
    bucket = highest_bit(entry[0] ^ totals[LEVEL])
    header = at(buckets.headers, bucket * _HEADER)
    if header[_NEWEST] == _NONE or header[_END] == header[_NEWEST] + size:
        chunk = totals[FREE]
        if chunk == _NONE:
            chunk = totals[USED]
            totals[USED] += size
        else:
            totals[FREE] = pool[chunk]
        if header[_NEWEST] == _NONE:
            header[_LEAST] = entry[0]
            totals[OCCUPIED] |= 1 << bucket
        pool[chunk], header[_NEWEST], header[_END] = header[_NEWEST], chunk, chunk + 1
    copy(entry, at(pool, header[_END]), width + 1)
    header[_END] += width + 1
    header[_LEAST] = min(header[_LEAST], entry[0])


@inlined
def rise(buckets: Buckets, near: Row, width: int, limit: int) -> tuple[int, int]:
    """Raise the level to the least first word, and move the entries that have it to the empty heap `near`.

    Entries whose last key word is `limit` or more are dropped on the way. Returns how many went to `near`,
    and how many left the buckets.
    """
    pool, totals, stride = at(buckets.pool, 0), at(buckets.totals, 0), width + 1
    header = at(buckets.headers, lowest_bit(totals[OCCUPIED]) * _HEADER)
    totals[OCCUPIED] &= totals[OCCUPIED] - 1
    totals[LEVEL], chunk, end = header[_LEAST], header[_NEWEST], header[_END]
    header[_NEWEST] = _NONE
    moved = dropped = 0
    while chunk != _NONE:
        offset = chunk + 1
        while offset < end:
            entry = at(pool, offset)
            if entry[width - 1] >= limit:
                dropped += 1
            elif entry[0] == totals[LEVEL]:
                heap.push(near, moved, entry, width)
                moved += 1
            else:
                push(buckets, entry, width)
            offset += stride
        older = pool[chunk]
        pool[chunk], totals[FREE] = totals[FREE], chunk
        chunk, end = older, older + 1 + CHUNK * stride
    return moved, moved + dropped
