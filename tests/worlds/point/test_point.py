import numpy as np
import pytest
import shapely
from scipy.stats import norm

from objagg_cli.experiment.config import read_configs
from objagg_cli.scene.shadows import Shadows
from objagg_cli.worlds.point.scenario import Generated
from tests.conftest import ROOT


def build(*changes):
    return read_configs(ROOT / "configs/tiny.yaml", changes)[0].build()


def test_shadows_are_equally_spaced_with_gaussian_risks():
    scores, risks = Shadows().levels()
    assert (len(risks), risks[0], risks[-1]) == (30, 0.99, 0.05)
    np.testing.assert_allclose(np.diff(scores), np.diff(scores)[0])
    np.testing.assert_allclose(risks, norm.sf(scores))


def test_an_edge_has_the_risk_of_the_smallest_shadow_that_it_touches():
    roadmap = build()
    graph = roadmap.graph
    segments = shapely.linestrings(np.stack([roadmap.positions[graph.source], roadmap.positions[graph.target]], 1))
    expected = np.zeros_like(graph.costs)
    expected[:, -1] = shapely.length(segments)
    for shadow in roadmap.scene.shadows:
        column = expected[:, graph.columns.index(shadow.obstacle)]
        np.maximum(column, shadow.risk * shapely.intersects(shapely.Polygon(shadow.outline), segments), out=column)
    assert len(np.unique(expected[:, 0])) == 11
    np.testing.assert_allclose(graph.costs, expected)


def test_the_seed_decides_the_roadmap_and_more_queries_extend_the_list():
    first, more, other = build(), build("queries.count=9"), build("seed=2")
    np.testing.assert_array_equal(first.graph.costs, more.graph.costs)
    assert more.queries[:4] == first.queries
    assert not np.array_equal(first.positions, other.positions)
    for start, goal in more.queries:
        assert np.linalg.norm(more.positions[start] - more.positions[goal]) >= 0.6 * np.hypot(30, 20)


def test_queries_at_points_become_vertices():
    roadmap = build("queries=[[[1, 2], [29, 18]]]")
    assert roadmap.positions[list(roadmap.queries[0])].tolist() == [[1, 2], [29, 18]]


@pytest.mark.parametrize("count", [1, 12, 120])
def test_a_generated_scene_keeps_its_density(count):
    scenario = Generated(obstacles=count).scenario(np.random.default_rng(0))
    assert len(scenario.obstacles) == count
    assert scenario.bounds.x[1] * scenario.bounds.y[1] / count == pytest.approx(290)
