"""The order of work for minisum FTPLP, by its size and the number of facilities to choose."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from heuristics.settings import Tabu
from hybrid.model.times import Floats
from hybrid.solver.minisum import split_bound
from hybrid.solver.minisum.facility_judge import FacilityJudge
from hybrid.solver.minisum.last_facility import sweep
from hybrid.solver.minisum.several_facilities import branch
from hybrid.solver.minisum.two_level_search import TwoLevelSearch
from hybrid.solver.multistart import multistart
from hybrid.solver.run import Run

if TYPE_CHECKING:
    from hybrid.solver.methods import Request

QUICK_PAIRS = 400 * 400  # Beyond this a stronger bound may take seconds, so the split bound comes first.
DENSE_PAIRS = 2000 * 2000
SWEEP_PAIRS = 20_000 * 20_000


def solve_two_levels(run: Run, request: "Request") -> None:
    instance, judge = run.instance, FacilityJudge(run)
    search = TwoLevelSearch(instance, run.value)
    pairs = max(len(instance.weights), instance.site_count) * instance.site_count
    if not run.starts:
        with run.limited_to(run.seconds() + run.remaining() / 5):
            multistart(run, replace(request, starts=1 if instance.new_q == 1 else 4), search)
    bounds = np.zeros(len(judge.sites))
    if pairs > QUICK_PAIRS and not run.should_stop():
        with run.stage("bounds"):
            bounds[judge.opened :] = _split_bounds(judge, pairs)
    if run.should_stop():
        return
    if instance.new_q == 1 and (pairs <= DENSE_PAIRS or _tells_apart(judge, pairs)):
        sweep(judge, bounds, pairs <= DENSE_PAIRS)
    elif pairs <= DENSE_PAIRS:
        branch(judge, search)
    if not run.should_stop():
        with run.limited_to(run.seconds() + 0.8 * run.remaining()):
            multistart(run, replace(request, starts=None, settings=Tabu(), initial=run.plan), search)
        with run.stage("transfer points"):
            judge.settle(judge.incumbent(), jobs=run.jobs)


def _tells_apart(judge: FacilityJudge, pairs: int) -> bool:
    """Whether the split bound can be had for each choice of the last facility."""
    instance = judge.run.instance
    return instance.new_q == 1 and pairs <= SWEEP_PAIRS and split_bound.is_metric(instance)


def _split_bounds(judge: FacilityJudge, pairs: int) -> Floats:
    """Prove the split bound, and return it for each free facility."""
    run, instance = judge.run, judge.run.instance
    first_leg = split_bound.first_leg_bound(run, run.remaining() / 5)
    judge.prove(first_leg)
    bounds = np.full(len(instance.free_facilities), first_leg)
    if _tells_apart(judge, pairs):
        bounds = split_bound.blend(instance, first_leg, split_bound.direct_totals(run))
    elif split_bound.is_metric(instance):
        bounds[:] = split_bound.blend(
            instance, first_leg, np.array(split_bound.direct_bound(run, run.remaining() / 3))
        )
    judge.prove(bounds.min())
    return bounds
