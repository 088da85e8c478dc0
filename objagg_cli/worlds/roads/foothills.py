"""A synthetic road network in hills: paved canyon roads, and a web of gravel between them."""

from pathlib import Path
from typing import Annotated

import numpy as np
import osmium
from numpy.typing import NDArray
from osmium.osm.mutable import Node, Way
from pydantic import Field
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay

from objagg_cli.arrays import Floats, Words
from objagg_cli.formats.yaml_file import Section

_SPACING_KM = 0.35  # between junctions
_CANYON_EVERY_KM = 8
_LOOPS = 0.3  # the share of neighbouring junctions that have a road beyond those that connect them all
_BENDS = 3  # nodes inside each road
_KM_PER_DEGREE = (111.32, 110.57)  # at latitude and longitude 0, in the open sea, where the network is put


class Foothills(Section):
    size_km: Annotated[float, Field(ge=2, le=500)] = 40
    paved_lanes: Annotated[float, Field(ge=0, le=1)] = 0.04  # the share of the minor roads that is paved

    def write(self, path: Path, random: np.random.Generator) -> None:
        """Write the network as an OpenStreetMap file."""
        side = round(self.size_km / _SPACING_KM)
        grid = np.indices((side, side)).reshape(2, -1).T
        junctions = (grid + random.uniform(0.1, 0.9, grid.shape)) * _SPACING_KM
        triangles = Delaunay(junctions).simplices
        pairs = np.unique(np.sort(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]), axis=1), axis=0)
        pairs = pairs[np.linalg.norm(junctions[pairs[:, 0]] - junctions[pairs[:, 1]], axis=1) < 2.5 * _SPACING_KM]
        main, minor = self._roads(junctions, pairs, random)
        pairs, main = pairs[main | minor], main[main | minor]
        lane = random.random(len(pairs)) < self.paved_lanes

        start, along = junctions[pairs[:, 0]], junctions[pairs[:, 1]] - junctions[pairs[:, 0]]
        shares = np.linspace(0, 1, _BENDS + 2)[1:-1, None]
        sways = random.normal(0, 0.06, (len(pairs), _BENDS, 1))
        bends = start[:, None] + shares * along[:, None] + sways * (along[:, ::-1] * (1, -1))[:, None]
        with osmium.SimpleWriter(str(path)) as writer:
            for number, place in enumerate((np.vstack([junctions, bends.reshape(-1, 2)]) / _KM_PER_DEGREE).tolist(), 1):
                writer.add_node(Node(id=number, location=tuple(place)))
            for i, (tail, head) in enumerate((pairs + 1).tolist()):
                first = len(junctions) + _BENDS * i + 1
                highway = "secondary" if main[i] else "residential" if lane[i] else "unclassified"
                tags = {"highway": highway, "surface": "asphalt" if main[i] or lane[i] else "gravel"}
                writer.add_way(Way(id=i + 1, nodes=[tail, *range(first, first + _BENDS), head], tags=tags))

    def _roads(self, junctions: Floats, pairs: Words, random: np.random.Generator) -> tuple[NDArray[np.bool_], ...]:
        """Which pairs of neighbours are joined by a main road, and which by a minor one."""
        size, count = self.size_km, len(junctions)
        middles, lengths = (
            junctions[pairs].mean(axis=1),
            np.linalg.norm(np.diff(junctions[pairs], axis=1)[:, 0], axis=1),
        )
        hills = np.sin(middles @ random.normal(0, 0.7, (2, 12)) + random.uniform(0, 2 * np.pi, 12)).sum(axis=1) / 2.5
        effort = csr_array((lengths * np.exp(hills), tuple(pairs.T)), shape=(count, count))

        # Canyons run from west to east, and a highway follows the plain and another the ridge.
        mouths = np.arange(_CANYON_EVERY_KM / 2, size, _CANYON_EVERY_KM)
        courses = [((0, y), (size, y)) for y in mouths] + [((x, 0), (x, size)) for x in (0.08 * size, 0.95 * size)]
        on_main = []
        for course in courses:
            source, vertex = (int(np.linalg.norm(junctions - end, axis=1).argmin()) for end in course)
            before = dijkstra(effort, directed=False, indices=source, return_predecessors=True)[1].tolist()
            while before[vertex] >= 0:
                on_main.append(min(vertex, before[vertex]) * count + max(vertex, before[vertex]))
                vertex = before[vertex]
        keys = pairs[:, 0].astype(np.int64) * count + pairs[:, 1]
        ends = np.sort(np.array(minimum_spanning_tree(effort).nonzero(), np.int64), axis=0)
        return np.isin(keys, on_main), np.isin(keys, ends[0] * count + ends[1]) | (random.random(len(keys)) < _LOOPS)
