"""The schedule for a total with both levels to choose, which is FTPLP.

1. A few descents give a plan, as every bound below starts its prices from one.
2. A proof runs over the facilities, and each set of them that it cannot rule out is an MLTP. One facility to
   choose goes to `last_facility.py`, and more go to `path_proof.py`.
3. Those bounds are weak where times have no geometry. So if there is time to try every plan, the proof gets
   only half as long as that would take, and every plan is then tried.
4. If no proof is in reach, tabu search gets most of the time that is left. The rest finds the best transfer
   points for its facilities.

A wide problem follows `wide_two_level.py` instead.
"""

import math
from dataclasses import replace

from exact.two_level.candidates import Candidates
from exact.two_level.enumeration import enumeration_seconds, least_total
from heuristics.parameters import Tabu
from heuristics.search import Search
from hybrid.core.instance import Instance
from hybrid.core.sizes import SIZES
from hybrid.solver.multistart import multistart, warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.facility_run import FacilityRun
from hybrid.solver.schedules.last_facility import try_each_last_facility
from hybrid.solver.schedules.path_proof import prove_by_paths
from hybrid.solver.schedules.side_runs import Solve
from hybrid.solver.searches import prepare_search

STARTS = 4
STARTS_FOR_ONE_FACILITY = 1  # The proof tries every facility anyway.
ENUMERATION_DIVISOR = 3  # Trying every plan must take less than the time that is left, divided by this.
TABU_SHARE = 0.8  # Without a proof, tabu search gets this share of the time that is left.


def schedule(run: Run, request: Request, solve: Solve) -> None:
    if _is_wide(run):
        from hybrid.solver.schedules.wide_two_level import narrow_then_prove

        narrow_then_prove(run, request, solve)
        return
    search = prepare_search(run)  # This stores the times, so it comes before anything takes the instance.
    facility_run = FacilityRun(run, Candidates(run.instance))
    if not request.asks_for_starts:
        starts = STARTS_FOR_ONE_FACILITY if run.instance.new_q == 1 else STARTS
        request = replace(request, starts=starts)
    warm_start(run, request, search)
    _prove(facility_run, search)
    if not run.should_stop():
        _improve_plan(facility_run, request, search)


def _is_wide(run: Run) -> bool:
    """A certificate has no step for a wide problem's pricing, and the screen is quick wherever it fits."""
    return run.instance.pairs > SIZES.wide_path_pairs and run.proof is None and not _can_screen(run)


def _prove(facility_run: FacilityRun, search: Search) -> None:
    run = facility_run.run
    seconds_to_enumerate = math.inf
    if _has_dense_legs(run.instance) and run.proof is None:  # An enumeration cannot be recorded.
        seconds_to_enumerate = enumeration_seconds(run.instance)
    is_enumerable = seconds_to_enumerate < run.remaining() / ENUMERATION_DIVISOR
    seconds_for_bounds = math.inf
    if is_enumerable:
        seconds_for_bounds = max(seconds_to_enumerate / 2, SIZES.branching_ms / 1000)
    with run.limited_to(seconds_for_bounds):
        if _can_screen(run) and not run.should_stop():
            try_each_last_facility(facility_run)
        elif not run.should_stop():
            prove_by_paths(facility_run, search)
    if is_enumerable and not run.should_stop():
        with run.stage("enumeration"):
            run.prove(least_total(facility_run.candidates, run.should_stop, run.offer))


def _has_dense_legs(instance: Instance) -> bool:
    """The screen and the enumeration hold both legs as matrices, and know no opening costs."""
    return instance.pairs <= SIZES.dense_pairs and instance.opening is None


def _can_screen(run: Run) -> bool:
    instance = run.instance
    is_too_slow_to_check = run.proof is not None and instance.pairs > SIZES.recorded_screen_pairs
    return instance.new_q == 1 and _has_dense_legs(instance) and not is_too_slow_to_check


def _improve_plan(facility_run: FacilityRun, request: Request, search: Search) -> None:
    run = facility_run.run
    with run.limited_to(TABU_SHARE * run.remaining()):
        multistart(run, replace(request, starts=None, parameters=Tabu(), initial=run.plan), search)
    with run.stage("transfer points"):
        facility_run.bound(facility_run.candidates.of_plan(run.plan), jobs=run.jobs)
