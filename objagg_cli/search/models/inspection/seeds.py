"""*Seeds*: good walks for every level of coverage, found by local search."""

from functools import partial
from itertools import pairwise

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.search import watch
from objagg_cli.search.front import Paths
from objagg_cli.search.models.inspection import tours
from objagg_cli.search.models.inspection.model import InspectionModel
from objagg_cli.search.models.inspection.sites import Network, Sites
from objagg_cli.search.models.inspection.tours import _STOPPED, ROUNDS, USED, WORK

_MOST_WAYS = 16_000_000  # entries of the closure, at 12 bytes each: all of it for up to 2,800 vertices
_LEAST_ROWS, _LEAST_CAPPED_ROWS = 40, 12  # the second goes under a small memory cap
_LONG_FROM = 50_000  # edges, from which one round can take so long that it must be possible to stop it
_GOLDEN = 0.618034
_FREE_WORDS = 1 << 18  # of the pool, before each slice


class Seeds:
    def __init__(self, model: InspectionModel, network: Network, sites: Sites, memory: float) -> None:
        self.model = model
        vertices, count, classes = len(network.forward.first) - 1, len(sites.tail), len(sites.weights)
        rows = min(2 * vertices, max(_MOST_WAYS // vertices, _LEAST_ROWS))
        rows = int(min(rows, max(memory / 50 / vertices, _LEAST_CAPPED_ROWS)))
        watch.keep((12 * rows + 16) * vertices + 32 * count)
        closure = np.empty((rows, vertices)), np.empty((rows, vertices), np.int32)
        ways = tours.Ways(np.full(2 * vertices, tours.UNKNOWN), *closure)
        archive = tours.Archive(
            np.full(model.pois + 1, np.inf), np.zeros(model.pois + 1, np.int64), np.empty(2 * _FREE_WORDS, np.int32)
        )
        stops, loss, change, candidates, after = np.zeros((5, count), np.int64)
        stops[:2] = count - 2, count - 1
        gain = np.diff(np.append(0, np.cumsum(sites.weights[sites.classes]))[sites.first_class])
        self._totals = np.array([2, sites.weights.sum(), 0, 0, 1, 0, 0, 0])
        seen, owner = np.zeros((2, classes), np.int64)
        tour = tours.Tour(stops, seen, owner, gain, loss, change, candidates, after, np.empty(count), self._totals)
        self._state = tours.State(network, sites, ways, archive, tour)

    @property
    def rounds(self) -> int:
        return int(self._totals[ROUNDS])

    @property
    def version(self) -> int:
        """A number that grows with every better walk."""
        return int(self._totals[USED])

    def front(self) -> tuple[Words, Floats, Words]:
        """Of each seed, longest first: the POIs that it misses at most, its length, and a number for `paths`."""
        shortest = self._state.archive.shortest
        missed = np.flatnonzero(shortest < np.append(np.inf, shortest[:-1]))
        return missed, shortest[missed], self._state.archive.offset[missed]

    def extend(self) -> int:
        """Add a few stops to the seed that sees most. Returns the work done."""
        longest = float(self.front()[1].max(initial=0))
        return self._improve(longest, longest, False, 0)

    def shake(self, low: float, high: float, work: int) -> int:
        """Improve the seeds between two lengths, with about so much work. Returns the work done."""
        return self._improve(low, high, True, work)

    def _improve(self, low: float, high: float, shake: bool, work: int) -> int:
        archive, before = self._state.archive, int(self._totals[WORK])
        if self.version + _FREE_WORDS > len(archive.pool):
            watch.keep(archive.pool.nbytes)
            pool = np.empty(2 * len(archive.pool), np.int32)
            pool[: self.version] = archive.pool[: self.version]
            self._state = self._state._replace(archive=archive._replace(pool=pool))
        improve = partial(tours.improve, self._state, float(low), float(high), shake, before + work)
        self._totals[_STOPPED] = False
        if len(self._state.network.length) < _LONG_FROM:
            improve()
        else:
            watch.aside(improve, stop=partial(self._totals.put, _STOPPED, True))
        return int(self._totals[WORK]) - before

    def paths(self, numbers: Words) -> Paths:
        """The walks with their true costs. They may see more on the way than `front` has counted.

        If time runs out, those that are made are spread over them all.
        """
        order = np.argsort(np.arange(len(numbers)) * _GOLDEN % 1)
        parts = [self._unfolded(numbers[order[part]]) for part in watch.in_time(len(numbers), 16, leave=0.1)]
        costs, hidden = np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts])
        edges, back = [walk for part in parts for walk in part[2]], np.argsort(order[: len(costs)])
        return costs[back], hidden[back], [edges[i] for i in back]

    def _unfolded(self, numbers: Words) -> Paths:
        model, stops, lengths = self.model, np.empty(len(numbers), np.int64), np.zeros(len(numbers))
        rows = np.tile(model.everything, (len(numbers), 1))
        edges = np.empty(tours.unfold(self._state, numbers, model.rows, stops[:0], stops, rows, lengths), np.int64)
        tours.unfold(self._state, numbers, model.rows, edges, stops, rows, lengths)
        hidden, costs = model.decode(np.column_stack([rows, lengths.view(np.int64)]))
        return costs, hidden, [edges[first : last - 1] for first, last in pairwise([0, *stops.tolist()])]
