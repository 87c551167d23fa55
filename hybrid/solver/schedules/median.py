"""The schedule for a total with one level to choose, which is a p-median problem.

1. A rough plan comes first, as it says how long the cost lists must be.
2. If lists of every site would not fit, samples are solved until their prices have ruled out enough sites.
3. One descent and the Lagrangian bound follow. The prices point to good sites, so most problems end here,
   and further starts are made only if the user asks for them.
4. `median_gap.py` closes any gap that is left.
"""

from typing import NamedTuple

import numpy as np

from exact.median.lagrangian import Ascent
from exact.median.pricing import SitePricing
from exact.median.recording import record_decided
from exact.median.root import ROOT_RULE
from exact.subgradient import StepRule
from hybrid.core.arrays import Floats
from hybrid.core.level_problem import LevelProblem, only_level
from hybrid.core.proof import ProofNode
from hybrid.core.short_lists import fits
from hybrid.solver.multistart import warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.level_run import LevelRun
from hybrid.solver.schedules.median_gap import close_gap
from hybrid.solver.schedules.side_runs import Solve
from hybrid.solver.searches import offer_rough_plan

PRICING_ROUNDS = 30
LATER_SAMPLE_RULE = StepRule(step_size=0.1)  # A later sample starts from good prices, so its steps are short.


class SolvedRoot(NamedTuple):
    level_run: LevelRun
    ascent: Ascent


class _Remainder(NamedTuple):
    """The problem on the sites that are not ruled out, any prices for it, and the node for its proof."""

    problem: LevelProblem
    price: Floats | None
    node: ProofNode | None


def schedule(run: Run, request: Request, solve: Solve) -> None:
    if request.asks_for_starts:
        warm_start(run, request)
    root = solve_root(run)
    if root is None:
        return
    keeps_prices = request.certificate and _has_every_site(run, root.ascent)
    if keeps_prices:  # The solve may have to answer before `close_gap` returns.
        run.keep_prices(root.ascent.dual.best_price)
    ascent = close_gap(root.level_run, root.ascent, run.jobs)
    if keeps_prices:
        run.keep_prices(ascent.dual.best_price)


def _has_every_site(run: Run, ascent: Ascent) -> bool:
    """Prices for some of the sites certify nothing about the others."""
    return len(ascent.problem.sites) == len(only_level(run.instance).sites)


def solve_root(run: Run) -> SolvedRoot | None:
    """Descend from the run's plan and raise the bound. Return None if nothing is left to do."""
    left = _listable_remainder(run)
    if left.problem.is_decided:
        if left.node is not None:
            record_decided(left.node, left.problem, run.value)
        run.prove(run.value, recorded=True)
    if run.should_stop():
        return None
    with run.stage("heuristics"):
        level_run = LevelRun.start(run, left.problem, run.plan, is_whole=True, node=left.node)
    with run.stage("bounds"):
        ascent = level_run.ascend(left.price)
    return SolvedRoot(level_run, ascent)


def _listable_remainder(run: Run) -> _Remainder:
    """Offer a rough plan, and rule out sites if their cost lists would not fit."""
    problem = only_level(run.instance)
    with run.stage("heuristics"):
        offer_rough_plan(run, problem)
    if problem.is_decided:  # With only one plan, the nodes' own costs are prices that prove it.
        times = problem.times(problem.chosen(run.plan))
        run.keep_prices(run.instance.objective.costs(times))
    elif not fits(problem):
        left = _price_sites(run, problem)
        run.keep_prices(left.price)
        return left
    return _Remainder(problem, None, run.proof_root)


def _price_sites(run: Run, problem: LevelProblem) -> _Remainder:
    """Solve on samples of the sites, until few enough are left to list."""
    pricing = SitePricing(problem, np.random.default_rng(run.seed), run.proof_root)
    price = None
    step_rule = ROOT_RULE
    for _ in range(PRICING_ROUNDS):
        with run.stage("heuristics"):
            sample = problem.among(np.union1d(pricing.sample, problem.chosen(run.plan)))
            level_run = LevelRun.start(run, sample, run.plan)
        with run.stage("bounds"):
            price = level_run.ascend(price, step_rule).dual.best_price
            pricing.charge(price, run.value, run.jobs, run.out_of_time)
        run.prove(max(pricing.bound, 0.0), recorded=True)
        if run.should_stop() or pricing.is_done:
            break
        step_rule = LATER_SAMPLE_RULE
    return _Remainder(pricing.remaining, pricing.best_price, pricing.node)
