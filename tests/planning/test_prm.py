"""A roadmap past a limit is refused from its numbers alone."""

import numpy as np
import pytest

from objagg_cli import limits
from objagg_cli.errors import InputError
from objagg_cli.planning.prm import Prm
from objagg_cli.worlds.world import World
from tests.conftest import ROOT

HUGE = "roadmap={vertices: 1000000, degree: 200}"


@pytest.mark.parametrize(
    ("config", "assignments", "unit"),
    [
        ("crisp_tiny", [HUGE], "edges"),
        ("arm_tiny", [HUGE], "edges"),
        ("inspection_tiny", [HUGE], "edges"),
        ("tiny", [HUGE], "edges"),
        ("tiny", ["roadmap={vertices: 1000000, radius: 3}"], "edges"),
        ("inspection_tiny", ["roadmap.vertices=100000", "environment.scenario.pois=100000"], "costs on all edges"),
        ("tiny", ["roadmap.vertices=100000", "environment={kind: point, generate: {obstacles: 9000}}"], "costs on all"),
    ],
)
def test_nothing_is_drawn_before_the_refusal(objagg, monkeypatch, config, assignments, unit):
    monkeypatch.setattr(World, "random", lambda *_: pytest.fail("it began to sample"))
    done = objagg("run", ROOT / f"configs/{config}.yaml", "--dry-run", *(f"--set={each}" for each in assignments))
    assert done.status == 2
    assert "roadmap: more than the limit of" in done.err
    assert unit in done.err


@pytest.mark.parametrize(
    ("sides", "radius"), [((30, 20), 2), ((30, 20), 25), ((100, 1), 5), ((1, 100), 5), ((3, 2), 9)]
)
def test_the_expected_edges_are_those_that_get_built(monkeypatch, sides, radius):
    prm, sides = Prm(vertices=1500, radius=radius), np.array(sides, float)
    edges = 2 * len(prm.connect(prm.sample(np.zeros(2), sides, np.random.default_rng(0)), sides))
    monkeypatch.setattr(limits, "EDGES", int(1.03 * edges))
    prm.check(sides, 1)
    monkeypatch.setattr(limits, "EDGES", int(0.97 * edges))
    with pytest.raises(InputError, match="edges"):
        prm.check(sides, 1)
