import pytest

from objagg_cli.drawing import fronts


def test_the_axes_of_one_path_start_at_zero_until_another_joins_it():
    def record(*cost):
        return {"start": 1, "goal": 2, "status": "solved", "front": [{"cost": cost}]}

    [axes] = fronts.of_records([record(0, 40)], ["risk", "length"]).axes
    axes.figure.draw_without_rendering()
    assert (*axes.get_xlim(), *axes.get_ylim()) == pytest.approx((-0.05, 1.05, -2, 42))
    fronts.draw(axes, record(0.1, 50), ["risk", "length"], 1, 2)
    assert axes.get_ylim() == pytest.approx((39.5, 50.5))
