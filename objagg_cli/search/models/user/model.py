"""A user's model as a CostModel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import ClassVar

import numpy as np

from objagg_cli.errors import InputError, unknown
from objagg_cli.search.distances import distances_from
from objagg_cli.search.endings import barred, distances_to_end, with_end
from objagg_cli.search.graph import Graph, frozen
from objagg_cli.search.labels.words import IGNORED, WHOLE, Floats, Words, as_masks
from objagg_cli.search.model import SUM_ROUNDING, CostModel
from objagg_cli.search.models.user import rules, samples
from objagg_cli.search.models.user.compiled import adapt
from objagg_cli.search.models.user.definition import Model, numbers_by_name, place_of
from objagg_cli.search.models.user.rules import UserRules

NAME = "user"


class UserModel(CostModel):
    """`model_class` makes a subclass for each definition."""

    name = NAME
    definition: ClassVar[Model]
    maximised: tuple[int, ...] = ()

    def __init__(self, graph: Graph) -> None:
        graph, given = self._chosen(graph), self.definition
        super().__init__(graph)
        self.shape = shape = samples.examine(given, graph)
        count, last = len(shape.start), shape.length[0] if shape.length else None
        order = sorted(range(count), key=lambda cost: (cost == last) - (cost == shape.lead))
        self._places = tuple(np.argsort(order).tolist())  # of each hidden cost in a row
        width = count + (last is None)

        self.rounding, self.merges_loosely = (SUM_ROUNDING,) * shape.costs, last is not None
        self.masks = as_masks([WHOLE] * width)
        self.truncated_masks = None if shape.lead is None else as_masks([IGNORED, *[WHOLE] * (width - 1)])
        self.aggregate_masks = as_masks([IGNORED if shape.costs > 1 else WHOLE, *[WHOLE] * (shape.costs - 1)])
        self.aggregate_leads_with_hidden = shape.lead is not None
        self.ended = with_end(graph) if given.bound else None

        searched, columns = self.ended or graph, len(graph.columns)
        self._costs = frozen(searched.costs[searched.forward.edge], np.float64)
        self._start = np.append(shape.start[order], [0.0] * (last is None)).view(np.int64)
        lengths = graph.costs[:, [shape.length[1]]] if shape.length else np.zeros((len(graph.source), 1))
        measured = Graph(graph.ids, graph.source, graph.target, lengths, ("length",))
        self._measured = with_end(measured) if given.bound else measured
        self._compiled = (
            adapt(given.extend, self._places, columns, self._places),
            adapt(given.aggregate, self._places, 0, tuple(range(shape.costs))),
            adapt(given.bound, self._places, columns, self._places) if given.bound else None,
        )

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
        given = cls.definition
        start = samples.start_of(given, cls._chosen(graph))
        count = len(samples.call(given.aggregate, start, count=(given.objectives and len(given.objectives)) or None))
        return tuple(given.objectives or (f"cost {i + 1}" for i in range(count)))

    def rules(self, goal: int) -> UserRules:
        measured, columns, width = self._measured, len(self.graph.columns), len(self.masks)
        if self.ended:
            to_go, length = distances_to_end(measured, goal), barred(measured, measured.forward, goal).length
            distances = np.column_stack([distances_to_end(self.ended, goal, column) for column in range(columns)])
        else:
            is_the_graphs = self.shape.length and self.shape.length[1] == columns - 1
            straight = self._coordinates is not None and is_the_graphs and self.graph.columns[-1] == "length"
            to_go = self.to_go(goal) if straight else distances_from(measured.backward, goal)
            length, distances = measured.forward.length, np.empty((0, columns))
        extend, aggregate, bound = (function.address if function else 0 for function in self._compiled)
        return UserRules(
            *(self.masks, to_go, length, self._costs, distances, self._start, extend, aggregate, bound),
            end=len(self.graph.ids) if self.ended else -1,
            objectives=self.shape.costs,
            has_length=self.shape.length is not None,
            has_lead=self.shape.lead is not None,
            hoped=np.zeros(width, np.int64),
            totals=np.zeros(self.shape.costs, np.int64),
            room=np.empty(width + columns),
            fault=np.zeros(width + 2, np.int64),
        )

    def check(self, used: UserRules) -> None:
        """Repeat a call that failed, in Python, for its message."""
        (what, where), given = used.fault[:2].tolist(), self.definition
        if not what:
            return
        hidden = used.fault[2:].view(np.float64)[list(self._places)]
        if what == rules.SHORTCUT:
            raise InputError(
                f"{place_of(given.extend)}: on samples, a solution cost was a plain length or a hidden cost, but at "
                f"the hidden costs {tuple(hidden.tolist())} it is not. Give the model shortcuts=False"
            )
        function, data = (given.extend, used.costs) if what == rules.EXTEND else (given.bound, used.distances)
        if what == rules.AGGREGATE or function is None:
            samples.call(function := given.aggregate, hidden, count=self.shape.costs)
        else:
            samples.call(function, hidden, data[where], count=len(hidden))
        raise InputError(f"{place_of(function)}: once compiled, it fails at the hidden costs {tuple(hidden.tolist())}")

    def decode(self, rows: Words) -> tuple[Floats, Floats]:
        hidden = rows.view(np.float64)[:, list(self._places)]
        costs = [samples.call(self.definition.aggregate, row, count=self.shape.costs) for row in hidden]
        return hidden, np.reshape(costs, (len(hidden), self.shape.costs))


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
