"""Which vertices of a directed graph all reach each other."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from objagg_cli.arrays import Indices


def largest_component(source: Indices, target: Indices, vertices: int) -> NDArray[np.bool_]:
    """Per vertex, whether it lies in the largest such set."""
    links = csr_array((np.ones(len(source)), (source, target)), shape=(vertices, vertices))
    component = connected_components(links, connection="strong")[1]
    inside: NDArray[np.bool_] = component == np.bincount(component).argmax()
    return inside
