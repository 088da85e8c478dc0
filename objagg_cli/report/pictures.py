"""How each world is drawn. One that is not listed here is drawn as a graph in the plane."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from objagg_cli.report import arm, crisp, inspection, roads, scenes
from objagg_cli.report.animation import Animation
from objagg_cli.report.results import Results
from objagg_cli.report.style import Plate
from objagg_cli.search.words import Floats
from objagg_cli.worlds.world import Roadmap


class Pictures(NamedTuple):
    overview: Callable[[Roadmap], Figure] = scenes.overview  # before any search
    plates: Callable[[Results], Iterator[Plate | Animation]] = scenes.plates
    backdrop: Callable[[Axes, Roadmap], None] = scenes.backdrop  # for the explorer
    traces: Callable[[Roadmap, dict[str, Any]], list[Floats]] = scenes.traces  # on it: a path's course, then poses


_BY_WORLD = {
    "arm": Pictures(arm.overview, arm.plates, arm.backdrop, arm.traces),
    "crisp": Pictures(crisp.overview, crisp.plates, crisp.backdrop, crisp.traces),
    "roads": Pictures(plates=roads.plates),
    "inspection": Pictures(inspection.overview, inspection.plates, inspection.backdrop),
}


def pictures_of(config: Mapping[str, Any]) -> Pictures:
    return _BY_WORLD.get(config["environment"]["kind"], Pictures())
