"""The order of work for minisum FTPLP, by its size and the number of facilities to choose."""

import math
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from exact.facilities.enumeration import best_transfer_points, enumeration_seconds
from heuristics.settings import Tabu
from hybrid.core.sizes import SIZES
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


def solve_two_levels(run: Run, request: "Request") -> None:
    instance, judge = run.instance, FacilityJudge(run)
    search = TwoLevelSearch(instance, run.value)
    pairs = max(len(instance.weights), instance.site_count) * instance.site_count
    if not run.starts:
        with run.limited_to(run.seconds() + run.remaining() / 5):
            multistart(run, replace(request, starts=1 if instance.new_q == 1 else 4), search)
    bounds = np.zeros(len(judge.sites))
    if pairs > SIZES.split_bound_pairs and not run.should_stop():
        with run.stage("bounds"):
            bounds[judge.opened :] = _split_bounds(judge, pairs)
    if run.should_stop():
        return
    dense = pairs <= SIZES.dense_pairs
    # Where times have no geometry the bounds are weak, and trying every plan can beat branching.
    counts = (
        len(instance.free_facilities),
        instance.new_q,
        len(instance.free_transfer_points),
        instance.new_p,
    )
    seconds = enumeration_seconds(len(instance.weights), *counts)
    enumerable = dense and seconds < run.remaining() / 3
    with run.limited_to(
        run.seconds() + max(seconds / 2, SIZES.branching_ms / 1000) if enumerable else math.inf
    ):
        if instance.new_q == 1 and (dense or _tells_apart(judge, pairs)):
            sweep(judge, bounds, dense)
        elif dense:
            branch(judge, search)
    if enumerable and not run.should_stop():
        with run.stage("enumeration"):
            _enumerate(judge)
    if not run.should_stop():
        with run.limited_to(run.seconds() + 0.8 * run.remaining()):
            multistart(run, replace(request, starts=None, settings=Tabu(), initial=run.plan), search)
        with run.stage("transfer points"):
            judge.settle(judge.incumbent(), jobs=run.jobs)


def _enumerate(judge: FacilityJudge) -> None:
    run, instance, legs, least = judge.run, judge.run.instance, judge.legs(), math.inf
    for new in combinations(range(judge.opened, len(judge.sites)), instance.new_q):
        if judge.allows(facilities := np.array([*range(judge.opened), *new])):
            usable = np.flatnonzero(~np.isin(instance.free_transfer_points, judge.sites[facilities]))
            found = best_transfer_points(legs, facilities, usable, instance.new_p, run.should_stop)
            if found is None:
                return
            if found[1] < least:
                least = found[1]
                run.offer(
                    instance.completed(judge.sites[facilities], instance.free_transfer_points[found[0]]),
                    least,
                )
    judge.prove(least)


def _tells_apart(judge: FacilityJudge, pairs: int) -> bool:
    """Whether the split bound can be had for each choice of the last facility."""
    instance = judge.run.instance
    return instance.new_q == 1 and pairs <= SIZES.screened_pairs and split_bound.is_metric(instance)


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
