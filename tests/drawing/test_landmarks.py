"""The names of obstacles in a picture."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

from objagg_cli.drawing import scenes
from objagg_cli.drawing.landmarks import Landmark, draw_names
from objagg_cli.drawing.style import new_figure
from objagg_cli.experiment.config import read_configs
from tests.conftest import ROOT


def shown(figure, names):
    figure.draw_without_rendering()
    texts = (text for text in figure.findobj(Text) if text.get_text() in names and text.get_visible())
    return {text.get_text(): text.get_window_extent() for text in texts}


def test_each_obstacle_has_its_name_on_it():
    config = read_configs(ROOT / "configs/tiny.yaml")[0]
    scenario, figure = config.world.environment.scenario, scenes.overview(config.build())
    boxes = shown(figure, scenario.names())
    for name, obstacle in zip(scenario.names(), scenario.obstacles, strict=True):
        place = figure.axes[0].transData.inverted().transform(boxes[name].get_points().mean(axis=0))
        assert place == pytest.approx(obstacle.center, abs=0.5)


def test_names_make_room_for_each_other_and_stay_in_the_frame():
    places = {
        "top shelf": (0.5, 0.5),
        "middle shelf": (0.5, 0.5),
        "low shelf": (0.5, 0.5),
        "door": (1, 1),
        "far": (3, 3),
    }
    axes = new_figure(3, 3).add_subplot()
    draw_names(axes, [Landmark(name, np.array(place)) for name, place in places.items()])
    boxes = shown(axes.figure, places)
    assert boxes.keys() == places.keys() - {"far"}
    assert not any(a.overlaps(b) for a, b in combinations(boxes.values(), 2))
    assert all(axes.bbox.contains(*corner) for corner in boxes["door"].get_points())
