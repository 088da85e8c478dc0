"""The CRISP robot's bound, against its replay, and the assumption that it rests on."""

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.stats import norm

from objagg_cli.errors import InputError
from objagg_cli.experiment.config import read_configs
from objagg_cli.worlds.crisp.replay import CrispReplay, _distance
from objagg_cli.worlds.crisp.robot import BOW, RESOLUTION
from tests.conftest import ROOT


@pytest.fixture(scope="module")
def built():
    changes = ["roadmap.vertices=20", "environment.scenario.goal=null", "shadows={risk: bound, count: 300}"]
    config = read_configs(ROOT / "configs/crisp_tiny.yaml", changes)[0]
    roadmap = config.build()
    return config.resolved(), roadmap, CrispReplay(config.resolved(), roadmap)


def test_each_edge_states_a_little_more_than_is_seen(built):
    _, roadmap, replay = built
    graph, ratios, draws = roadmap.graph, [], 200_000
    replay.draw(np.random.default_rng(0), draws)
    for edge in range(0, len(graph.source) // 2, 4):
        seen = replay.hits(graph.source[edge], graph.target[edge]).mean(axis=1)
        stated = 1 - (1 - graph.costs[edge, :3]) * (1 - 1e-4)
        assert (stated >= seen - norm.isf(1e-5) * np.sqrt(seen / draws)).all()
        ratios += list(stated[seen > 0.01] / seen[seen > 0.01])
    assert len(ratios) > 5
    assert max(ratios) < 1.5


def test_between_checked_shapes_a_point_keeps_near_a_straight_line(built):
    _, roadmap, replay = built
    for first, second in zip(roadmap.graph.source[:12], roadmap.graph.target[:12], strict=True):
        coarse, fine = (replay.shapes(first, second, step).reshape(-1, 60, 3) for step in (RESOLUTION, 0.4))
        along, offsets = np.diff(coarse, axis=0) + 1e-12, fine[:, None] - coarse[:-1]
        shares = np.clip((offsets * along).sum(axis=3) / (along**2).sum(axis=2), 0, 1)
        assert np.linalg.norm(offsets - shares[..., None] * along, axis=3).min(axis=1).max() < BOW / 2


def test_the_replays_distance_is_that_of_dense_points():
    random = np.random.default_rng(0)
    for _ in range(20):
        shapes, cloud = np.cumsum(random.normal(0, 3, (3, 2, 8, 3)), axis=2), random.normal(15, 9, (200, 3))
        dense = KDTree(cloud).query(np.linspace(shapes[:, :, :-1], shapes[:, :, 1:], 200))[0].min()
        assert _distance(shapes, KDTree(cloud), 100) == pytest.approx(dense, abs=0.01)


def test_an_anatomy_that_has_changed_or_gone_is_refused(built):
    config, roadmap, _ = built
    with pytest.raises(InputError, match="have changed"):
        CrispReplay({**config, "seed": 2}, roadmap)
    scenario = {**config["environment"]["scenario"], "anatomy": {"regions": {"chest wall": "gone.ply"}}}
    with pytest.raises(InputError, match=r"no such file: gone\.ply"):
        CrispReplay({**config, "environment": {"kind": "crisp", "scenario": scenario}}, roadmap)
