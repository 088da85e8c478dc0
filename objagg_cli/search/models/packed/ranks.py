"""Risks as ranks packed into words, and their aggregate, the *weight*: the sum of −log(1 − risk).

Weights are integers in fixed point where that keeps every risk to 14 digits, and floats where the risks span too many
orders of magnitude. The same code adds both, and numba compiles it for whichever a graph has. Outside the sums a weight
is a word (`bits_of`), so the loop cannot tell them apart. docs/method.md says how far each can be off.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.graph import Entries, entries_of, frozen
from objagg_cli.search.jit import inlined, operation
from objagg_cli.search.labels.words import UNROLLED, Row, at, bits_of, lowest_bit, number_in

Weights: TypeAlias = NDArray[np.int64 | np.float64]

CERTAIN = 1 << 61  # the weight of risk 1, above any sum of other weights
_FIXED_POINT_ERROR = 1e-14  # the largest share of a weight that fixed point may round away


class Lanes(NamedTuple):
    """How to read packed ranks in compiled code."""

    bits: int  # of a lane
    tops: int  # the top bit of each lane
    shift: Words  # per bit of a word, the lowest bit of its lane
    table: Words  # per lane, which is numbered word * 64 + shift: where its weights begin
    obstacle: Words  # and whose lane it is
    weights: Weights  # per rank
    scale: float = 1.0  # of the fixed point
    slack: int = 0  # two weights whose words differ by this much are in their true order, however they were added up


class SharedRanks(NamedTuple):
    """Wide rows of ranks, which many arcs have in common."""

    rows: Words
    row_of: Indices  # per arc

    def ranks_at(self, arc: int, words: int) -> Row:
        return at(self.rows, at(self.row_of, arc)[0] * words)


ArcRanks: TypeAlias = Words | SharedRanks


@operation
def ranks_at(ranks: ArcRanks, arc: int, words: int) -> Row:
    """An arc's row of ranks."""
    return at(ranks, arc * words)


@dataclass(frozen=True, eq=False)
class Packing:
    """Each obstacle's risks, replaced by their ranks among that obstacle's distinct risks. Rank 0 is no risk.

    Lanes are as narrow as the ranks allow, so 12 obstacles with 30 shadows fit one word. The first
    obstacle has the highest lane of the first word: comparing words compares ranks lexicographically.
    """

    lanes: Lanes
    rows: Words  # the packed ranks of each row of risks
    word: Words  # per obstacle, where its lane is
    shift: Words
    risks: Floats  # per rank, laid out as the weights are
    scale: float  # of the fixed point
    row_of: Indices | None = None  # per row of risks, if equal ones share a row of `rows`

    def rows_of(self, edges: Indices) -> Indices:
        """Where in `rows` these rows of risks are."""
        return edges if self.row_of is None else frozen(self.row_of[edges], np.int32)

    def ranks_in(self, rows: Indices) -> ArcRanks:
        """Some of `rows`. Narrow ones are copied, so that the search reads them in sequence."""
        if self.rows.shape[1] < UNROLLED:
            return frozen(self.rows[rows], np.int64)
        return SharedRanks(frozen(self.rows, np.int64), rows)

    def ceiling(self, risk: float) -> int:
        """A word that no row's weight exceeds if its total risk is at most `risk`, allowing for rounding."""
        most = CERTAIN if risk >= 1 else min(-math.log1p(-risk) * self.scale * (1 + 1e-12), CERTAIN - 1)
        word = int(np.array(most, self.lanes.weights.dtype).view(np.int64))
        return word if risk >= 1 else word + len(self.risks) + self.lanes.slack

    def unpack(self, rows: Words) -> Floats:
        """The risks that rows of packed ranks stand for."""
        ranks = (rows[:, self.word] >> self.shift) & ((1 << self.lanes.bits) - 1)
        risks: Floats = self.risks[self.lanes.table[self.word * 64 + self.shift] + ranks]
        return risks

    def ranks_of(self, risks: Floats) -> Words | None:
        """The packed ranks of further rows of risks, or None if one of those has no rank."""
        rows = np.zeros((len(risks), self.rows.shape[1]), np.int64)
        bounds = [*self.lanes.table[self.word * 64 + self.shift].tolist(), len(self.risks) - 1]
        for obstacle in np.flatnonzero(risks.any(axis=0)).tolist():
            values, own = self.risks[bounds[obstacle] : bounds[obstacle + 1]], risks[:, obstacle]
            ranks = np.minimum(np.searchsorted(values, own), len(values) - 1)
            if (values[ranks] != own).any():
                return None
            rows[:, self.word[obstacle]] |= ranks << self.shift[obstacle]
        return rows


def pack(risks: Floats, levels: Sequence[Floats] = (), *, least_bits: int = 1, as_floats: bool = False) -> Packing:
    """Pack a table of risks with a column per obstacle. The first obstacles get a rank for their `levels` too."""
    return pack_entries(len(risks), [*map(entries_of, risks.T)], levels, least_bits=least_bits, as_floats=as_floats)


