"""The sizes of an obstacle's shadows, for risks that are upper bounds. docs/method.md has the proof.

A shadow comes with the chance that its obstacle is not within it. Whatever misses the shadow runs at most that risk.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from objagg_cli.arrays import Floats
from objagg_cli.scene.shadows import Shadows


class ShadowLevels(NamedTuple):
    """One obstacle's shadows, smallest first."""

    scores: Floats  # their sizes, in standard deviations
    chances: Floats  # that the obstacle reaches out of each

    def risks(self, share: float = 1.0) -> Floats:
        """An edge's cost, by how many shadows it misses, for a column that bears this share of the obstacle.

        The last chance is borne by every path. It is taken out here and has a column of its own, so that an edge
        far from the obstacle costs 0, which the search's pruning needs.
        """
        logs = np.log1p(-self.chances)
        return np.append(1.0, np.abs(np.expm1(share * (logs - logs[-1]))))

    def touching(self) -> Floats:
        """The bound for whatever touches each shadow and no smaller one."""
        return np.append(1.0, self.chances[:-1])


@cache
def growing(shadows: Shadows, dimensions: int) -> ShadowLevels:
    """For an obstacle that grows by one Gaussian, or by two independent ones.

    With two, it is within shadow z > 0 if those above zero make a vector no longer than z. That rounds the corners,
    which a path passes closest, and which an obstacle seldom fills: it would have to be both wide and high.
    """
    if dimensions < 2:
        return _levels(shadows, lambda z: ndtr(-z))
    return _levels(shadows, lambda z: np.where(z > 0, ndtr(-z) + np.exp(-(z**2) / 2) / 4, 1 - ndtr(z) ** 2))


@cache
def shifting(shadows: Shadows, dimensions: int = 2) -> ShadowLevels:
    """For an obstacle that moves by a Gaussian along so many axes: it is within shadow z if it moves by at most z."""
    if dimensions == 2:
        return _levels(shadows, lambda z: np.exp(-(np.maximum(z, 0) ** 2) / 2))
    return _levels(shadows, lambda z: chdtrc(dimensions, np.maximum(z, 0) ** 2))


def _levels(shadows: Shadows, chance: Callable[[Floats], Floats]) -> ShadowLevels:
    """Equally spaced scores, between the two that bisection finds for `max_risk` and `min_risk`."""
    low, high = np.full(2, -40.0), np.full(2, 40.0)
    for _ in range(60):
        middle = (low + high) / 2
        is_small = chance(middle) > [shadows.min_risk, shadows.max_risk]
        low, high = np.where(is_small, middle, low), np.where(is_small, high, middle)
    scores = np.linspace(high[0], high[1], shadows.count)[::-1].copy()
    return ShadowLevels(scores, chance(scores))
