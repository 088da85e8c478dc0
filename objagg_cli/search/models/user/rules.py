"""The rules of a user's model. A row is their hidden costs, with the length last.

If the last solution cost is no plain length, the row ends in one more word: the bound on that cost.
"""

from typing import NamedTuple

from objagg_cli.search.jit import inlined
from objagg_cli.search.labels import closed
from objagg_cli.search.labels.closed import Sets
from objagg_cli.search.labels.words import Floats, Masks, Row, Words, as_float, as_word, at, copy
from objagg_cli.search.models.user.compiled import invoke

EXTEND, AGGREGATE, BOUND, SHORTCUT = range(1, 5)  # what went wrong


class UserRules(NamedTuple):
    masks: Masks
    to_go: Floats
    length: Floats  # per arc: infinite where it is barred, and 0 if there is no plain length
    costs: Floats  # a row per arc
    distances: Floats  # for the bound, a row per vertex: the distance to the goal in each column
    start: Words
    extend_at: int  # the addresses of the compiled functions
    aggregate_at: int
    bound_at: int  # 0 without a bound
    end: int  # the vertex that `endings` adds, or -1
    objectives: int
    has_length: bool
    has_lead: bool  # whether the first word is the first solution cost
    hoped: Words  # room for a row of hidden costs,
    totals: Words  # for solution costs,
    room: Floats  # and for the functions' arguments
    fault: Words  # the first thing that went wrong, the arc or vertex, and the hidden costs

    def begin(self, hidden: Row) -> None:
        copy(at(self.start, 0), hidden, len(self.masks))

    def extend(self, hidden: Row, arc: int, head: int, child: Row) -> None:
        last = len(self.masks) - 1
        length = as_word(as_float(hidden[last]) + at(self.length, arc)[0])
        if head == self.end or self.fault[0]:
            copy(hidden, child, last)
        elif not invoke(self.extend_at, hidden, at(self.costs, arc * self.costs.shape[1]), child, at(self.room, 0)):
            _fail(self, EXTEND, arc, hidden)
        elif self.has_length and child[last] != length:
            _fail(self, SHORTCUT, arc, hidden)
        if not self.has_length:
            _hope(self, child, head, at(self.hoped, 0))
            _aggregate(self, at(self.hoped, 0), at(self.totals, 0))
            length = as_word(as_float(self.totals[self.objectives - 1]) + at(self.length, arc)[0])
        child[last] = length

    def bound(self, hidden: Row, vertex: int, optimistic: Row) -> None:
        last = len(self.masks) - 1
        _hope(self, hidden, vertex, optimistic)
        length = as_word(as_float(hidden[last]) + at(self.to_go, vertex)[0])
        optimistic[last] = max(length, optimistic[last]) if self.has_length else length

    def aggregate(self, hidden: Row, costs: Row) -> None:
        _aggregate(self, hidden, costs)
        costs[self.objectives - 1] = hidden[len(self.masks) - 1]

    def first_aggregate(self, hidden: Row, spare: Row) -> int:
        _aggregate(self, hidden, at(self.totals, 0))
        return int(self.totals[0])

    def close(self, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> None:
        """A hidden cost may fall, so a later label can dominate an earlier one."""
        closed.remove_dominated(sets, vertex, hidden, masks)
        closed.add(sets, vertex, hidden, len(masks))


@inlined
def _hope(rules: UserRules, hidden: Row, vertex: int, optimistic: Row) -> None:
    if rules.bound_at == 0 or vertex == rules.end or rules.fault[0] or rules.to_go[vertex] > 1e308:
        copy(hidden, optimistic, len(rules.masks))
        return
    to_go = at(rules.distances, vertex * rules.distances.shape[1])
    if not invoke(rules.bound_at, hidden, to_go, optimistic, at(rules.room, 0)):
        _fail(rules, BOUND, vertex, hidden)


@inlined
def _aggregate(rules: UserRules, hidden: Row, costs: Row) -> None:
    if not invoke(rules.aggregate_at, hidden, hidden, costs, at(rules.room, 0)):
        _fail(rules, AGGREGATE, 0, hidden)
    elif (rules.has_lead & (costs[0] != hidden[0])) | (
        rules.has_length & (costs[rules.objectives - 1] != hidden[len(rules.masks) - 1])
    ):
        _fail(rules, SHORTCUT, 0, hidden)


@inlined
def _fail(rules: UserRules, what: int, where: int, hidden: Row) -> None:
    if rules.fault[0] == 0:
        rules.fault[0], rules.fault[1] = what, where
        copy(hidden, at(rules.fault, 2), len(rules.masks))
