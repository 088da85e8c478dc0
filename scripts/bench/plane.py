"""The true front in the plane: its time, and how it stands to a plain tangent graph's front and to a roadmap's."""

from collections.abc import Iterator, Sequence
from itertools import product
from statistics import median
from time import process_time
from typing import NamedTuple

import numpy as np
import shapely

from bench.common import MEMORY, ROOT, Inputs, header, row
from objagg_cli.arrays import Flags, Floats, Words
from objagg_cli.experiment.config import read_configs
from objagg_cli.experiment.machine import cores
from objagg_cli.planning.parallel import building
from objagg_cli.planning.plane.front import TrueFront, true_front
from objagg_cli.roadmap import Roadmap
from objagg_cli.scene.nested import NestedShadows, nested_shadows
from objagg_cli.scene.shadows import edge_risks
from objagg_cli.search.graph import Graph
from objagg_cli.search.models.risk.model import RiskModel, total_risk
from objagg_cli.search.query import Settings
from objagg_cli.search.solvers import solve
from objagg_cli.units import duration
from objagg_cli.worlds.point.world import PointWorld

_SETTINGS = Settings(memory=MEMORY)
_SEEDS = range(1, 21)
_CLEARANCE = 1e-6  # of the plain graph's corners
_PLAIN_EPS = 0.001


class _Scene(NamedTuple):
    obstacles: list[NestedShadows]
    limits: Floats
    roadmap: Roadmap
    ends: Floats  # per query

    def true_front(self, query: int) -> tuple[TrueFront | None, float]:
        began = process_time()
        with building(cores(), lambda *_: None):
            found = true_front(self.obstacles, [], self.limits, self.ends[query, 0], self.ends[query, 1], {}, _SETTINGS)
        return found, process_time() - began

    def risks_of(self, segments: Floats) -> Floats:
        risks = np.zeros((len(segments), len(self.obstacles)))
        edge_risks(shapely.linestrings(segments), [(each.shapes(), each.costs) for each in self.obstacles], risks)
        return risks

    def costs_of(self, motions: Sequence[Floats]) -> Floats:
        """By the roadmaps' checker."""
        segments = np.vstack([np.stack([motion[:-1], motion[1:]], axis=1) for motion in motions])
        firsts = np.cumsum([0, *(len(motion) - 1 for motion in motions[:-1])])
        distinct, back = np.unique(segments, axis=0, return_inverse=True)
        risks = np.maximum.reduceat(self.risks_of(distinct)[back.ravel()], firsts)
        lengths = np.add.reduceat(np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1), firsts)
        return np.column_stack([total_risk(risks), lengths])


def _scene(risk: str, *changes: str) -> _Scene:
    config = read_configs(ROOT / "configs/point12.yaml", [f"shadows.risk={risk}", *changes])[0]
    assert isinstance(config.world, PointWorld)
    scenario, roadmap = config.world.scenario(), config.build()
    assert roadmap.positions is not None
    obstacles = [nested_shadows(each._obstacle("block"), config.world.shadows) for each in scenario.obstacles]
    limits = np.array([scenario.bounds.x, scenario.bounds.y], float).T
    return _Scene(obstacles, limits, roadmap, roadmap.positions[np.array(roadmap.queries)])


def _generated(risk: str, obstacles: int, seeds: Sequence[int], *changes: str) -> Iterator[_Scene]:
    environment = f"environment={{kind: point, generate: {{obstacles: {obstacles}}}}}"
    return (_scene(risk, environment, "queries.count=1", f"seed={seed}", *changes) for seed in seeds)


