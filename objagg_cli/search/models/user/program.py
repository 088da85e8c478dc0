"""A user's model in machine code, for the search loop and for Python to call on many rows at once."""

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.graph import frozen
from objagg_cli.search.jit import kernel
from objagg_cli.search.labels.words import at
from objagg_cli.search.models.user.compiled import DONE, Coding, adapt, invoke, room_for
from objagg_cli.search.models.user.definition import Model
from objagg_cli.search.models.user.layout import Layout
from objagg_cli.search.models.user.roles import Roles


class Program:
    """Each method gives a row per row, and says for each whether the call gave costs that are allowed."""

    def __init__(self, model: Model, roles: Roles, layout: Layout, columns: int) -> None:
        self._parameters, self._layout = dict(model.parameters or {}), layout
        self._columns, self._costs = columns, roles.costs
        more, barring = (tuple(np.flatnonzero(marks).tolist()) for marks in (roles.more, roles.barring))
        costs, most = tuple(range(roles.costs)), roles.maximised
        common = Coding(len(self._parameters), flipped_inputs=more)
        to_hidden = common._replace(flipped=more, mirrors=layout.mirrors)
        least = tuple(cost for cost in costs if cost not in most)
        ways = {
            "extend": (columns, layout.places, to_hidden._replace(barred_high=barring, barred_low=more)),
            "aggregate": (0, costs, common._replace(inverted=most, barred_high=least, barred_low=most)),
            "bound": (columns, layout.places, to_hidden),
        }
        at_address = {"bound": 0}
        for role, function in model.functions().items():
            data, outputs, coding = ways[role]
            takes = tuple(list(self._parameters).index(name) for name in model.taken_by(role))
            at_address[role] = adapt(function, layout.places, data, outputs, coding._replace(takes=takes)).address
        self.addresses: tuple[int, int, int] = at_address["extend"], at_address["aggregate"], at_address["bound"]

    def room(self) -> Floats:
        return room_for(list(self._parameters.values()), len(self._layout.places), self._columns)

    def extend(self, rows: Words, edges: Floats) -> tuple[Words, NDArray[np.bool_]]:
        return self._apply(self.addresses[0], rows, edges, self._layout.width)

    def aggregate(self, rows: Words) -> tuple[Words, NDArray[np.bool_]]:
        """The solution costs as keys, in which less is better."""
        return self._apply(self.addresses[1], rows, np.empty((len(rows), 0)), self._costs)

    def bound(self, rows: Words, to_go: Floats) -> tuple[Words, NDArray[np.bool_]]:
        return self._apply(self.addresses[2], rows, to_go, self._layout.width)

    def _apply(self, address: int, rows: Words, data: Floats, width: int) -> tuple[Words, NDArray[np.bool_]]:
        results, done = np.zeros((len(rows), width), np.int64), np.empty(len(rows), np.bool_)
        _call_each(address, frozen(rows, np.int64), frozen(data, np.float64), results, done, self.room())
        return results, done


@kernel
def _call_each(address: int, rows: Words, data: Floats, results: Words, done: NDArray[np.bool_], room: Floats) -> None:
    for i in range(len(rows)):
        row, result = at(rows, i * rows.shape[1]), at(results, i * results.shape[1])
        done[i] = invoke(address, row, at(data, i * data.shape[1]), result, at(room, 0)) == DONE
