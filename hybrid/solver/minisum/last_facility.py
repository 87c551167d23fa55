"""Proves FTPLP with one facility to choose: bound every candidate, and solve the MLTPs that survive."""

from collections.abc import Callable

import numpy as np

from exact.facilities.screening import Screen
from hybrid.core.sizes import SIZES
from hybrid.model.times import Floats, Ints
from hybrid.solver.minisum.facility_judge import FacilityJudge
from hybrid.solver.threads import in_threads


def sweep(judge: FacilityJudge, bounds: Floats, dense: bool) -> None:
    """`bounds` holds what is known of each facility so far. A screen needs `dense` arrays."""
    run, opened = judge.run, judge.opened
    bounds[:opened] = np.inf
    with run.stage("bounds"):
        screen = _screen(judge, bounds) if dense else None

    def facilities(k: int) -> Ints:
        return np.append(np.arange(opened), k)

    def price(k: int) -> Floats | None:
        return None if screen is None else screen.bound(k)[1]

    def root_bound(k: int) -> float:
        return judge.root(facilities(k), price(k))[0].bound if judge.allows(facilities(k)) else np.inf

    # Every root comes before any branching, so that a time limit finds the least bound high.
    with run.stage("bounds"):
        _tighten(judge, bounds, root_bound)
    with run.stage("branching"):
        _tighten(judge, bounds, lambda k: judge.settle(facilities(k), price(k)))


def _screen(judge: FacilityJudge, bounds: Floats) -> Screen:
    legs, incumbent = judge.legs(), judge.incumbent()
    proof, ascent = judge.root(incumbent)
    price = proof.first.first_cost if ascent is None else ascent.prices.best
    screen = Screen(legs, judge.opened, judge.run.instance.new_p, int(incumbent[-1]), price)
    bounds[incumbent[-1]] = max(bounds[incumbent[-1]], proof.bound)
    bounds[np.setdiff1d(np.arange(len(bounds)), judge.distinct(legs))] = np.inf
    _tighten(judge, bounds, lambda k: screen.bound(k)[0])
    return screen


def _tighten(judge: FacilityJudge, bounds: Floats, bound_of: Callable[[int], float]) -> None:
    """Try a stronger bound on each facility that is still in play, the most promising first."""
    order = np.argsort(bounds, kind="stable")
    waiting = iter(order[bounds[order] < judge.threshold()].tolist())

    def work(_: int) -> None:
        for k in waiting:
            if bounds[k] < judge.threshold() and not judge.stop():
                bounds[k] = max(bounds[k], bound_of(k))
                judge.prove(min(bounds.min(), judge.target()))

    judge.prove(min(bounds.min(), judge.target()))
    if not judge.stop():
        in_threads(work, judge.run.jobs if len(judge.run.instance.weights) > 6 * SIZES.threaded_nodes else 1)
