"""The linear relaxation of the best walk at one *rate*, which is the length that a POI is worth.

It takes each edge some amount, as one unit of flow from the start to the end, and sees each class to a share that none
of its moats is taken less than. HiGHS solves it with the moats so far, and those that are then violated are added.
The duals are the widths of the moats and the potentials.
"""

from collections.abc import Generator
from typing import Any

import highspy
import numpy as np

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.models.inspection import moats
from objagg_cli.search.models.inspection.prices import Proposal
from objagg_cli.search.models.inspection.sites import Network, Sites

_SLICE = 10_000_000  # of work, in about nanoseconds
_MOST_COST = 1e7  # in units of a typical edge
_MOST_ADDED = 400  # moats, in one round


class Relaxation:
    """Its columns are the edges, then the classes. Its rows are the vertices, then the moats."""

    def __init__(self, network: Network, sites: Sites) -> None:
        self._network, self._sites, self._room = network, sites, moats.room_for(network, sites)
        self._vertices, self._edges = len(network.forward.first) - 1, len(network.length)
        self._rows: list[tuple[int, Indices]] = []  # of each moat, its class and its edges
        usable = network.length < np.inf
        lengths = np.where(usable, network.length, 0.0)
        self._unit = float(np.median(lengths[lengths > 0])) if lengths.any() else 1.0

        highs: Any = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "solver": "simplex"}.items():
            highs.setOptionValue(option, value)
        self._highs = highs
        supply, none = np.zeros(self._vertices), np.zeros(0, np.int32)
        supply[[network.start, -1]] = 1, -1
        highs.addRows(len(supply), supply, supply, 0, np.zeros(len(supply), np.int32), none, np.zeros(0))
        moves = np.append(network.source != network.target, np.zeros(len(sites.weights), bool))
        ends = np.column_stack([network.source, network.target])[moves[: self._edges]].ravel()
        costs = np.append(np.minimum(lengths / self._unit, _MOST_COST), np.zeros(len(sites.weights)))
        most = np.append(np.where(usable, np.inf, 0.0), np.ones(len(sites.weights)))
        first, signs = (2 * (np.cumsum(moves) - moves)).astype(np.int32), np.tile([1.0, -1.0], len(ends) // 2)
        highs.addCols(len(costs), costs, np.zeros(len(costs)), most, len(ends), first, ends, signs)

    def set_budgets(self, budgets: Floats) -> None:
        """What each class is worth. The moats that the last solution had no need of are dropped."""
        if self._rows and len(slack := np.array(self._highs.getSolution().row_value[self._vertices :])):
            idle = np.flatnonzero(slack > 0.01)
            self._highs.deleteRows(len(idle), (idle + self._vertices).astype(np.int32))
            self._rows = [self._rows[i] for i in np.setdiff1d(np.arange(len(self._rows)), idle)]
        columns = np.arange(self._edges, self._edges + len(budgets), dtype=np.int32)
        self._highs.changeColsCost(len(columns), columns, -np.minimum(budgets / self._unit, _MOST_COST))

    def add(self, first: Words, edges: Indices, owners: Words) -> None:
        if not len(owners):
            return
        ends = first[1 : len(owners) + 1]
        self._rows += zip(owners.tolist(), np.split(edges[: ends[-1]].copy(), ends[:-1]), strict=True)
        columns = np.insert(edges[: ends[-1]], ends, self._edges + owners)
        values = np.where(columns < self._edges, 1.0, -1.0)
        starts, zeros = (first[: len(owners)] + np.arange(len(owners))).astype(np.int32), np.zeros(len(owners))
        self._highs.addRows(len(owners), zeros, zeros + np.inf, len(columns), starts, columns, values)

    def solve(self) -> Generator[int, None, bool]:
        """Yields its work in slices, and returns whether HiGHS has found the optimum."""
        highs = self._highs
        per_step = 10_000 + 20 * (highs.getNumRow() + highs.getNumCol()) + highs.getNumNz()
        highs.setOptionValue("simplex_iteration_limit", max(_SLICE // per_step, 50))
        for _ in range(highs.getNumRow() + 100):
            highs.setOptionValue("time_limit", highs.getRunTime() + max(watch.seconds_left(), 0.0))
            highs.run()
            yield (highs.getInfo().simplex_iteration_count + 20) * per_step
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def proposal(self) -> Proposal:
        duals = np.array(self._highs.getSolution().row_dual) * self._unit
        used = np.flatnonzero(duals[self._vertices :] > 0)
        rows = [self._rows[i] for i in used]
        return Proposal(
            np.cumsum([0, *(len(edges) for _, edges in rows)]),
            np.concatenate([np.zeros(0, np.int32), *(edges for _, edges in rows)]),
            np.array([owner for owner, _ in rows], np.int64),
            duals[self._vertices + used],
            duals[: self._vertices],
        )

    def tighten(self) -> Generator[int, None, bool]:
        """Add moats that the solution violates. Returns whether there are any."""
        (found, island), values = self._room, np.array(self._highs.getSolution().col_value)
        taken, seen = values[: self._edges], values[self._edges :] * (self._sites.weights > 0)
        found.totals[moats.COUNT] = done = 0
        while done < len(seen) and found.totals[moats.COUNT] < _MOST_ADDED:
            found.totals[moats.WORK], before = 0, done
            done = moats.separate(self._network, self._sites, found, island, taken, seen, done, _SLICE // 4)
            yield int(found.totals[moats.WORK])
            if done == before:
                break
        count = min(int(found.totals[moats.COUNT]), _MOST_ADDED)
        self.add(found.first, found.edges, found.owner[:count])
        return count > 0