def pack_entries(
    count: int,
    columns: Sequence[Entries],
    levels: Sequence[Floats] = (),
    *,
    least_bits: int = 1,
    as_floats: bool = False,
    shared: bool = False,
) -> Packing:
    """The same for `count` rows of risks, given by column. With `shared`, equal rows are kept once."""
    distinct = [np.union1d(column.values, [0.0]) for column in _watched(columns)]
    distinct[: len(levels)] = map(np.union1d, distinct, levels)
    bits = max((max([2, *map(len, distinct)]) - 1).bit_length(), least_bits)
    per_word = 63 // bits
    word, place = np.divmod(np.arange(len(distinct)), per_word)
    shift = (per_word - 1 - place) * bits
    words = max(1, -(-len(distinct) // per_word))
    ranks = [np.searchsorted(values, column.values) for values, column in zip(distinct, _watched(columns), strict=True)]
    row_of = _equal_rows(count, columns, ranks, bits) if shared else None
    rows = np.zeros((count if row_of is None else row_of.max(initial=0) + 1, words), np.int64)
    for obstacle, (risky, _) in enumerate(_watched(columns)):
        rows[risky if row_of is None else row_of[risky], word[obstacle]] |= ranks[obstacle] << shift[obstacle]
    table = np.zeros(rows.shape[1] * 64, np.int64)
    table[word * 64 + shift] = np.cumsum([0, *map(len, distinct)])[:-1]
    owner = np.zeros_like(table)
    owner[word * 64 + shift] = np.arange(len(distinct))
    weights, scale = _weights(distinct, as_floats)
    lanes = Lanes(
        bits,
        sum(1 << (lane * bits + bits - 1) for lane in range(per_word)),
        frozen(np.arange(64) // bits * bits, np.int64),
        frozen(table, np.int64),
        frozen(owner, np.int64),
        frozen(weights, weights.dtype.type),
        scale,
        slack=4 * (len(distinct) + 1) if weights.dtype == np.float64 else 0,
    )
    return Packing(lanes, frozen(rows, np.int64), word, shift, np.concatenate([*distinct, [0.0]]), scale, row_of)


def _watched(columns: Sequence[Entries]) -> Iterator[Entries]:
    """A query to several goals packs its own graph."""
    for column in columns:
        watch.spend(8 * len(column.rows))
        yield column


def _equal_rows(count: int, columns: Sequence[Entries], ranks: Sequence[Words], bits: int) -> Indices:
    """Per row a number from 0 on, the same for rows with the same ranks. Each column splits the classes so far."""
    classes, used = np.zeros(count, np.int64), 1
    for (risky, _), own in zip(_watched(columns), ranks, strict=True):
        kinds, split = np.unique(classes[risky] << bits | own, return_inverse=True)
        classes[risky], used = used + split, used + len(kinds)
    numbers = np.cumsum(np.bincount(classes) > 0) - 1
    return frozen(numbers[classes], np.int32)


def _weights(distinct: list[Floats], as_floats: bool) -> tuple[Weights, float]:
    """Every rank's weight, and their scale: that of the finest fixed point in which all sums stay below CERTAIN."""
    logs = [np.maximum.accumulate(-np.log1p(-values[values < 1])) for values in distinct]
    scale = CERTAIN / 2 / max(sum(float(values[-1]) for values in logs), 1e-280)
    weights: list[Any] = [_rounded(values * scale) for values in logs]
    close = (np.allclose(a, b * scale, rtol=_FIXED_POINT_ERROR, atol=0) for a, b in zip(weights, logs, strict=True))
    if as_floats or not all(close):
        weights, scale = logs, 1.0
    certain = [np.full(len(risks) - len(values), CERTAIN) for risks, values in zip(distinct, logs, strict=True)]
    return np.concatenate([*chain(*zip(weights, certain, strict=True)), np.zeros(1, np.int64)]), scale


def _rounded(weights: Floats) -> Words:
    """To integers, of which a higher rank's is always more."""
    rank = np.arange(len(weights))
    return np.maximum.accumulate(np.rint(weights).astype(np.int64) - rank) + rank


@inlined
def next_lane(lanes: Lanes, ranks: int, word: int) -> tuple[int, int, int]:
    """Take the lowest rank that is not zero out of a word. Returns what is left, that rank's lane, and the rank."""
    shift, ones = at(lanes.shift, lowest_bit(ranks))[0], (1 << lanes.bits) - 1
    return ranks & ~(ones << shift), word * 64 + shift, (ranks >> shift) & ones


@inlined
def weight(lanes: Lanes, ranks: Row, words: int) -> int:
    """The total weight of a row of ranks, as a word, which orders rows as 1 − Π(1 − risk) does."""
    total = 0
    for j in range(words):
        total = min(total + word_weight(lanes, ranks[j], j), CERTAIN)
    return int(bits_of(total))


@inlined
def word_weight(lanes: Lanes, ranks: int, word: int) -> Any:
    """The weight of word number `word` of a row, as a number to add up."""
    total = 0
    while ranks:
        ranks, lane, rank = next_lane(lanes, ranks, word)
        total = min(total + at(lanes.weights, at(lanes.table, lane)[0])[rank], CERTAIN)
    return total


@inlined
def _risk(lanes: Lanes, word: int) -> float:
    total = number_in(word, lanes.weights)
    return 1.0 if total >= CERTAIN else -math.expm1(-total / lanes.scale)


@inlined
def is_within(lanes: Lanes, total: int, least: int, stretch: float) -> bool:
    """Whether one weight's risk is at most `stretch` times another's."""
    return total <= least or (stretch > 1 and _risk(lanes, total) <= stretch * _risk(lanes, least))


@inlined
def relaxed(lanes: Lanes, total: int, stretch: float) -> int:
    """The weight of a risk that is `stretch` times smaller, rounded up."""
    if stretch == 1:
        return total
    less = min(-math.log1p(-_risk(lanes, total) / stretch) * lanes.scale, CERTAIN)
    return min(total, int(bits_of(lanes.weights.dtype.type(less))) + 1)
