"""The rules of a user's model. A row is their hidden costs as `layout` has them, with the length last.

If the last solution cost is no plain length, the row ends in one more word: the bound on that cost.

Where an edge may improve a solution cost and there is no bound, no solution says anything of a label that is still
under way. The search is then *exhaustive*: the bound of such a label is next to nothing, so all come before the end.
"""

from typing import NamedTuple

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.jit import inlined
from objagg_cli.search.labels import closed
from objagg_cli.search.labels.closed import Sets
from objagg_cli.search.labels.words import Masks, Row, as_float, as_word, at, copy, differ
from objagg_cli.search.models.user.compiled import BARRED, DONE, FAILED, invoke
from objagg_cli.search.models.user.layout import INFINITE

EXTEND, AGGREGATE, BOUND, SHORTCUT, IMPROVED = range(1, 6)  # what went wrong
SLACK = 1 << 13  # words that differ by less are the same up to rounding, about 1e-12
_SHRINK = 12  # a word shifted by so many bits keeps its order, and lies below every float of full precision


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
    totals: Words  # for two rows of solution costs,
    room: Floats  # and for the functions' arguments
    fault: Words  # the first thing that went wrong, the arc or vertex, and the hidden costs
    exhaustive: bool = False
    may_bar: bool = True  # whether a solution cost can be infinite
    on_trust: bool = False  # whether only the user's word says that no edge improves a solution cost
    loose: bool = True  # as `merges_loosely`

    def begin(self, hidden: Row) -> None:
        copy(at(self.start, 0), hidden, len(self.masks))

    def extend(self, hidden: Row, arc: int, head: int, child: Row) -> None:
        last = len(self.masks) - 1
        length = as_word(as_float(hidden[last]) + at(self.length, arc)[0])
        if head == self.end or self.fault[0]:
            copy(hidden, child, last)
        else:
            status = invoke(self.extend_at, hidden, at(self.costs, arc * self.costs.shape[1]), child, at(self.room, 0))
            if status == BARRED:
                length = INFINITE
            elif status == FAILED:
                _fail(self, EXTEND, arc, hidden)
            elif self.has_length and child[last] != length:
                _fail(self, SHORTCUT, arc, hidden)
        child[last] = length
        needs_costs = self.may_bar | self.on_trust | (not self.has_length)
        if needs_costs and length != INFINITE and (head == self.end or not self.exhaustive):
            _judge(self, hidden, arc, head, child)

    def bound(self, hidden: Row, vertex: int, optimistic: Row) -> None:
        last = len(self.masks) - 1
        _best_case(self, hidden, vertex, optimistic)
        length = as_word(as_float(hidden[last]) + at(self.to_go, vertex)[0])
        optimistic[last] = max(length, optimistic[last]) if self.has_length else length
        if self.exhaustive and vertex != self.end:
            for j in range(last):  # the length gives the best order, and without one the hidden costs do
                optimistic[j] = 0 if self.has_length else optimistic[j] >> _SHRINK

    def aggregate(self, hidden: Row, costs: Row) -> None:
        _aggregate(self, hidden, costs)
        costs[self.objectives - 1] = hidden[len(self.masks) - 1]

    def first_aggregate(self, hidden: Row, spare: Row) -> int:
        if self.exhaustive:
            return 0
        _aggregate(self, hidden, at(self.totals, 0))
        return int(self.totals[0])

    def relax(self, costs: Row, stretches: Floats) -> None:
        """The keys of an exhaustive search are hidden costs, to which ε does not apply."""
        for j in range(1, 0 if self.exhaustive else len(stretches) - 1):
            costs[j] = as_word(as_float(costs[j]) / stretches[j])

    def may_stand_for(self, path: Row, apex: Row, vertex: int, stretches: Floats) -> bool:
        """Where other costs depend on the length, its last bit may decide them."""
        return not differ(path, apex, len(self.masks) - self.loose)

    def close(self, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> None:
        """A hidden cost may fall, so a later label can dominate an earlier one."""
        closed.remove_dominated(sets, vertex, hidden, masks)
        closed.add(sets, vertex, hidden, len(masks))


@inlined
def _best_case(rules: UserRules, hidden: Row, vertex: int, optimistic: Row) -> None:
    if rules.bound_at == 0 or vertex == rules.end or rules.fault[0] or rules.to_go[vertex] > 1e308:
        copy(hidden, optimistic, len(rules.masks))
        return
    to_go = at(rules.distances, vertex * rules.distances.shape[1])
    if invoke(rules.bound_at, hidden, to_go, optimistic, at(rules.room, 0)) == FAILED:
        _fail(rules, BOUND, vertex, hidden)


@inlined
def _judge(rules: UserRules, hidden: Row, arc: int, head: int, child: Row) -> None:
    """Put into the child's last word what its solution costs say: that it is barred, or its bound on the last one."""
    last, count = len(rules.masks) - 1, rules.objectives
    _best_case(rules, child, head, at(rules.hoped, 0))
    if _aggregate(rules, at(rules.hoped, 0), at(rules.totals, 0)) == BARRED:
        child[last] = INFINITE
    elif not rules.has_length:
        child[last] = rules.totals[count - 1]
    if rules.on_trust:
        _aggregate(rules, hidden, at(rules.totals, count))
        for j in range(count):
            if rules.totals[j] + SLACK < rules.totals[count + j]:
                _fail(rules, IMPROVED, arc, hidden)


@inlined
def _aggregate(rules: UserRules, hidden: Row, costs: Row) -> int:
    status: int = invoke(rules.aggregate_at, hidden, hidden, costs, at(rules.room, 0))
    if status == FAILED:
        _fail(rules, AGGREGATE, 0, hidden)
    elif (status == DONE) & (
        (rules.has_lead & (costs[0] != hidden[0]))
        | (rules.has_length & (costs[rules.objectives - 1] != hidden[len(rules.masks) - 1]))
    ):
        _fail(rules, SHORTCUT, 0, hidden)
    return status


@inlined
def _fail(rules: UserRules, what: int, where: int, hidden: Row) -> None:
    if rules.fault[0] == 0:
        rules.fault[0], rules.fault[1] = what, where
        copy(hidden, at(rules.fault, 2), len(rules.masks))
