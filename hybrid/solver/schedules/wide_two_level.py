"""The schedule for a wide FTPLP, whose first legs are too many to list for every transfer point.

1. A descent on coarse copies gives a plan.
2. Beside it, relaxations with one level to choose give a first bound, and the first prices.
3. For a total of times, `wide_paths.py` raises the path bound and rules out facilities, unless the first
   legs turn out to be few.
4. The usual proof takes the facilities that are left, if their first legs fit. Any time that is left after it
   goes to tabu search.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.two_level.candidates import Candidates
from exact.two_level.first_prices import FirstPrices
from exact.two_level.split_bound import plan_prices
from heuristics.parameters import Descent
from heuristics.search import Search
from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance
from hybrid.core.level_problem import transfer_level
from hybrid.core.sizes import SIZES
from hybrid.core.threads import side_by_side
from hybrid.core.wide.compact import Compact, compacted
from hybrid.solver.multistart import search_until_stopped, warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.enough_sites import has_free_count
from hybrid.solver.schedules.facility_run import FacilityRun
from hybrid.solver.schedules.first_stops import prove_by_every_site, prove_by_first_stops
from hybrid.solver.schedules.path_proof import prove_by_paths
from hybrid.solver.schedules.side_runs import Solve
from hybrid.solver.schedules.split_medians import prove_split_bound
from hybrid.solver.schedules.wide_paths import WidePaths, has_wide_paths
from hybrid.solver.searches import prepare_search, wide_two_level_search

MEDIAN_SHARE = 0.12  # Each median may take this share of the time that is left.
LEAST_MEDIAN_SECONDS = 5.0  # Under a short limit it may take more, up to this long.
MOST_MEDIAN_SHARE = 0.7
SAMPLED_NODES = 100
LOW_ALPHA = 0.5  # With a higher α, most first legs lead on to many facilities.


class Remainder(NamedTuple):
    """The sites that may still be new facilities, and any prices for the usual proof to start from."""

    facilities: Ints
    prices: FirstPrices | None


def narrow_then_prove(run: Run, request: Request, solve: Solve) -> None:
    prove_by_every_site(run)
    compact = compacted(run.instance)
    search = wide_two_level_search(run, compact.instance)
    first = _first_plan_and_prices(run, request, solve, compact, search)
    left = Remainder(run.instance.free_facilities, None)
    if first is not None and _has_few_first_legs(run, compact.instance, first):
        left = left._replace(prices=_for_own_nodes(first, compact)._replace(plan=run.plan))
        search = prepare_search(run)
    elif first is not None and not run.should_stop():
        with run.stage("bounds"):
            left = _narrowed(run, compact, search, first)
    if not run.should_stop():
        run.store_times()
        sites = np.append(run.instance.existing.facilities, left.facilities)
        prove_by_paths(FacilityRun(run, Candidates(run.instance, sites)), search, left.prices)
    search_until_stopped(run, request, search)


def _first_plan_and_prices(
    run: Run, request: Request, solve: Solve, compact: Compact, search: Search
) -> FirstPrices | None:
    """Descend beside the relaxations. Where a count is free, those need the plan's counts and come after."""

    def descend() -> None:
        search.improve(run.plan, Descent(), np.random.default_rng(run.seed), run.should_stop, run.report)

    def relax() -> FirstPrices | None:
        prove_by_first_stops(run, _median_share(run), solve)
        if not has_wide_paths(run.instance) or run.should_stop():
            return None
        return _first_prices(run, compact)

    if request.asks_for_starts or has_free_count(run.instance):
        if not request.asks_for_starts:
            request = replace(request, starts=run.jobs, initial=run.plan)
        warm_start(run, request, search)
        with run.stage("bounds"):
            return relax()
    with run.stage("bounds"):
        return side_by_side(descend, relax, run.jobs)[1]


def _narrowed(run: Run, compact: Compact, search: Search, first: FirstPrices) -> Remainder:
    """Take the rounds, and return what they leave with a price for each of the run's own nodes."""
    paths = WidePaths(run, compact.instance, search, first._replace(plan=run.plan))
    paths.take_rounds()
    return Remainder(paths.facilities_in_play, _for_own_nodes(paths.prices, compact))


def _for_own_nodes(prices: FirstPrices, compact: Compact) -> FirstPrices:
    return prices._replace(price=prices.price[compact.label], base=prices.base[compact.label])


def _has_few_first_legs(run: Run, instance: Instance, first: FirstPrices) -> bool:
    """Estimate whether the usual proof can list its first legs quickly, as with towns and a low α.

    It then gets closer than the rounds do, as it tunes every facility's bids.
    """
    if run.instance.pairs > SIZES.stored_pairs or first.alpha > LOW_ALPHA:
        return False
    nodes = np.unique(np.linspace(0, len(instance.nodes) - 1, SAMPLED_NODES).astype(np.int64))
    is_paid_for = instance.times.block(nodes, instance.free_transfer_points) < first.price[nodes, None]
    return is_paid_for.sum() / len(nodes) * len(run.instance.nodes) < SIZES.few_first_legs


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