class _PlainGraph:
    """Every pair of corners whose line cuts neither's shadow, evaluated by shapely. It shares no geometry or rule."""

    def __init__(self, scene: _Scene) -> None:
        shapes = np.concatenate([each.shapes() for each in scene.obstacles])
        grown = shapely.buffer(shapes, _CLEARANCE, cap_style="square", join_style="mitre")
        rings = [shapely.get_coordinates(each)[:-1] for each in grown]
        table = np.vstack([np.stack([ring, np.roll(ring, 1, 0), np.roll(ring, -1, 0)], axis=1) for ring in rings])
        table = table[((scene.limits[0] <= table[:, 0]) & (table[:, 0] <= scene.limits[1])).all(axis=1)]
        self.scene, self.corners = scene, table[:, 0]
        sides = table[:, 1:] - table[:, :1]
        self.sides = sides / np.linalg.norm(sides, axis=2, keepdims=True)
        pairs = []
        for corner, place in enumerate(self.corners):
            others = corner + 1 + np.flatnonzero(self._is_tangent(corner, self.corners[corner + 1 :] - place))
            others = others[self._is_tangent(others, self.corners[others] - place)]
            pairs.append(np.column_stack([np.full(len(others), corner), others]))
        self.pairs = np.vstack(pairs)
        self.risks = scene.risks_of(self.corners[self.pairs])

    def _is_tangent(self, corners: int | Words, ways: Floats) -> Flags:
        sides = self.sides[corners]
        before, after = (sides[..., i, 0] * ways[:, 1] - sides[..., i, 1] * ways[:, 0] for i in range(2))
        is_tangent: Flags = (np.minimum(before, after) > -1e-9) | (np.maximum(before, after) < 1e-9)
        return is_tangent

    def front(self, query: int) -> Floats:
        places, corners = np.vstack([self.corners, self.scene.ends[query]]), np.arange(len(self.corners))
        start, goal = len(corners), len(corners) + 1
        more = [(start, goal)]
        for end in (start, goal):
            more += [(end, corner) for corner in corners[self._is_tangent(corners, self.corners - places[end])]]
        pairs, risks = np.vstack([self.pairs, more]), np.vstack([self.risks, self.scene.risks_of(places[more, :])])
        costs = np.column_stack([risks, np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)])
        source, target = np.vstack([pairs, pairs[:, ::-1]]).T.astype(np.int32)
        graph = Graph(
            range(len(places)), source, target, np.vstack([costs, costs]), tuple(map(str, range(costs.shape[1])))
        )
        return _searched(RiskModel(graph), (start, goal), len(self.scene.obstacles), _PLAIN_EPS)


def _searched(model: RiskModel, query: tuple[int, int | None], obstacles: int, eps: float = 0.0) -> Floats:
    """The costs of a front, without the risk beyond the shadows."""
    front = solve(model, *query, eps=eps, memory=MEMORY)
    if front.status != "solved":
        raise RuntimeError(f"a front to compare with ended with the status {front.status}")
    return np.column_stack([total_risk(front.hidden[:, :obstacles]), front.costs[:, -1]])


def _excess(front: Floats, other: Floats) -> float:
    """The largest share by which `front` is longer than a point of the `other` at that point's risk."""
    front = front[np.argsort(front[:, 0])]
    lengths = np.append(np.inf, np.minimum.accumulate(front[:, 1]))
    return float((lengths[front[:, 0].searchsorted(other[:, 0] * (1 + 1e-14), "right")] / other[:, 1]).max() - 1)


def _compared(scene: _Scene) -> Iterator[tuple[float, ...]]:
    plain, model = _PlainGraph(scene), RiskModel(scene.roadmap.graph)
    for query, vertices in enumerate(scene.roadmap.queries):
        found, seconds = scene.true_front(query)
        if found is None or found.status != "solved":
            raise RuntimeError("a true front was not found")
        costs, reference = scene.costs_of(found.motions), plain.front(query)
        sampled = _searched(model, vertices, len(scene.obstacles))
        yield seconds, len(costs), _excess(costs, reference), _excess(reference, costs), _excess(costs, sampled)


def plane(_: Inputs) -> None:
    names = ["scenes", "risk", "median", "worst", "motions, median", "longer than the plain graph's", "shorter"]
    header("The true front", [*names, "beaten by the roadmap"])
    for risk in ("paper", "bound"):
        point12 = _scene(risk)
        point12.true_front(0)  # so that it is compiled
        for name, scenes in [("`point12`", iter([point12])), ("synthetic", _generated(risk, 12, _SEEDS))]:
            seconds, sizes, longer, shorter, beaten = np.array([each for s in scenes for each in _compared(s)]).T
            figures = duration(median(seconds)), duration(seconds.max()), f"{median(sizes):,.0f}"
            shares = (f"{max(each.max(), 0):.4%}" for each in (longer, shorter))
            row(name, f"`{risk}`", *figures, *shares, f"{np.count_nonzero(beaten > 1e-8)} of {len(beaten)}")
    header("Larger scenes", ["obstacles", "risk", "true fronts", "median", "worst", "refused within"])
    for obstacles, risk in product((25, 50, 100), ("paper", "bound")):
        runs = [scene.true_front(0) for scene in _generated(risk, obstacles, _SEEDS[:10], "roadmap.vertices=500")]
        solved = [taken for found, taken in runs if found and found.status == "solved"]
        refused = [taken for found, taken in runs if not found]
        cells = [duration(median(solved)) if solved else ""]
        cells += [duration(max(each)) if each else "" for each in (solved, refused)]
        row(obstacles, f"`{risk}`", f"{len(solved)} of {len(runs)}", *cells)
