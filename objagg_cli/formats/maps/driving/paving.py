"""A least length of paved road that ends an unpaved run.

Under the roads model any paved edge ends a run. So each way of leaving unpaved road becomes one edge, which goes on
until it is known whether the run ends: a paved edge if it does, and an unpaved one if it does not.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from objagg_cli import limits
from objagg_cli.arrays import Floats
from objagg_cli.formats.maps.driving.turns import Turns

Walk: TypeAlias = tuple[float, tuple[int, ...]]  # its metres and its states
MOST_WALKS = 5_000_000  # their number grows exponentially with the metres, as in any subset-sum problem


class Bridge(NamedTuple):
    """From the state `source`, on unpaved road, through `states`, of which the first is on paved road."""

    source: int
    states: tuple[int, ...]
    paved: bool
    only_to_goal: bool  # too short to end the run, unless the route ends here


def bridges(
    turns: Turns, paved: NDArray[np.bool_], length: Floats, at_goal: NDArray[np.bool_], least: float
) -> Iterator[Bridge]:
    """The shortest of each kind between two states. The arrays have an entry per state, for the edge before it."""
    first = np.searchsorted(turns.source, np.arange(len(paved) + 1)).tolist()
    target, is_paved, metres, is_goal = turns.target.tolist(), paved.tolist(), length.tolist(), at_goal.tolist()
    ahead, walks = _paved_ahead(turns, paved, length, least).tolist(), 0
    for source in np.unique(turns.source[~paved[turns.source] & paved[turns.target]]).tolist():
        best: dict[tuple[int, bool, bool], Walk] = {}
        seen = set()
        pending: list[Walk] = [(metres[to], (to,)) for to in target[first[source] : first[source + 1]] if is_paved[to]]
        while pending:
            walk = pending.pop()
            driven, state = walk[0], walk[1][-1]
            if (state, driven) in seen:
                continue
            seen.add((state, driven))
            walks += 1
            if walks > MOST_WALKS:
                subject = f"a least paved stretch of {least:g} m"
                limits.check(walks, MOST_WALKS, subject, "ways to drive that far on this map", "ask for fewer metres")
            is_open = is_paved[state] and driven + ahead[state] < least
            if is_goal[state] or not is_open:
                kind = state, is_paved[state], is_open
                best[kind] = min(best.get(kind, walk), walk)
            if is_open:
                pending += [(driven + metres[to], (*walk[1], to)) for to in target[first[state] : first[state + 1]]]
        yield from (Bridge(source, states, *kind[1:]) for kind, (_, states) in best.items())


def _paved_ahead(turns: Turns, paved: NDArray[np.bool_], length: Floats, least: float) -> Floats:
    """Per state, the paved metres that any car must drive before it can be on unpaved road."""
    ahead = np.where(paved[turns.target], length[turns.target], 0.0)
    back = csr_array((ahead, (turns.target, turns.source)), shape=(len(paved),) * 2)
    return np.asarray(dijkstra(back, indices=np.flatnonzero(~paved), min_only=True, limit=least))
