import numpy as np
import pytest
import shapely

from objagg_cli.experiment.config import read_configs
from objagg_cli.worlds.inspection.world import Sensor, sees
from tests.conftest import ROOT

TINY = ROOT / "configs/inspection_tiny.yaml"


def test_range_view_and_walls_each_hide_a_poi():
    pois = np.array([[3, 0], [6, 0], [0, 3], [3, 2], [3, -1.5], [-3, 0]], float)
    solid = shapely.union_all([shapely.box(1.5, 0.8, 1.6, 1.4), shapely.box(3, -2, 4, -1)])
    seen = sees(Sensor(range=5, field_of_view=90), solid, np.array([[0, 0, 0], [0, 0, -3.1]]), pois)
    assert seen.tolist() == [[True, False, False, False, True, False], [False] * 5 + [True]]


@pytest.mark.parametrize(("goal", "vertex"), [("start", 0), ("anywhere", None), ("[22, 14, 0]", 1)])
def test_the_three_kinds_of_end_and_no_edge_through_a_wall(goal, vertex):
    roadmap = read_configs(TINY, [f"environment.scenario.goal={goal}"])[0].build()
    assert roadmap.queries == [(0, vertex)]
    ends = roadmap.positions[np.column_stack([roadmap.graph.source, roadmap.graph.target])]
    solid = shapely.union_all(list(map(shapely.Polygon, roadmap.scene.walls)))
    assert shapely.distance(solid, shapely.linestrings(ends)).min() > 0.2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("start=[8, 6, 0]", "the start is in collision"),
        ("goal=[80, 6, 0]", "the goal is outside the bounds"),
        ("goal=home", "expected [x, y, heading], start or anywhere"),
        ("structure=[[0, 0], [1, 1], [1, 0], [0, 1]]", "the outline crosses itself"),
    ],
)
def test_a_bad_scenario_is_named(objagg, change, message):
    result = objagg("run", TINY, "--set", f"environment.scenario.{change}")
    assert result.status == 2
    assert message in result.err
