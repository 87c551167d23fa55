"""The schedule for a wide FTPLP, whose first legs are too many to list for every transfer point.

1. A descent on coarse copies gives a plan.
2. Relaxations with one level to choose give a first bound, and the first prices.
3. For a total of times, `wide_paths.py` raises the path bound and rules out facilities.
4. The usual proof takes the facilities that are left, if their first legs fit. Any time that is left after it
   goes to tabu search.
"""

from dataclasses import replace

import numpy as np

from exact.two_level.candidates import Candidates
from exact.two_level.first_prices import FirstPrices
from exact.two_level.split_bound import plan_prices
from heuristics.search import Search
from hybrid.core.level_problem import transfer_level
from hybrid.core.wide.compact import Compact, compacted
from hybrid.solver.multistart import search_until_stopped, warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.facility_run import FacilityRun
from hybrid.solver.schedules.first_stops import prove_by_first_stops
from hybrid.solver.schedules.path_proof import prove_by_paths
from hybrid.solver.schedules.side_runs import Solve
from hybrid.solver.schedules.split_medians import prove_split_bound
from hybrid.solver.schedules.wide_paths import WidePaths, has_wide_paths
from hybrid.solver.searches import wide_two_level_search

MEDIAN_SHARE = 0.12  # Each median may take this share of the time that is left.
LEAST_MEDIAN_SECONDS = 5.0  # Under a short limit it may take more, up to this long.
MOST_MEDIAN_SHARE = 0.7


def narrow_then_prove(run: Run, request: Request, solve: Solve) -> None:
    compact = compacted(run.instance)
    search = wide_two_level_search(run, compact.instance)
    if not request.asks_for_starts:
        request = replace(request, starts=run.jobs, initial=run.plan)
    warm_start(run, request, search)

    facilities = run.instance.free_facilities
    prices = None
    with run.stage("bounds"):
        prove_by_first_stops(run, _median_share(run), solve)
        if has_wide_paths(run.instance) and not run.should_stop():
            paths = WidePaths(run, compact.instance, search, _first_prices(run, compact))
            paths.take_rounds()
            facilities, prices = paths.remainder
            prices = prices._replace(price=prices.price[compact.label], base=prices.base[compact.label])
            del paths  # The proof needs its memory.
    if not run.should_stop():
        _prove(
            run,
            search,
            np.union1d(facilities, np.setdiff1d(run.plan.facilities, run.instance.existing.facilities)),
            prices,
        )
    search_until_stopped(run, request, search)


def _median_share(run: Run) -> float:
    wanted = LEAST_MEDIAN_SECONDS / max(run.remaining(), LEAST_MEDIAN_SECONDS)
    return min(max(wanted, MEDIAN_SHARE), MOST_MEDIAN_SHARE)


def _first_prices(run: Run, compact: Compact) -> FirstPrices:
    instance = compact.instance
    prices = prove_split_bound(run, instance, _median_share(run))
    if prices is not None:
        return prices
    problem = transfer_level(instance, run.plan.facilities)
    return plan_prices(instance, run.plan, problem.times(problem.chosen(run.plan)))


def _prove(run: Run, search: Search, facilities: np.ndarray, prices: FirstPrices | None) -> None:
    run.store_times()
    sites = np.append(run.instance.existing.facilities, facilities)
    prove_by_paths(FacilityRun(run, Candidates(run.instance, sites)), search, prices)
