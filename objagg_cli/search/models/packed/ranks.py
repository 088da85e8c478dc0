"""Risks as ranks packed into words, and their aggregate in fixed point."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from objagg_cli.search.graph import frozen
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels.words import Floats, Row, Words, at, lowest_bit

CERTAIN = 1 << 61  # the weight of risk 1, above any sum of other weights


class Lanes(NamedTuple):
    """How to read packed ranks in compiled code."""

    bits: int  # of a lane
    tops: int  # the top bit of each lane
    shift: Words  # per bit of a word, the lowest bit of its lane
    table: Words  # per lane, which is numbered word * 64 + shift: where its weights begin
    obstacle: Words  # and whose lane it is
    weights: Words  # −log(1 − risk) per rank, in fixed point: integers add up the same in any order
    scale: float = 1.0  # of the fixed point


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

    def ceiling(self, risk: float) -> int:
        """A weight that no row of ranks exceeds if its total risk is at most `risk`, allowing for rounding."""
        if risk >= 1:
            return CERTAIN
        return int(min(-math.log1p(-risk) * self.scale * (1 + 1e-12), CERTAIN - 1)) + len(self.risks)

    def unpack(self, rows: Words) -> Floats:
        """The risks that rows of packed ranks stand for."""
        ranks = (rows[:, self.word] >> self.shift) & ((1 << self.lanes.bits) - 1)
        risks: Floats = self.risks[self.lanes.table[self.word * 64 + self.shift] + ranks]
        return risks


def pack(risks: Floats) -> Packing:
    """Pack a table of risks with a column per obstacle."""
    distinct = [np.union1d(column[column > 0], [0.0]) for column in risks.T]
    bits = (max([2, *map(len, distinct)]) - 1).bit_length()
    per_word = 63 // bits
    word, place = np.divmod(np.arange(len(distinct)), per_word)
    shift = (per_word - 1 - place) * bits
    rows = np.zeros((len(risks), max(1, -(-len(distinct) // per_word))), np.int64)
    for obstacle, values in enumerate(distinct):
        risky = np.flatnonzero(risks[:, obstacle])
        rows[risky, word[obstacle]] |= np.searchsorted(values, risks[risky, obstacle]) << shift[obstacle]
    table = np.zeros(rows.shape[1] * 64, np.int64)
    table[word * 64 + shift] = np.cumsum([0, *map(len, distinct)])[:-1]
    owner = np.zeros_like(table)
    owner[word * 64 + shift] = np.arange(len(distinct))
    weights, scale = _weights(distinct)
    lanes = Lanes(
        bits,
        sum(1 << (lane * bits + bits - 1) for lane in range(per_word)),
        frozen(np.arange(64) // bits * bits, np.int64),
        frozen(table, np.int64),
        frozen(owner, np.int64),
        frozen(weights, np.int64),
        scale,
    )
    return Packing(lanes, frozen(rows, np.int64), word, shift, np.concatenate([*distinct, [0.0]]), scale)


def _weights(distinct: list[Floats]) -> tuple[Words, float]:
    """In the finest fixed point in which all obstacles together stay below CERTAIN. Returns its scale too."""
    logs = [-np.log1p(-values[values < 1]) for values in distinct]
    scale = CERTAIN / 2 / max(sum(float(values[-1]) for values in logs), 1e-280)
    weights = []
    for values, risks in zip(logs, distinct, strict=True):
        rounded = np.rint(values * scale).astype(np.int64)
        rank = np.arange(len(rounded))
        weights.append(np.maximum.accumulate(rounded - rank) + rank)  # a higher rank always weighs more
        weights.append(np.full(len(risks) - len(values), CERTAIN))
    return np.concatenate([*weights, np.zeros(1, np.int64)]), scale


@inlined
def next_lane(lanes: Lanes, ranks: int, word: int) -> tuple[int, int, int]:
    """Take the lowest rank that is not zero out of a word. Returns what is left, that rank's lane, and the rank."""
    shift, ones = at(lanes.shift, lowest_bit(ranks))[0], (1 << lanes.bits) - 1
    return ranks & ~(ones << shift), word * 64 + shift, (ranks >> shift) & ones


@inlined
def weight(lanes: Lanes, ranks: Row, words: int) -> int:
    """The total weight of a row of ranks, which orders rows as 1 − Π(1 − risk) does."""
    total = 0
    for j in range(words):
        total = min(total + word_weight(lanes, ranks[j], j), CERTAIN)
    return total


@inlined
def word_weight(lanes: Lanes, ranks: int, word: int) -> int:
    """The weight of word number `word` of a row."""
    total = 0
    while ranks:
        ranks, lane, rank = next_lane(lanes, ranks, word)
        total = min(total + at(lanes.weights, at(lanes.table, lane)[0])[rank], CERTAIN)
    return total


@inlined
def _risk(lanes: Lanes, total: int) -> float:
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
    return min(total, int(min(-math.log1p(-_risk(lanes, total) / stretch) * lanes.scale, CERTAIN)) + 1)
