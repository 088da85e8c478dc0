import numpy as np
import pytest

from objagg_cli.search.front import undominated


def by_every_pair(costs, rounding):
    kept = []
    for row in np.lexsort(costs.T[::-1]):
        if not (costs[kept] <= costs[row] * (1 + rounding)).all(axis=1).any():
            kept = [*np.array(kept, int)[~(costs[row] <= costs[kept] * (1 + rounding)).all(axis=1)], row]
    return kept


@pytest.mark.parametrize("rows", [0, 1, 9, 100, 700])
@pytest.mark.parametrize("columns", [1, 2, 3, 5])
def test_the_filter_keeps_what_comparing_every_pair_does(rows, columns):
    random = np.random.default_rng(rows)
    costs = random.integers(0, 12, (rows, columns)).astype(float)
    costs[:, -1] = 12 * columns - costs[:, :-1].sum(axis=1) + random.integers(0, 2, rows)
    costs *= 1 + random.integers(0, 3, costs.shape) * 0.7e-13  # ties, and chains of them
    assert undominated(costs, (1e-13,) * columns).tolist() == by_every_pair(costs, 1e-13)


@pytest.mark.parametrize("columns", [2, 3])
def test_a_huge_front_stays_whole(columns):
    costs = np.random.default_rng(0).integers(0, 2**40, (50_000, columns)).astype(float)
    costs[:, -1] = 2.0**42 - costs[:, :-1].sum(axis=1)
    kept = undominated(np.vstack([costs, costs + 1]), (0.0,) * columns)
    assert sorted(kept) == list(range(len(costs)))
