"""Proves FTPLP with one facility to choose, where each candidate for it gives an MLTP.

Ever stronger bounds go to the candidates that the weaker ones have left:

1. The incumbent's own MLTP is bounded, as the screen needs prices to start from.
2. On a large problem, the split bound covers all the candidates at once.
3. The screen bounds each candidate in one pass, with the prices of a near one.
4. Each candidate that is left gets the root of its MLTP. Every root comes before any branching, so that a
   time limit finds the least bound high.
5. Branching closes the MLTPs that still have a gap.
"""

from collections.abc import Callable

import numpy as np

from exact.median.recording import leaf_attempt
from exact.two_level.recording import record_each_facility
from exact.two_level.screening import Screen
from exact.two_level.split_bound import direct_totals, split_bound
from hybrid.core.arrays import Floats
from hybrid.core.levels import Level
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.proof import ProofNode
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads
from hybrid.solver.run import Run
from hybrid.solver.schedules.facility_run import FacilityRun, MltpBound
from hybrid.solver.schedules.split_medians import first_leg_median, suits_split_bound

THREADED_FACTOR = 6  # A candidate's bound is short work, so threads need this many times the usual nodes.


def try_each_last_facility(facility_run: FacilityRun) -> None:
    run = facility_run.run
    proof_nodes = _proof_nodes(facility_run)
    with run.stage("bounds"):
        last = _LastFacility(facility_run, proof_nodes)
        _tighten(run, last.bounds, last.screen_bound)
        _tighten(run, last.bounds, last.root_bound)
    with run.stage("branching"):
        _tighten(run, last.bounds, last.tree_bound)


def _proof_nodes(facility_run: FacilityRun) -> list[ProofNode | None]:
    """Return the node under which each candidate's proof is recorded, if it is."""
    candidates = facility_run.candidates
    proof = facility_run.run.proof
    nodes: list[ProofNode | None] = [None] * len(candidates.sites)
    if proof is not None:
        nodes[candidates.opened :] = record_each_facility(proof.root, candidates.sites[candidates.opened :])
    return nodes


class _LastFacility:
    """The bounds of the candidates, each of which is a position in `candidates.sites`."""

    def __init__(self, facility_run: FacilityRun, proof_nodes: list[ProofNode | None]) -> None:
        """Take steps 1 and 2."""
        run = facility_run.run
        candidates = facility_run.candidates
        self._run = run
        self._facility_run = facility_run
        self._proof_nodes = proof_nodes
        self._existing = np.arange(candidates.opened)
        best_facilities = candidates.of_plan(run.plan)
        best = best_facilities[-1]  # The existing facilities come first.
        known = facility_run.bound(best_facilities, node=proof_nodes[best])
        assert known.price is not None
        transfer_rule = OpeningRule.exactly(run.instance.new_p)
        self._screen = Screen(candidates.legs, candidates.opened, transfer_rule, best, known.price)
        self.bounds = _first_bounds(facility_run)
        self.bounds[best] = max(self.bounds[best], known.bound)

    def screen_bound(self, candidate: int) -> float:
        return self._screened(candidate).bound

    def root_bound(self, candidate: int) -> float:
        return self._mltp_bound(candidate, jobs=0)

    def tree_bound(self, candidate: int) -> float:
        return self._mltp_bound(candidate, jobs=1)

    def _screened(self, candidate: int) -> MltpBound:
        bound, price = self._screen.bound(candidate)
        node = self._proof_nodes[candidate]
        if node is not None and bound > node.bound:
            attempt = leaf_attempt(node, Level.TRANSFER_POINTS, price, bound, self._run.cutoff)
            node.keep(attempt, bound)
        return MltpBound(bound, price)

    def _mltp_bound(self, candidate: int, jobs: int) -> float:
        """The screen is asked again first, as it may have learnt the prices of a nearer candidate."""
        screened = self._screened(candidate)
        if not screened.bound < self._run.cutoff:
            return screened.bound
        facilities = np.append(self._existing, candidate)
        solved = self._facility_run.bound(facilities, screened.price, jobs, self._proof_nodes[candidate])
        price = screened.price if solved.price is None else solved.price
        assert price is not None
        self._screen.learn(candidate, price)
        return solved.bound


def _first_bounds(facility_run: FacilityRun) -> Floats:
    """Return a bound for each candidate. It is infinite for one that need not be tried."""
    run = facility_run.run
    instance = run.instance
    candidates = facility_run.candidates
    bounds = np.full(len(candidates.sites), np.inf)
    if run.proof is not None:  # A certificate needs a leaf for every candidate, and has no split bound.
        bounds[candidates.opened :] = 0.0
        return bounds
    bounds[candidates.distinct()[candidates.opened :]] = 0.0
    if suits_split_bound(instance) and instance.fast_leg.triangle is not None and not run.should_stop():
        first_leg = first_leg_median(run, run.instance).bound
        bounds[candidates.opened :] += split_bound(instance, first_leg, direct_totals(instance))
    return bounds


def _tighten(run: Run, bounds: Floats, bound_of: Callable[[int], float]) -> None:
    """Try a stronger bound on each candidate that is still in play, the most promising first."""
    order = np.argsort(bounds, kind="stable")
    waiting = iter(order[bounds[order] < run.cutoff].tolist())

    def work(_: int) -> None:
        for candidate in waiting:
            bound_before = bounds[candidate]
            if bound_before < run.cutoff and not run.should_stop():
                bounds[candidate] = max(bound_before, bound_of(candidate))
                least = bounds.min()
                if least > bound_before:
                    run.prove(min(least, run.value), recorded=True)

    run.prove(min(bounds.min(), run.value), recorded=True)
    if not run.should_stop():
        is_threaded = len(run.instance.weights) > THREADED_FACTOR * SIZES.threaded_nodes
        in_threads(work, run.jobs if is_threaded else 1)
