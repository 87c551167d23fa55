import numpy as np
import pytest

from heuristics.median.annealing import anneal
from heuristics.median.descent import descend
from heuristics.median.swaps import TOTAL, best_swap, open_sites, swap
from heuristics.median.tabu import tabu_search
from heuristics.parameters import Annealing, Tabu
from tests.levels import Medians, never


def swapped_totals(case, sites, entering):
    return [case.total([*sites[:slot], entering, *sites[slot + 1 :]]) for slot in range(len(sites))]


@pytest.mark.parametrize("seed", range(45))
def test_swap_prices_and_totals_match_recomputation_along_a_random_walk(seed):
    case = Medians(seed)
    swaps, error = open_sites(case.lists, case.random_sites(), case.rng), 1e-13 * case.cap.sum()
    for _ in range(30):
        entering = case.rng.choice(np.flatnonzero(swaps.slot < 0))
        change, slot = best_swap(case.lists, swaps, entering)
        totals = swapped_totals(case, swaps.open, entering)
        assert case.total(swaps.open) + change == pytest.approx(min(totals), abs=error)
        assert totals[slot] == pytest.approx(min(totals), abs=error)
        swap(case.lists, swaps, entering, case.rng.integers(case.count))
        assert swaps.totals[TOTAL] == pytest.approx(case.total(swaps.open), abs=error)


@pytest.mark.parametrize("seed", range(30))
def test_descent_ends_where_no_swap_improves(seed):
    case = Medians(seed)
    swaps = descend(case.lists, case.random_sites(), case.rng, never)
    best = min(min(swapped_totals(case, swaps.open, j)) for j in np.flatnonzero(swaps.slot < 0))
    assert best >= case.total(swaps.open) - 1e-11 * case.cap.sum()


@pytest.mark.parametrize(("search", "parameters"), [(anneal, Annealing()), (tabu_search, Tabu())])
def test_search_escapes_the_local_optima_that_hold_descent(search, parameters):
    trapped = escaped = 0
    for seed in range(1, 240, 3):
        case = Medians(seed, nodes=60, sites=14)
        local = descend(case.lists, case.random_sites(), case.rng, never).open
        if case.total(local) > (optimum := min(case.totals().values())):
            trapped += 1
            escaped += (
                case.total(search(case.lists, local, parameters, case.rng, never, ignore).open) == optimum
            )
    assert trapped >= 8
    assert escaped >= 0.85 * trapped


def ignore(sites, total):
    pass
