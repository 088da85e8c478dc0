"""Forced ranks: those that a label must reach, because staying below them would take it beyond the limit."""

from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Words
from objagg_cli.search import watch
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels.words import Row, at
from objagg_cli.search.models.packed.detours import GROUP
from objagg_cli.search.models.packed.ranks import Lanes, Packing
from objagg_cli.search.models.risk.avoidance import UNKNOWN, Avoidance, Ways, least_grade, too_long


class Forced(NamedTuple):
    """Each obstacle is a gauge. Its grade is its rank, less as many low bits as it takes, and 0 up to its floor."""

    avoidance: Avoidance = UNKNOWN
    places: Words = np.zeros((0, 3), np.int64)  # per obstacle: its word, its shift, and that number of bits


def forced_ranks(ways: Ways, packing: Packing, floors: Words) -> Forced:
    watch.need((len(packing.word) + 24) * len(packing.rows))
    ones, grades = (1 << packing.lanes.bits) - 1, np.empty((len(packing.word), len(packing.rows)), np.uint8)
    places = np.column_stack([packing.word, packing.shift, np.zeros_like(packing.word)])
    for grade, place in zip(grades, places, strict=True):
        watch.spend(len(grade))
        ranks = packing.rows[:, place[0]] >> place[1] & ones
        place[2] = (int(ranks.max(initial=0)) // GROUP).bit_length()
        grade[:] = (ranks >> place[2]) * (ranks > floors[place[0]] >> place[1] & ones)
    return Forced(ways.avoiding(grades), places)


@inlined
def lift(forced: Forced, lanes: Lanes, hidden: Row, vertex: int, room: float) -> bool:
    """Raise a label's ranks to those that it cannot avoid with a detour below `room`. Returns whether any rose."""
    avoidance, ones, lifted = forced.avoidance, (1 << lanes.bits) - 1, False
    if avoidance.step == 0:
        return False
    detour = too_long(avoidance, room)
    for entry in range(at(avoidance.first, vertex)[0], at(avoidance.first, vertex)[1]):
        place = at(forced.places, 3 * at(avoidance.gauges, entry)[0])
        rise = max((least_grade(avoidance, entry, detour) << place[2]) - (hidden[place[0]] >> place[1] & ones), 0)
        hidden[place[0]] += rise << place[1]
        lifted |= rise > 0
    return lifted
