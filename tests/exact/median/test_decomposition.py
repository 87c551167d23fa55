"""The decomposition into regions, and its parts, against enumeration and a plain MIP."""

from functools import cache
from itertools import combinations, count, product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, eye_array, kron

from exact.median.allocation import allocate
from exact.median.decomposition import prove_by_regions
from exact.median.lagrangian import Ascent
from exact.median.region import Context, Region
from exact.subgradient import StepRule
from hybrid import Network, Problem, solve
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.subproblem import Subproblem
from tests.levels import Medians, PlainIncumbent, never
from tests.oracle.sizes import resized


def unimproved(lists, sites, thorough):
    return sites


def unit_of(seed):
    return [1.0, 1.0, 0.0][seed % 3]


@pytest.mark.parametrize("seed", range(30))
def test_the_allocation_is_the_best_way_to_share_the_sites(seed):
    rng = np.random.default_rng(seed)
    costs = [rng.integers(-9, 9, rng.integers(1, 5)).astype(float) for _ in range(4)]
    totals = {
        counts: sum(cost[k] for cost, k in zip(costs, counts, strict=True))
        for counts in product(*(range(len(cost)) for cost in costs))
    }
    for sites in range(sum(len(cost) - 1 for cost in costs) + 1):
        total, counts = allocate(costs, sites)
        least = min(total for counts, total in totals.items() if sum(counts) == sites)
        assert total == least == totals[tuple(counts)] and counts.sum() == sites


@pytest.mark.parametrize("seed", range(60))
def test_a_region_bounds_every_count_and_proves_the_one_that_it_branches_on(seed):
    case = Medians(seed, nodes=40, sites=9)
    optima = [case.cap.sum(), *(min(map(case.total, combinations(range(9), k))) for k in range(1, 10))]
    price, scale = case.cap * case.rng.random(len(case.cap)), case.cap + 1e-9
    region = Region(
        np.arange(9), case.lists, price, scale, 0.0, Context(unimproved, never, unit_of(seed), 1e-10)
    )
    region.search(case.count, case.rng.random(9) < 0.5)
    fee = optima[case.count] - optima[case.count + 1]
    while region.branch_at_fee(fee, 1):
        assert (region.lower <= np.multiply(optima, 1 + 1e-12)).all()
    while region.is_open(case.count):
        region.branch(case.count, 1)
    assert (region.lower <= np.multiply(optima, 1 + 1e-12)).all()
    assert region.upper[case.count] == pytest.approx(optima[case.count], rel=1e-9)
    assert region.lower[case.count] == pytest.approx(optima[case.count], rel=1e-8)


@cache
def decomposed(seed, last):
    """From a random plan and rough prices, with no local search, and stopped at look number `last`."""
    case, looks = Medians(seed, nodes=60, sites=12), count()
    best = case.random_sites()
    incumbent = PlainIncumbent(case.total, case.total(best))
    scale = np.minimum(case.cap, incumbent.value / len(case.cap)) + 1e-9
    ascent = Ascent(
        Subproblem.of(case.lists, OpeningRule.exactly(case.count)), case.cap / 2, scale, StepRule()
    )
    ascent.advance(3, PlainIncumbent(lambda _: np.inf, incumbent.value))
    incumbent.stop = lambda: next(looks) >= last or incumbent.bound >= incumbent.cutoff
    prove_by_regions(ascent, best, incumbent, unimproved, unit_of(seed), 1)
    return incumbent, min(case.totals().values())


@pytest.mark.parametrize("last", [12, 40, 10**5])
@pytest.mark.parametrize("seed", range(90))
def test_the_decomposition_gives_a_valid_bound_whenever_it_stops(seed, last):
    incumbent, optimum = decomposed(seed, last)
    assert incumbent.bound <= optimum * (1 + 1e-12)


def test_the_decomposition_mostly_finds_and_proves_the_optimum():
    outcomes = [decomposed(seed, 10**5) for seed in range(90)]
    assert sum(found.bound >= 0.999 * found.value for found, _ in outcomes) >= 60


def by_mip(times, sites):
    nodes = len(times)
    rows = block_array(
        [
            [kron(eye_array(nodes), np.ones((1, nodes))), None],
            [None, np.ones((1, nodes))],
            [eye_array(nodes**2), -kron(np.ones((nodes, 1)), eye_array(nodes))],
        ]
    )
    equal = np.append(np.ones(nodes), sites)
    limits = np.append(equal, np.full(nodes**2, -np.inf)), np.append(equal, np.zeros(nodes**2))
    return milp(
        np.append(times, np.zeros(nodes)),
        constraints=LinearConstraint(rows, *limits),
        integrality=np.arange(nodes**2 + nodes) >= nodes**2,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.parametrize("seed", range(6))
def test_clusters_with_a_gap_each_are_proved_as_by_a_mip(seed):
    """Times without geometry leave a gap in each cluster, and a few links join the clusters."""
    rng = np.random.default_rng(seed)
    cluster = np.arange(48) // 8
    near = (cluster[:, None] == cluster) | (rng.random((48, 48)) < 0.02)
    times = np.where(near, rng.integers(10, 30, (48, 48)), 100) * [1.0, np.pi][seed % 2]
    with resized(decomposed_sites=1, quick_tree_entries=0):
        result = solve(Problem(Network.from_matrix(times), p=0, q=13), jobs=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(by_mip(times, 13), rel=1e-9))
