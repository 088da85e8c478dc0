"""Probabilistic roadmaps."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, model_validator
from scipy.sparse import csr_array, issparse, vstack
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from objagg_cli import limits
from objagg_cli.arrays import Floats, Indices
from objagg_cli.formats.yaml_file import Section
from objagg_cli.search.graph import Graph


class Prm(Section):
    """Vertices are joined when they lie within `radius`, which by default gives each about `degree` neighbours."""

    vertices: Annotated[int, Field(ge=2, le=10_000_000)] = 5000
    degree: PositiveFloat = 32
    radius: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_reach(self) -> Self:
        if self.radius and "degree" in self.model_fields_set:
            raise ValueError("give degree or radius, not both")
        return self

    def check(self, sides: Floats, costs: int) -> None:
        """Refuse a roadmap in a rectangle that would be too large, by the number of edges to be expected."""
        (width, height), reach = sides, self._reach(sides)
        across = min(reach, width) * (np.arange(1000) + 0.5) / 1000  # between two uniform points
        up = np.minimum(np.sqrt(reach**2 - across**2) / height, 1)
        share = np.mean(2 * (1 - across / width) * up * (2 - up)) * min(reach / width, 1)
        _check_size(self.vertices * (self.vertices - 1) * float(share), costs)

    def sample(self, low: Floats, high: Floats, random: np.random.Generator) -> Floats:
        """Uniform points, numbered so that neighbours lie near each other in memory too."""
        if not self.radius:
            _check_size(self.vertices * min(self.degree, self.vertices) / 4, 1)  # before anything takes long
        points = random.uniform(low, high, (self.vertices, len(low)))
        strip = np.floor((points[:, 0] - low[0]) / (2 * self._reach(high - low)))
        return points[np.lexsort([points[:, 1], strip])]

    def connect(self, points: Floats, sides: Floats, costs: int = 1) -> Indices:
        """Each pair of neighbours once, in order. An edge is to have so many `costs`."""
        tree, reach = KDTree(points), self._reach(sides)
        _check_size(int(tree.count_neighbors(tree, reach)) - len(points), costs)
        pairs: Indices = tree.query_pairs(reach, output_type="ndarray").astype(np.int32)
        return pairs[np.lexsort(pairs.T[::-1])]

    def _reach(self, sides: Floats) -> float:
        unit_ball = math.pi ** (len(sides) / 2) / math.gamma(len(sides) / 2 + 1)
        return self.radius or float((self.degree * sides.prod() / self.vertices / unit_ball) ** (1 / len(sides)))


class NearestPrm(Section):
    """Each vertex is joined to its `degree` nearest, for spaces that the samples fill unevenly."""

    vertices: Annotated[int, Field(ge=2, le=1_000_000)] = 5000
    degree: Annotated[int, Field(ge=1, le=1000)] = 12

    def check(self, costs: int) -> None:
        """Refuse a roadmap that would be too large. A world calls this before it samples anything."""
        _check_size(self.vertices * min(self.degree + 1, self.vertices), costs)

    def connect(self, points: Floats, costs: int) -> Indices:
        """Each pair of neighbours once, in order. An edge is to have so many `costs`."""
        self.check(costs)
        count = min(self.degree + 1, len(points))
        nearest = KDTree(points).query(points, k=list(range(1, count + 1)))[1]
        pairs = np.sort(np.column_stack([np.repeat(np.arange(len(points)), count), nearest.ravel()]), axis=1)
        return np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0).astype(np.int32)


def _check_size(edges: float, costs: int) -> None:
    limits.check(edges, limits.EDGES, "roadmap", "edges", "lower vertices, degree or radius")
    limits.check(edges * costs, limits.COSTS, "roadmap", "costs on all edges", "lower vertices, degree or radius")


def both_ways(
    vertices: int,
    pairs: Indices,
    costs: Floats,
    names: Sequence[str],
    groups: Mapping[str, Sequence[int]] | None = None,
) -> Graph:
    """The graph with each pair's edge, and after all those their reverses. `names` are the costs before the length."""
    source, target = np.vstack([pairs, pairs[:, ::-1]]).T.astype(np.int32, order="C")
    if issparse(costs):
        doubled = vstack([costs, costs], "csr")
    else:
        doubled = np.empty((costs.shape[1], 2 * len(costs))).T
        doubled[: len(costs)] = doubled[len(costs) :] = costs
    return Graph(range(1, vertices + 1), source, target, doubled, (*names, "length"), groups or {})


def joined_to(vertex: int, pairs: Indices, vertices: int) -> NDArray[np.bool_]:
    """Per vertex, whether the pairs lead there from `vertex`."""
    links = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(vertices, vertices))
    component = connected_components(links, directed=False)[1]
    joined: NDArray[np.bool_] = component == component[vertex]
    return joined
