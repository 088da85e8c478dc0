"""What a cost model provides: `CostModel` in Python, and rules for the compiled loop.

The *rules* of a query are a NamedTuple with two fields that the loop reads, `masks` (one per word of
hidden costs) and `to_go` (per vertex, the heuristic on length), and a method for each operation below.
The last word of hidden costs and of solution costs is the length, which adds up and which ε applies to.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy as shallow_copy
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.errors import InputError, unknown
from objagg_cli.search import watch
from objagg_cli.search.distances import distances_from
from objagg_cli.search.front import Paths
from objagg_cli.search.graph import Graph, frozen_in
from objagg_cli.search.jit import operation
from objagg_cli.search.labels import closed, recent
from objagg_cli.search.labels.closed import Sets
from objagg_cli.search.labels.words import IGNORED, WHOLE, Masks, Row, as_float, as_masks, as_word, copy, differ
from objagg_cli.search.query import EpsOn, Progress, Query

Rules: TypeAlias = Any

SUM_ROUNDING = 1e-13  # the same floats, added up in another order, differ by less than this share
BUDGET_ROUNDING = 1e-12  # a cost that is over a budget by less than this share is within it


class Blind(NamedTuple):
    rules: Rules  # with a heuristic of 0, for any goal
    labels: int  # after so many, the goal is not near


class Bounds:
    """The rules that `objagg-plus` follows for one query. A model's subclass tightens them as the search grows."""

    read_every_edge = False  # whether a bound has looked at the costs of edges that the search did not reach
    keeps_length = False  # whether the bounds let a longer label close first, where `length_leads` would not
    due: float | None = None  # the effort at which `tighten` is to be called next, if not between all slices
    deadline = np.inf  # for the search, if it is to end before the query's so as to leave time for other work

    def __init__(self, model: "CostModel", query: Query) -> None:
        self.rules = model.rules(query.goal)

    def prepare(self) -> None:
        """Compile the kernels that `tighten` may call, and index the graph for them."""

    def learn_from(self, other: "Bounds") -> None:
        """Take over what the search from the other end has found out."""

    def tighten(self, progress: Progress, effort: float) -> None:
        """Called between slices of the search. It may replace `rules` by others of the same type.

        `effort` is the labels that the query has expanded so far, per vertex of the graph.
        """

    def helpers(self) -> list[Any]:
        """The searches that were run for the bounds. Their labels and memory count for the query."""
        return []

    def known(self, *, cut_short: bool) -> list[Paths]:
        """Paths that were found outside the search: those that it relies on, and more if it was `cut_short`."""
        return []

    def least_lengths(self, costs: Floats, progress: Progress) -> Floats:
        """For each path of a front that was cut short, a length that no path as good in the other costs is below."""
        return np.zeros(len(costs))


