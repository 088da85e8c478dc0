"""The shadows of a config's rectangle: for the paper's score, or for a bound."""

from objagg_cli.scene.nested import NestedShadows, nested_shadows
from objagg_cli.scene.shadows import Shadows
from objagg_cli.worlds.obstacles import Rectangle

Cast = NestedShadows  # its released name


def paper_shadows(obstacle: Rectangle, shadows: Shadows) -> NestedShadows:
    return nested_shadows(obstacle._obstacle("rectangle"), shadows)


def bound_shadows(obstacle: Rectangle, shadows: Shadows) -> NestedShadows:
    return nested_shadows(obstacle._obstacle("rectangle"), shadows.model_copy(update={"risk": "bound"}))
