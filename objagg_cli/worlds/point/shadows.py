"""The shadows of a rectangle of Gaussian size: for the paper's score, or for a bound."""

from typing import NamedTuple

import numpy as np
import shapely

from objagg_cli.roadmap import Outline, Shadow, outline
from objagg_cli.search.labels.words import Floats
from objagg_cli.worlds.planning import bound
from objagg_cli.worlds.planning.obstacles import Rectangle
from objagg_cli.worlds.planning.shadows import Geometries, Shadows


class Cast(NamedTuple):
    """One obstacle's shadows, smallest first."""

    outlines: Floats
    costs: Floats  # of an edge that touches each and no smaller one
    risks: Floats  # for pictures

    def shapes(self) -> Geometries:
        """One with no width is a segment, and can still be touched."""
        shapes: Geometries = shapely.convex_hull(shapely.linestrings(self.outlines))
        return shapes

    def drawn(self, name: str) -> list[Shadow]:
        outlines: list[Outline] = self.outlines.tolist()
        return [Shadow(obstacle=name, risk=risk, outline=each) for each, risk in zip(outlines, self.risks, strict=True)]


def paper_shadows(obstacle: Rectangle, shadows: Shadows) -> Cast:
    scores, risks = shadows.levels()
    return Cast(np.array(list(map(outline, obstacle.shadows(scores)))), risks, risks)


def bound_shadows(obstacle: Rectangle, shadows: Shadows) -> Cast:
    """Up to the mean size they are rectangles, and beyond it their corners are round."""
    ladder = bound.growing(shadows, sum(std > 0 for std in obstacle.std))
    center, half, std = np.array(obstacle.center), np.array(obstacle.size) / 2, np.array(obstacle.std) / 2
    outlines = [bound.widened(center, np.maximum(half + min(z, 0) * std, 0), max(z, 0) * std) for z in ladder.scores]
    return Cast(np.array(outlines), ladder.risks()[:-1], ladder.touching())
