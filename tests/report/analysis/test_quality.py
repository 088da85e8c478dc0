"""The ε that a front reaches, and its share of the hypervolume, against values worked out apart from the code."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from objagg_cli.experiment.store import Store
from objagg_cli.report.analysis import quality
from objagg_cli.report.results import Results
from tests.conftest import ROOT

EXACT = np.array([[0.0, 20], [0.5, 15], [1, 10]])


@pytest.fixture
def results():
    return Results.read(Store(ROOT / "tests/fixtures/format_1/first"))


@pytest.mark.parametrize(
    ("kept", "eps"), [([0, 1, 2], 0), ([0, 2], 1 / 3), ([0], 1), ([1, 2], math.inf), ([], math.inf)]
)
def test_eps_on_length(results, kept, eps):
    assert quality.eps_reached(results, EXACT, EXACT[kept]) == pytest.approx(eps, rel=1e-5)


def test_eps_with_shares_and_a_maximised_cost(results):
    results.manifest["config"]["eps_on"] = {"risk": 0.5, "length": 1}
    assert quality.eps_reached(results, EXACT[1:], EXACT[2:]) == pytest.approx(2)
    more = replace(results, manifest=results.manifest | {"maximised": [0]})
    assert quality.eps_reached(more, np.array([[8.0, 5]]), np.array([[2.0, 5]])) == pytest.approx(6)


def test_hypervolume_in_two_costs():
    """Scaled, the points are (0, 1), (0.5, 0.5) and (1, 0), and the corner is (1.1, 1.1)."""
    assert quality.share(EXACT, EXACT[[0, 2]]) == pytest.approx(0.21 / 0.46)
    assert quality.share(EXACT * [-1, 1], EXACT[[0, 2]] * [-1, 1], [0]) == pytest.approx(0.21 / 0.46)
    assert quality.share(EXACT[:1], np.array([[0.0, 21]])) == pytest.approx(0.5)
    assert quality.share(EXACT, np.array([[0.0, 99]])) == quality.share(EXACT, EXACT[:0]) == 0


def test_hypervolume_in_three_costs_by_counting_cells():
    exact = np.vstack([10 * np.eye(3), np.random.default_rng(1).integers(1, 8, (6, 3))])
    cells = np.array(list(product(range(11), repeat=3)))
    part, whole = ((front <= cells[:, None]).all(axis=2).any(axis=1).sum() for front in (exact[::2], exact))
    assert quality.share(exact, exact[::2]) == pytest.approx(part / whole)


def test_stored_runs_keep_the_eps_that_they_were_asked_for(results):
    runs = quality.of_runs(results)
    rough = runs[runs.eps > 0]
    assert 0 < rough.eps_reached.max() <= rough.eps.max()
    assert 0 < rough.hypervolume_share.min() < 1
    assert quality.table(results).fronts.tolist() == ["2 finished"] * 3