class CostModel(ABC):
    """A cost model, prepared for one graph. The constructor raises BadCost if the graph does not suit it.

    A subclass needs `name`, `masks` and the abstract methods. The rest has defaults, and a subclass may set
    a computed property as a plain attribute.
    """

    name: ClassVar[str]

    # Read by the readers of files and by the commands:
    has_risks: ClassVar[bool] = False  # whether every cost but the last is a risk, which a file may give as a safety
    is_sparse: ClassVar[bool] = False  # whether an edge may leave out any cost but the last, which is then 0
    reads_sights: ClassVar[bool] = False  # whether it takes the POIs that each vertex sees, as `Graph.sights`
    has_free_end: ClassVar[bool] = False  # whether a query can leave out its goal
    zero_is_neutral: ClassVar[bool] = False  # whether an edge whose costs are all 0 changes no hidden cost

    # Read by `loop.order`, to leave out of dominance tests what OPEN never goes back on:
    masks: Masks  # of the hidden costs
    truncated_masks: Masks | None = None  # the same, less the first hidden cost; None if an edge can lower that one
    aggregate_leads_with_hidden = False  # whether the first solution cost is the first hidden cost

    # Read for `baseline` alone, if it can take the hidden costs, a word each, in any order:
    letters: ClassVar[str] = ""  # a letter for each
    falling: ClassVar[str] = ""  # those that an edge can lower
    best_order: ClassVar[str] = ""  # the one that plain `baseline` takes

    # Read for `objagg-plus` alone:
    plus_bounds: ClassVar[str] = ""  # its `Bounds`, as "module:name"

    # Read for lazy search alone. The best value of every cost but the last: 0 if a lower one never makes a path worse,
    # and 1 if a higher one never does. Nor may a lower last cost. None if that is not known.
    best_cost: ClassVar[float | None] = None

    # Read for A*pex alone:
    merges_loosely = True  # whether the length adds up and no other cost depends on it, as its ε needs
    merge_window: ClassVar[int] = 2  # how many pairs of OPEN a new label tries to merge with

    # Read by `loop.engine`:
    ended: Graph | None = None  # the graph to search, if a walk may pass through its goal: see `endings`
    maximised: tuple[int, ...] = ()  # the solution costs of which more is better; `decode` gives their true values

    _coordinates: Floats | None = None
    _to_go: Floats | None = None

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.objectives = self.name_objectives(graph)

    def __getstate__(self) -> dict[str, Any]:
        """Pickling forgets which arrays are read-only, and the copy would then need a compilation of its own."""
        state = dict(vars(self))  # another thread's query may add to it
        return state | {"_frozen": [array for value in state.values() for array in frozen_in(value)]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for array in state.pop("_frozen", ()):
            array.flags.writeable = False
        vars(self).update(state)

    @cached_property
    def rounding(self) -> tuple[float, ...]:
        """Per solution cost, the relative difference that still counts as a tie."""
        return (SUM_ROUNDING,) * len(self.objectives)

    @cached_property
    def aggregate_masks(self) -> Masks | None:
        """Those of ObjAgg's key, less its first word. None says that the solution costs are the hidden costs."""
        others = len(self.objectives) - 1
        return as_masks([IGNORED if others else WHOLE, *[WHOLE] * others])

    @cached_property
    def length_leads(self) -> bool:
        """Whether ObjAgg's key has one more word than there are solution costs: the length, in front of them."""
        return self.aggregate_masks is not None and len(self.aggregate_masks) > len(self.objectives)

    @cached_property
    def stand_ins(self) -> Floats | None:
        """Per edge, costs that add up and whose shortest paths make a rough front, with the length last. Or None."""
        return None if self.has_free_end else self.graph.costs

    @staticmethod
    @abstractmethod
    def name_objectives(graph: Graph) -> tuple[str, ...]:
        """The solution costs, in output order."""

    @staticmethod
    def name_hidden(graph: Graph) -> tuple[str, ...]:
        """The hidden costs as `decode` gives them, if they have names."""
        return ()

    @staticmethod
    def choose_columns(names: Sequence[str]) -> list[int]:
        """Which of a table's named cost columns the model takes, in the order in which it takes them."""
        return list(range(len(names)))

    @classmethod
    def other_names(cls) -> dict[str, int]:
        """Further names by which `eps_on` can pick a solution cost."""
        return {}

    @classmethod
    def costs_named(cls, objectives: Sequence[str], names: EpsOn) -> tuple[int, ...]:
        """The places of the solution costs that ε is to apply to. No name means the length, and `all` every cost."""
        known = {name: [place] for place, name in enumerate(objectives)}
        known = {"all": list(range(len(objectives)))} | {n: [place] for n, place in cls.other_names().items()} | known
        folded = {name.casefold(): places for name, places in known.items()}
        for name in names:
            if name.casefold() not in folded:
                raise InputError(f"ε: {unknown('solution cost', name, known)}")
        return tuple(sorted({place for name in names for place in folded[name.casefold()]})) or (len(objectives) - 1,)

    @classmethod
    def shares_named(cls, objectives: Sequence[str], names: EpsOn) -> tuple[float, ...]:
        """For each of `costs_named`, its share of ε. A cost's own name goes before `all`."""
        if not isinstance(names, Mapping):
            return ()
        ordered = sorted(names, key=lambda name: name.casefold() != "all")
        shares = {place: names[name] for name in ordered for place in cls.costs_named(objectives, [name])}
        return tuple(shares[place] for place in sorted(shares))

    @staticmethod
    def allowed(costs: Floats, stretches: Floats, graph: Graph) -> Floats:
        """The most that a path may cost if it is to answer for a point of the exact front."""
        return costs * stretches

    @abstractmethod
    def rules(self, goal: int) -> Rules:
        """The rules for reaching `goal`."""

    def guided_by(self, coordinates: Floats) -> Self:
        """The model with the Euclidean heuristic. No edge may be shorter than the distance between its ends."""
        guided = shallow_copy(self)
        guided._coordinates = coordinates
        return guided

    def heading_for(self, to_go: Floats) -> Self:
        """The model with this heuristic, for the rules of one goal."""
        guided = object.__new__(type(self))
        vars(guided).update(vars(self), _to_go=to_go)
        return guided

    def covering(self, share: float, query: Query) -> Self:
        """The model for a query whose paths must see this share of what can be seen."""
        raise InputError(f"a least coverage applies to points of interest, and the {self.name} model has none")

    def blind(self) -> Blind | None:
        """A search for `objagg-plus` to try first, if that of a large graph stays near the start when its goal does."""
        return None

    def corridor(self, start: int, goal: int) -> Indices | None:
        """In rising order, vertices among which every path of the front stays. Then only they are searched."""
        return None

    def to_go(self, goal: int) -> Floats:
        """The heuristic on length: graph distance, unless the model is `guided_by` coordinates."""
        if self._to_go is not None:
            return self._to_go
        watch.keep(8 * len(self.graph.ids))
        if self._coordinates is None:
            return distances_from(self.graph.backward, goal)
        straight: Floats = np.linalg.norm(self._coordinates - self._coordinates[goal], axis=1)
        return straight * (1 - BUDGET_ROUNDING)

    def check(self, rules: Rules) -> None:  # noqa: B027
        """Called between slices of a search, to raise what compiled code cannot."""

    def reversed(self) -> "CostModel | None":
        """The model on the reversed graph, if a path costs the same from either end and has two solution costs."""
        return None

    def ceiling(self, max_risk: float) -> int:
        """The first cost, in the scale of `aggregate`, that no path within `max_risk` exceeds. For `has_risks`."""
        raise NotImplementedError

    @abstractmethod
    def decode(self, rows: Words) -> tuple[Floats, Floats]:
        """The hidden costs and the solution costs of labels at the goal, a row each."""


def length_last(model: str, names: Sequence[str]) -> list[int]:
    """`choose_columns` for a model that takes every column, and the one named length last."""
    folded = [name.casefold() for name in names]
    if "length" not in folded:
        raise InputError(f"the {model} model needs a column named length; the cost columns are {', '.join(names)}")
    length = folded.index("length")
    return [*(i for i in range(len(names)) if i != length), length]


@operation
def begin(rules: Rules, hidden: Row) -> None:
    """Write the hidden costs of the path with no edge."""
    for j in range(len(rules.masks)):
        hidden[j] = 0


@operation
def extend(rules: Rules, hidden: Row, arc: int, head: int, child: Row) -> None:
    """Write to `child` the hidden costs after following `arc` to the vertex `head`."""
    raise NotImplementedError


@operation
def length_after(rules: Rules, hidden: Row, arc: int, head: int) -> float:
    """A quick bound from below on the length that `extend` gives."""
    return 0.0


@operation
def bound(rules: Rules, hidden: Row, vertex: int, optimistic: Row) -> None:
    """Write to `optimistic` hidden costs that no continuation from `vertex` to the goal can beat."""
    raise NotImplementedError


@operation
def aggregate(rules: Rules, hidden: Row, costs: Row) -> None:
    """Write the solution costs to `costs`, in any scale that keeps their order."""
    copy(hidden, costs, len(rules.masks))


@operation
def first_aggregate(rules: Rules, hidden: Row, spare: Row) -> int:
    """The first solution cost. `spare` is as wide as `hidden`, so a model with more solution costs has its own."""
    aggregate(rules, hidden, spare)
    return int(spare[0])


@operation
def relax(rules: Rules, costs: Row, stretches: Floats) -> None:
    """Lower a solution's costs, but for the length, to the least that it answers for under ε.

    The first is of no account, unless `length_leads`: no label that is left can end below it.
    """
    for j in range(1, len(stretches) - 1):
        costs[j] = as_word(as_float(costs[j]) / stretches[j])


@operation
def note_solution(rules: Rules, costs: Row) -> None:
    """Learn from the relaxed costs of a new solution."""


@operation
def meet(rules: Rules, a: Row, b: Row, joint: Row) -> None:
    """Write the better of each hidden cost to `joint`."""
    for j in range(len(rules.masks)):
        joint[j] = min(a[j], b[j])


@operation
def may_stand_for(rules: Rules, path: Row, apex: Row, vertex: int, stretches: Floats) -> bool:
    """Whether after any continuation the solution costs of `path`, length aside, are within ε of those of `apex`."""
    return not differ(path, apex, len(rules.masks) - 1)


@operation
def sharpen(rules: Rules, hidden: Row, vertex: int, level: int) -> int:
    """A second look at a label that leaves OPEN with `level` as its first key. It goes back if this returns more.

    Bounds that are costly, or that are learned during the search, come in here. They may also raise
    `hidden` to what it is certain to become.
    """
    return level


@operation
def sharpen_within(rules: Rules, hidden: Row, vertex: int, level: int, limit: float) -> int:
    """`sharpen`, for bounds that hold only of the paths that end shorter than `limit`."""
    return sharpen(rules, hidden, vertex, level)


@operation
def is_dominated_path(rules: Rules, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> bool:
    """Whether a closed label at `vertex` makes this one useless. Only paths shorter than `limit` are of use."""
    return closed.covers(sets, vertex, hidden, masks)


@operation
def close(rules: Rules, sets: Sets, vertex: int, hidden: Row, masks: Masks, limit: float) -> None:
    """Record an expanded label for `is_dominated_path`."""
    if masks[0] != rules.masks[0]:  # with a cost left out, a later label can dominate an earlier one
        closed.remove_dominated(sets, vertex, hidden, masks)
    closed.add(sets, vertex, hidden, len(masks))


@operation
def is_outdone(rules: Rules, rows: Words, vertex: int, hidden: Row) -> bool:
    """A test for new labels that is quicker and weaker than `is_dominated_path`, and that also knows OPEN."""
    return recent.covers(rows, vertex, hidden, rules.masks)


@operation
def remember(rules: Rules, rows: Words, vertex: int, hidden: Row, turn: int) -> None:
    """Record a new label for `is_outdone`."""
    recent.remember(rows, vertex, hidden, rules.masks, turn)
