"""Which edges a search would have had to evaluate, worked out afterwards from its closed labels."""

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats, Indices, Words
from objagg_cli.search.graph import Arcs


def short_enough(
    arcs: Arcs, to_go: Floats, vertices: Indices, lengths: Floats, solutions: Words, stretch: float
) -> NDArray[np.bool_]:
    """Per edge, whether some label passed the test on length alone with it: stretch × (g + length + h) < best.

    `vertices` and `lengths` are those of the labels in the order of their expansion, and `solutions` are their
    places among them. A label's `best` is the shortest solution before it.
    """
    best = np.full(len(lengths), np.inf)
    best[solutions] = lengths[solutions]
    room = np.minimum.accumulate(best) / stretch - lengths
    room[solutions] = -np.inf  # the goal is not expanded
    most = np.full(len(to_go), -np.inf)
    np.maximum.at(most, vertices, room)
    passed = np.zeros(len(arcs.edge), bool)
    passed[arcs.edge] = arcs.length + to_go[arcs.head] < np.repeat(most, np.diff(arcs.first))
    return passed
