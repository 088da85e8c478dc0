"""With `risk: bound`, no path collides more often than it states."""

import numpy as np
import pytest
import shapely
from scipy.stats import norm

from objagg_cli.errors import InputError
from objagg_cli.experiment.config import read_configs
from objagg_cli.experiment.verify import collisions, judged
from objagg_cli.scene.shadows import Shadows
from objagg_cli.search.models import MODELS
from objagg_cli.search.solvers import solve
from objagg_cli.worlds.obstacles import Rectangle
from objagg_cli.worlds.point.replay import PointReplay
from objagg_cli.worlds.point.shadows import bound_shadows
from objagg_cli.worlds.point.world import PointWorld
from tests.conftest import ROOT

DRAWS = 4000


def random_scene(seed, risk):
    """Among the obstacles are some with no size or no noise along a side."""
    random = np.random.default_rng(seed)
    obstacles = [
        {
            "center": random.uniform(0, 30, 2).tolist(),
            "size": (random.uniform(0, 9, 2) * (random.random(2) < 0.9)).tolist(),
            "std": (random.uniform(0.2, 4, 2) * (random.random(2) < 0.8)).tolist(),
        }
        for _ in range(random.integers(1, 8))
    ]
    return PointWorld(
        seed=seed,
        environment={"kind": "point", "scenario": {"bounds": {"x": [0, 30], "y": [0, 30]}, "obstacles": obstacles}},
        shadows={"risk": risk, "count": int(random.integers(2, 31))},
        roadmap={"vertices": 200, "degree": 14},
        queries={"count": 2},
    )


def replayed(world, replay_class):
    """What is stated and what is seen, for each risk of each path of the world's fronts."""
    roadmap = world.build()
    model, replay = MODELS[roadmap.model](roadmap.graph), replay_class(world.model_dump(mode="json"), roadmap)
    points = [point for query in roadmap.queries for point in solve(model, *query, "objagg").record()["front"]]
    paths = [[roadmap.graph.vertex(name) for name in point["path"]] for point in points]
    groups = list(replay.groups.values()) or [range(replay.obstacles)]
    counts = collisions(replay, paths, groups, np.random.default_rng(0), DRAWS)
    return np.array([point["cost"][:-1] for point in points]).ravel(), counts.ravel()


def understated(results):
    stated, counts = (np.concatenate(each) for each in zip(*results, strict=True))
    return np.array([risk.understated for risk in judged(stated[None], counts[None], DRAWS)[0]])


def test_the_bound_holds_on_50_random_scenes():
    found = understated([replayed(random_scene(seed, "bound"), PointReplay) for seed in range(50)])
    assert len(found) > 500
    assert not found.any()


def test_the_papers_score_fails_the_same_test():
    assert understated([replayed(random_scene(seed, "paper"), PointReplay) for seed in range(5)]).mean() > 0.2


@pytest.mark.parametrize(("size", "std"), [((5, 3), (2, 1)), ((5, 3), (0, 1)), ((1, 0.5), (2, 3))])
def test_an_obstacle_leaves_each_shadow_no_more_often_than_is_stated(size, std):
    cast = bound_shadows(Rectangle(center=(0, 0), size=size, std=std), Shadows(risk="bound", count=12))
    corners = shapely.points(np.maximum(np.random.default_rng(0).normal(size, std, (20_000, 2)), 0) / 2)
    shapely.prepare(shapes := cast.shapes())
    left = np.array([1 - shapely.intersects(shape, corners).mean() for shape in shapes])
    assert (left[:-1] <= cast.risks[1:] + 0.01).all()
    assert left[-1] < 5e-4
    if size == (5, 3):
        assert left[:-1] == pytest.approx(cast.risks[1:], abs=0.01)


def test_a_straight_pass_is_seen_and_stated_as_the_formulas_say():
    obstacle = {"center": [0, 0], "size": [20, 2], "std": [0, 2]}
    world = PointWorld(
        environment={
            "kind": "point",
            "scenario": {"bounds": {"x": [-1, 1], "y": [2, 2.0001]}, "obstacles": [obstacle]},
        },
        shadows={"risk": "bound", "count": 3000},
        roadmap={"vertices": 2, "radius": 3},
        queries=[[1, 2]],
    )
    (stated,), (count,) = replayed(world, PointReplay)
    assert norm.sf(1.0001) <= stated < norm.sf(0.997)
    assert count / DRAWS == pytest.approx(norm.sf(1), abs=0.02)


def test_each_group_bears_what_lies_beyond_its_own_shadows():
    world = read_configs(ROOT / "configs/groups.yaml", ["shadows.risk=bound", "roadmap.vertices=100"])[0].world
    graph = world.build().graph
    for (name, columns), obstacles in zip(graph.groups.items(), (2, 2, 3), strict=True):
        assert graph.columns[columns[-1]] == f"{name} beyond the shadows"
        assert graph.costs[:, columns[-1]] == pytest.approx(1 - 0.9999**obstacles)


@pytest.mark.parametrize(("least", "said"), [(0.0001, ""), (0.05, "Every path states a risk of at least 0.19")])
def test_a_high_least_risk_is_pointed_out(least, said):
    config = read_configs(ROOT / "configs/tiny.yaml", ["shadows.risk=bound", f"shadows.min_risk={least}"])[0]
    assert "".join(config.build().scene.notes).partition(",")[0] == said


def test_a_path_of_no_edges_is_refused_since_it_would_state_0():
    with pytest.raises(InputError, match="3 is both start and goal"):
        read_configs(ROOT / "configs/tiny.yaml", ["shadows.risk=bound", "queries=[[3, 3]]"])[0].build()


def test_a_world_that_knows_only_the_papers_levels_cannot_pass_them_off_as_a_bound():
    with pytest.raises(InputError, match="only risk: paper"):
        Shadows(risk="bound").levels()


def test_naming_the_default_changes_no_identity():
    plain, paper, bound = (
        read_configs(ROOT / "configs/tiny.yaml", given)[0].identity()
        for given in ([], ["shadows.risk=paper"], ["shadows.risk=bound"])
    )
    assert plain == paper != bound
