"""Points and roads give the same answers without a matrix as with one, however short the lists."""

import numpy as np
import pytest

from hybrid import Network, Problem, solve
from hybrid.core.sizes import SIZES
from hybrid.core.times import MatrixTimes
from hybrid.model.points import METRICS, PointTimes
from hybrid.model.roads import RoadTimes, road_graph
from tests.levels import never

SIZE = 70


def lazy_times(seed):
    """Points in each metric, or one-way roads with zero times and parts that cannot be left."""
    rng, metrics = np.random.default_rng(seed), list(METRICS)
    if seed % 2:
        xy = rng.integers(0, 25, (SIZE, 2)).astype(float)
        rounding = ["none", "floor", "nearest", "ceil"][seed // 2 % 4]
        return PointTimes(xy, xy, metrics[seed // 2 % len(metrics)], rounding, [1, 0.7][seed % 3 == 0])
    ends, everyone = rng.integers(0, SIZE, (2, (3 + seed % 3) * SIZE)), np.arange(SIZE)
    times = rng.integers(0, 9, ends.shape[1]) * [1.0, np.pi][seed % 4 == 0]
    return RoadTimes(road_graph(*ends, times, SIZE), everyone, everyone)


def network_of(times, seed):
    """Only nodes that reach site 0 have demand, so some plan serves everyone."""
    weights = np.random.default_rng(seed).integers(0, 4, SIZE) * np.isfinite(times.block()[:, 0]) * 1.0
    return Network(range(SIZE), range(SIZE), weights, times, times)


@pytest.fixture(autouse=True)
def small_groups(monkeypatch):
    monkeypatch.setattr(SIZES, "group_points", 1)


@pytest.mark.parametrize("seed", range(30))
def test_cheapest_and_nearest_sites_match_the_matrix(seed):
    lazy, rng = lazy_times(seed), np.random.default_rng(seed)
    rows, columns = rng.permutation(SIZE)[:50], np.sort(rng.permutation(SIZE)[:55])
    offsets = np.where(rng.random(55) < 0.1, np.inf, rng.integers(0, 6, 55))
    totals = lazy.block()[:, columns] + offsets
    limits, counts = rng.choice([np.inf, 9.5, np.median(totals) + 0.01], 50), rng.integers(0, 40, 50)
    for times in (lazy, MatrixTimes(lazy.block())):
        least, position = times.nearest(columns, offsets)
        assert least == pytest.approx(totals.min(axis=1))
        assert least == pytest.approx(totals[np.arange(SIZE), position])
        table = times.cheapest(rows, columns, offsets, limits, counts, never)
        for k, row in enumerate(rows):
            wanted = [*np.sort(totals[row][totals[row] < limits[k]]), limits[k]]
            length = min(counts[k], len(wanted) - 1)
            entries = slice(table.start[k], table.start[k] + table.length[k])
            assert [*table.value[entries], table.limit[k]] == pytest.approx(wanted[: length + 1])
            assert totals[row, table.site[entries]] == pytest.approx(wanted[:length])
            assert len(set(table.site[entries])) == length


@pytest.mark.parametrize("shape", [{"p": 6, "facilities": [0, 1]}, {"p": 0, "q": 7}, {"p": 3, "q": 2}])
@pytest.mark.parametrize("seed", [1, 3, 5, 8, 14])
def test_lists_that_start_with_one_site_grow_to_the_same_proof(monkeypatch, seed, shape):
    lazy = lazy_times(seed)
    expected = solve(Problem(network_of(MatrixTimes(lazy.block()), seed), alpha=0.5, **shape))
    monkeypatch.setattr(SIZES, "first_entries", 1)
    monkeypatch.setattr(SIZES, "shortest_list", 1)
    monkeypatch.setattr(SIZES, "relocation_pairs", 1)
    result = solve(Problem(network_of(lazy, seed), alpha=0.5, **shape))
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected.objective, rel=1e-9))


@pytest.mark.parametrize("shape", [{"p": 3, "facilities": [0, 1]}, {"p": 0, "q": 3}])
@pytest.mark.parametrize("seed", [1, 3, 5, 8, 14])
def test_a_solve_that_starts_on_a_working_set_of_sites_proves_the_same_optimum(monkeypatch, seed, shape):
    problem = Problem(network_of(lazy_times(seed), seed), alpha=0.5, **shape)
    optimum = solve(problem).objective
    monkeypatch.setattr(SIZES, "wide_entries", 6 * SIZE)
    monkeypatch.setattr(SIZES, "wide_length", 1)
    monkeypatch.setattr(SIZES, "spare_breadth", 0)
    result = solve(problem, certificate=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-9))
    assert result.prices is not None


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_lists_that_may_not_grow_give_a_true_plan_and_a_valid_bound(monkeypatch, seed):
    problem = Problem(network_of(lazy_times(seed), seed), p=0, q=5)
    optimum = solve(problem).objective
    monkeypatch.setattr(SIZES, "first_entries", 4 * SIZE)
    monkeypatch.setattr(SIZES, "most_entries", 4 * SIZE)
    result = solve(problem, time_limit=0.5)
    assert result.lower_bound * (1 - 1e-12) <= optimum <= result.objective * (1 + 1e-12)
    assert solve(problem, method="tabu", starts=2).objective >= optimum * (1 - 1e-12)
