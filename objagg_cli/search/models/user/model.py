"""A user's model as a CostModel."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.errors import InputError, InputWarning, unknown
from objagg_cli.search import watch
from objagg_cli.search.distances import distances_from
from objagg_cli.search.endings import barred, distances_to_end, with_end
from objagg_cli.search.graph import Graph, frozen
from objagg_cli.search.labels.words import IGNORED, WHOLE, as_masks
from objagg_cli.search.model import CostModel
from objagg_cli.search.models.user import rules, samples
from objagg_cli.search.models.user.compiled import _compiling
from objagg_cli.search.models.user.definition import Model, numbers_by_name, place_of
from objagg_cli.search.models.user.layout import INFINITE, Layout
from objagg_cli.search.models.user.program import Program
from objagg_cli.search.models.user.roles import objective_names
from objagg_cli.search.models.user.rules import UserRules
from objagg_cli.search.models.user.snapshot import fingerprint
from objagg_cli.search.models.user.trials import try_every_edge

NAME = "user"


class UserModel(CostModel):
    """`model_class` makes a subclass for each definition. It keeps the values that its functions read at this time."""

    name = NAME
    definition: ClassVar[Model]

    def __init__(self, graph: Graph) -> None:
        graph, given = self._chosen(graph), self.definition.frozen()
        super().__init__(graph)
        self._given, self._read = given, self._reading()
        self._examiner = examiner = samples.Examiner(given, graph)
        self.shape = shape = examiner.examine()
        self._layout = layout = Layout.of(examiner.roles, shape.lead, shape.length[0] if shape.length else None)
        self._program = Program(given, examiner.roles, layout, len(graph.columns))
        is_settled = shape.never_improves or given.can_improve
        try_every_edge(examiner, self._program, layout, for_gains=given.bound is not None or not is_settled)

        unproved = not given.bound and not shape.never_improves
        self._on_trust = unproved and given.can_improve is False
        self._exhaustive = unproved and not self._on_trust
        if unproved and given.can_improve is None:
            warnings.warn(
                f"{place_of(given.extend)}: objagg cannot prove that no edge improves a solution cost, so it searches "
                "the whole graph, which is exact but slow. If none does, give the model can_improve=False",
                InputWarning,
                stacklevel=2,
            )

        self.maximised, self.merges_loosely = examiner.roles.maximised, shape.loose
        self.masks = as_masks([WHOLE] * layout.width)
        self.truncated_masks = None if shape.lead is None else as_masks([IGNORED, *[WHOLE] * (layout.width - 1)])
        if self._exhaustive:
            self.aggregate_masks = None  # so ObjAgg's key is the bound itself, which a user's `aggregate` cannot take
        self.aggregate_leads_with_hidden = shape.lead is not None
        self.ended = with_end(graph) if given.bound or self._exhaustive else None

        searched = self.ended or graph
        self._costs, self._start = frozen(searched.costs[searched.forward.edge], np.float64), self._first_row()
        lengths = graph.costs[:, [shape.length[1]]] if shape.length else np.zeros((len(graph.source), 1))
        measured = Graph(graph.ids, graph.source, graph.target, lengths, ("length",))
        self._measured = with_end(measured) if self.ended else measured

    def _first_row(self) -> Words:
        row = self._layout.encode(self.shape.start)
        if not self.ended:  # the start may be the goal, and then no step looks at its solution costs
            keys, allowed = self._program.aggregate(row[None])
            row[-1] = INFINITE if not allowed[0] else row[-1] if self.shape.length else keys[0, -1]
        return row

    def _reading(self) -> list[tuple[str, Any]]:
        return [item for function in self.definition.functions().values() for item in fingerprint(function)]

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __reduce__(self) -> tuple[Any, ...]:
        """Machine code cannot travel, so the other process prepares the model again."""
        return _prepared, (self._given, replace(self.graph)), {"_coordinates": self._coordinates}

    @classmethod
    def _chosen(cls, graph: Graph) -> Graph:
        """The graph with the model's own columns. Costs that have other names, as DIMACS files do, go by order."""
        wanted, names = cls.definition.columns, {name.casefold() for name in graph.columns}
        if not wanted or (len(wanted) == len(graph.columns) and not names & {name.casefold() for name in wanted}):
            return graph
        chosen = cls.choose_columns(graph.columns)
        return Graph(graph.ids, graph.source, graph.target, graph.costs[:, chosen], tuple(wanted))

    @classmethod
    def choose_columns(cls, names: Sequence[str]) -> list[int]:
        if cls.definition.columns is None:
            return list(range(len(names)))
        folded = [name.casefold() for name in names]
        for name in cls.definition.columns:
            if name.casefold() not in folded:
                raise InputError(f"the model's columns: {unknown('column', name, names)}")
        return [folded.index(name.casefold()) for name in cls.definition.columns]

    @classmethod
    def name_objectives(cls, graph: Graph) -> tuple[str, ...]:
        given = cls.definition.filled()
        return objective_names(given, samples.roles_of(given, cls._chosen(graph)).costs)

    def rules(self, goal: int) -> UserRules:
        self._warn_of_changes()
        measured, columns, width = self._measured, len(self.graph.columns), len(self.masks)
        distances = np.empty((0, columns))
        vertices = len(measured.ids)
        if self.ended:
            tables = 8 * vertices * columns * bool(self._given.bound)
            watch.keep(8 * (vertices + len(measured.source)) + tables, passing=tables)
            to_go, length = distances_to_end(measured, goal), barred(measured, measured.forward, goal).length
            if self._given.bound:
                distances = np.column_stack([distances_to_end(self.ended, goal, column) for column in range(columns)])
        else:
            is_the_graphs = self.shape.length and self.shape.length[1] == columns - 1
            straight = self._coordinates is not None and is_the_graphs and self.graph.columns[-1] == "length"
            watch.keep(0 if straight else 8 * vertices)
            to_go = self.to_go(goal) if straight else distances_from(measured.backward, goal)
            length = measured.forward.length
        return UserRules(
            *(self.masks, to_go, length, self._costs, distances, self._start, *self._program.addresses),
            end=len(self.graph.ids) if self.ended else -1,
            objectives=self.shape.costs,
            has_length=self.shape.length is not None,
            has_lead=self.shape.lead is not None and 0 not in self.maximised,
            hoped=np.zeros(width, np.int64),
            totals=np.zeros(2 * self.shape.costs, np.int64),
            room=self._program.room(),
            fault=np.zeros(width + 2, np.int64),
            exhaustive=self._exhaustive,
            may_bar=not self.shape.finite,
            on_trust=self._on_trust,
            loose=self.merges_loosely,
        )

    def _warn_of_changes(self) -> None:
        changed = [then[0] for then, now in zip(self._read, self._reading(), strict=False) if then != now]
        if changed:
            warnings.warn(
                f"{changed[0]} has changed since the model was prepared, and the search uses its old value; "
                "prepare the graph again for the new one",
                InputWarning,
                stacklevel=2,
            )

    def check(self, used: UserRules) -> None:
        """Repeat a call that failed, in Python, for its message."""
        (what, where), examiner = used.fault[:2].tolist(), self._examiner
        if not what:
            return
        given, hidden = examiner.model, self._layout.decode(used.fault[2:])
        if what == rules.SHORTCUT:
            raise InputError(
                f"{place_of(given.extend)}: a solution cost should be a plain length or a hidden cost, but at the "
                f"hidden costs {tuple(hidden.tolist())} it is not. "
                + ("Leave out the model's `length`" if given.length else "Give the model shortcuts=False")
            )
        if what == rules.AGGREGATE:
            function = given.aggregate
            examiner.aggregate(hidden)
        elif what == rules.BOUND and given.bound:
            samples.call(function := given.bound, hidden, used.distances[where], count=len(hidden))
        else:
            function, edge = given.extend, int((self.ended or self.graph).forward.edge[where])
            if (after := examiner.extend(hidden, edge)) is not None and what == rules.IMPROVED:
                examiner.check_walk([edge], [hidden, after])
        raise InputError(f"{place_of(function)}: once compiled, it fails at the hidden costs {tuple(hidden.tolist())}")

    def decode(self, rows: Words) -> tuple[Floats, Floats]:
        hidden = self._layout.decode(rows)
        costs = np.reshape([self._examiner.aggregate(row) for row in hidden], (len(hidden), self.shape.costs))
        for place in self.maximised:
            if np.isinf(costs[:, place]).any() and self._examiner.aggregate(self.shape.start)[place] < np.inf:
                raise InputError(
                    f"{place_of(self._given.aggregate)}: {self.objectives[place]} is maximised, and a path has inf "
                    "of it; -inf marks a path that is not allowed"
                )
        return hidden, costs


def _prepared(definition: Model, graph: Graph) -> UserModel:
    with _compiling, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the first process has said it
        return model_class(definition)(graph)


def model_class(definition: Model, parameters: Mapping[str, float] | None = None) -> type[UserModel]:
    """`parameters` replace the definition's own values."""
    values, known = numbers_by_name(parameters), definition.parameters or {}
    for name in values:
        if name not in known:
            raise InputError(unknown("parameter", name, known) if known else f"parameter {name}: the model has none")
    return _subclass(definition, tuple(sorted(values.items())))


@cache
def _subclass(definition: Model, values: tuple[tuple[str, float], ...]) -> type[UserModel]:
    if values:
        definition = replace(definition, parameters={**(definition.parameters or {}), **dict(values)})
    return type(UserModel.__name__, (UserModel,), {"definition": definition})
