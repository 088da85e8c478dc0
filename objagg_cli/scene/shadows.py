"""Shadows: nested regions around an obstacle, each with a risk, and the risks of edges that touch them."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import Field, model_validator

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section

Geometries: TypeAlias = NDArray[Any]  # shapely's

_BOUND_MIN_RISK = 1e-4


class Shadows(Section):
    """`risk: paper` is the paper's score, which can understate. `risk: bound` cannot, and its `min_risk` is 0.0001."""

    count: Annotated[int, Field(gt=0, le=100_000)] = 30
    max_risk: Annotated[float, Field(gt=0, lt=1)] = 0.99
    min_risk: Annotated[float, Field(gt=0, lt=1)] = 0.05
    risk: Literal["paper", "bound"] = "paper"

    @model_validator(mode="before")
    @classmethod
    def _further_for_a_bound(cls, data: Any) -> Any:
        """A bound states at least `min_risk` per obstacle, however far away that is."""
        is_bound = isinstance(data, dict) and data.get("risk") == "bound"
        return {"min_risk": _BOUND_MIN_RISK, **data} if is_bound else data

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_risk >= self.max_risk:
            raise ValueError(f"min_risk ({self.min_risk}) must be below max_risk ({self.max_risk})")
        return self

    @property
    def is_bound(self) -> bool:
        return self.risk == "bound"

    def levels(self) -> tuple[Floats, Floats]:
        """Per shadow, smallest first: how many standard deviations it lies beyond the mean, and its `paper` risk."""
        if self.is_bound:
            raise InputError("shadows: this world offers only risk: paper, since a bound depends on its noise")
        normal = NormalDist()
        scores = np.linspace(-normal.inv_cdf(self.max_risk), -normal.inv_cdf(self.min_risk), self.count)
        return scores, np.array([float(f"{normal.cdf(-score):.12g}") for score in scores])


def rectangles(corners: Floats) -> Geometries:
    """The shapes for rows of (left, bottom, right, top). One with no width is a segment, and can still be touched."""
    shapes: Geometries = shapely.convex_hull(shapely.box(*corners.T))
    return shapes


def edge_risks(bodies: Geometries, obstacles: Sequence[tuple[Geometries, Floats]], out: Floats) -> None:
    """Write to out[e, i] the risk of the smallest shadow of obstacle i that bodies[e] touches, if it touches any.

    An obstacle is its shadows, smallest first, and their risks. They are nested, so bisection finds the one.
    """
    tree = shapely.STRtree(bodies)
    for column, (shadows, risks) in enumerate(obstacles):
        shapely.prepare(shadows)
        near = tree.query(shadows[-1], predicate="intersects")
        low, high = np.zeros(len(near), int), np.full(len(near), len(shadows) - 1)  # shadows[high] is touched
        while len(unsure := np.flatnonzero(low < high)):
            middle = (low[unsure] + high[unsure]) // 2
            touched = shapely.intersects(shadows[middle], bodies[near[unsure]])
            high[unsure[touched]], low[unsure[~touched]] = middle[touched], middle[~touched] + 1
        out[near, column] = risks[high]
