"""The courses of edges that are not straight."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from objagg_cli.arrays import Floats, Words


class Courses(NamedTuple):
    """Edge e runs through the points from starts[e] up to starts[e + 1]. Its two ends are among them."""

    points: Floats
    starts: Words

    def along(self, start: Floats, edges: Sequence[int] | Words) -> Floats:
        """The points of the path that leaves `start` by these edges."""
        return np.vstack([start, *(self.points[self.starts[edge] + 1 : self.starts[edge + 1]] for edge in edges)])
