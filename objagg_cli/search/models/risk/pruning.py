"""The compiled rules of `objagg-plus` for the `risk` model. docs/method.md proves each of them."""

from typing import Any, NamedTuple

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels import closed
from objagg_cli.search.labels.closed import Sets
from objagg_cli.search.labels.words import (
    BLOCK,
    Masks,
    Row,
    as_float,
    as_word,
    at,
    at_most,
    bits_of,
    holds_floats,
    lane_max,
    lowest_bit,
    number_in,
)
from objagg_cli.search.model import sharpen
from objagg_cli.search.models.packed.detours import Detours
from objagg_cli.search.models.packed.ranks import CERTAIN, ArcRanks, Lanes, next_lane, weight
from objagg_cli.search.models.risk.forced import Forced, lift
from objagg_cli.search.models.risk.model import RiskRules
from objagg_cli.search.models.risk.slabs import NO_SLABS, Slabs, least_weight, no_slabs

NOTE = 4  # words that describe one lane of a label: its word, its shift, where its weights begin, and its weight


class PlusRules(NamedTuple):
    """RiskRules with floors, detours, forced ranks and slabs. A closed row is the hidden costs, then their weight."""

    masks: Masks
    to_go: Floats
    lanes: Lanes
    ranks: ArcRanks
    length: Floats
    floors: Words  # a row of ranks that every solution reaches
    detours: Detours
    step: float  # the length of one unit of `detours`; 0 until they are known
    notes: Words
    forced: Forced = Forced()
    slabs: Slabs = NO_SLABS

    extend, bound, aggregate = RiskRules.extend, RiskRules.bound, RiskRules.aggregate  # type: ignore[misc]
    meet, may_stand_for, length_after = RiskRules.meet, RiskRules.may_stand_for, RiskRules.length_after  # type: ignore[misc]

    def sharpen(self, hidden: Row, vertex: int, level: int) -> int:
        """Lift the label to the floors."""
        words, lifted = len(self.masks) - 1, False
        for j in range(words):
            ranks = lane_max(hidden[j], self.floors[j], self.lanes.tops, self.lanes.bits)
            hidden[j], lifted = ranks, lifted | (ranks != hidden[j])
        return max(weight(self.lanes, hidden, words), level) if lifted else level

    def sharpen_within(self, hidden: Row, vertex: int, level: int, limit: float) -> int:
        """And to the ranks that are forced on it. Then weigh what it cannot avoid in the slabs."""
        words, level = len(self.masks) - 1, sharpen(self, hidden, vertex, level)
        room = limit - as_float(hidden[words]) - at(self.to_go, vertex)[0]
        lifted = lift(self.forced, self.lanes, hidden, vertex, room)
        if len(self.slabs.sums):
            least = least_weight(self.slabs, self.lanes, hidden, words, vertex, room)
            level, lifted = max(least, level), lifted and holds_floats(self.lanes.weights)
        return max(weight(self.lanes, hidden, words), level) if lifted else level

    def is_dominated_path(self, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> bool:
        """A closed label wins if it is no longer, and no heavier even after it has taken on the live ranks.

        Where weights are floats it must be lighter by their `slack`, or else no higher in any rank.
        """
        width = len(masks)
        room = limit - as_float(hidden[width - 1]) - at(self.to_go, vertex)[0]
        count, total, all_live = _note_lanes(self, hidden, vertex, room) if self.step > 0 else (0, 0, True)
        if holds_floats(self.lanes.weights):
            total -= self.lanes.slack
        first, number, present = closed.newest_block(sets, vertex, width + 1)
        while number >= 0:
            block = at(first, number * BLOCK * (width + 1))
            by_ranks = all_live | holds_floats(self.lanes.weights)
            if by_ranks and present & closed.dominators(block, hidden, masks, width):
                return True
            if not all_live:
                rivals = present & at_most(at(block, (width - 1) * BLOCK), hidden[width - 1], masks[width - 1])
                rivals &= at_most(at(block, width * BLOCK), max(total, 0), masks[width - 1])
                while rivals:
                    if _joint_weight(self, at(block, lowest_bit(rivals)), count) <= total:
                        return True
                    rivals &= rivals - 1
            number, present = number - 1, closed.ALL
        return False

    def close(self, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> None:
        width = len(masks)
        if self.step > 0:
            closed.remove_above(
                sets, vertex, width - 1, as_word(max(limit - at(self.to_go, vertex)[0], 0.0)), width + 1
            )
        hidden[width] = weight(self.lanes, hidden, width - 1)
        closed.add(sets, vertex, hidden, width + 1)


@inlined
def _note_lanes(rules: PlusRules, hidden: Row, vertex: int, room: float) -> tuple[int, int, bool]:
    """Note the label's live obstacles: those that it has touched, and can touch again with a detour below `room`.

    Returns how many they are, the weight of all the label's ranks, and whether no obstacle was left out.
    """
    lanes, note, count, total, all_live = rules.lanes, at(rules.notes, 0), 0, 0, True
    detour = at(rules.detours, vertex * rules.detours.shape[1])
    for j in range(len(rules.masks) - 1):
        rest = hidden[j]
        while rest:
            rest, lane, rank = next_lane(lanes, rest, j)
            begin = at(lanes.table, lane)[0]
            own = at(lanes.weights, begin)[rank]
            total = min(total + own, CERTAIN)
            live = detour[at(lanes.obstacle, lane)[0]] * rules.step < room
            entry = at(note, count * NOTE)
            entry[0], entry[1], entry[2], entry[3] = j * BLOCK, lane & 63, begin, bits_of(own)
            count, all_live = count + live, all_live & live
    return count, bits_of(total), all_live


@inlined
def _joint_weight(rules: PlusRules, row: Row, count: int) -> int:
    """The weight of a closed row, given by its first word, once it is raised to the `count` noted ranks."""
    weights, ones = rules.lanes.weights, (1 << rules.lanes.bits) - 1
    total = number_in(row[len(rules.masks) * BLOCK], weights)
    for i in range(count):
        note = at(rules.notes, i * NOTE)
        held = at(weights, note[2])[(row[note[0]] >> note[1]) & ones]
        total = min(total + max(number_in(note[3], weights) - held, 0), CERTAIN)
    return int(bits_of(total))


class BoundedRules(PlusRules):
    """For programs that make these rules themselves. `ways` and `known` served a rule that saved nothing."""

    def __new__(  # type: ignore[misc]
        cls, masks: Masks, to_go: Floats, lanes: Lanes, ranks: Words, length: Floats, floors: Words,
        detours: Detours, step: float, ways: Any, known: int, notes: Words,
    ) -> PlusRules:  # fmt: skip
        return PlusRules(masks, to_go, lanes, ranks, length, floors, detours, step, notes, Forced(), no_slabs(lanes))
