"""The schedule for a total with one level to choose, which is a p-median problem.

1. A wide problem first goes through `wide_median.py`, until so few sites are left that they can be listed.
2. The cost lists are made.
3. One descent and the Lagrangian bound follow. The prices point to good sites, so most problems end here,
   and further starts are made only if the user asks for them.
4. `median_gap.py` closes any gap that is left.
"""

from typing import NamedTuple

from exact.median.lagrangian import Ascent
from exact.median.recording import record_decided
from hybrid.core.arrays import Floats
from hybrid.core.level_problem import LevelProblem, only_level
from hybrid.core.proof import ProofNode
from hybrid.core.short_lists import is_wide
from hybrid.solver.multistart import warm_start
from hybrid.solver.request import Request
from hybrid.solver.run import Run
from hybrid.solver.schedules.level_run import LevelRun
from hybrid.solver.schedules.median_gap import close_gap
from hybrid.solver.schedules.side_runs import Solve


class SolvedRoot(NamedTuple):
    level_run: LevelRun
    ascent: Ascent


class Remainder(NamedTuple):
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


def _listable_remainder(run: Run) -> Remainder:
    problem = only_level(run.instance)
    if problem.is_decided:  # With only one plan, the nodes' own costs are prices that prove it.
        times = problem.times(problem.chosen(run.plan))
        run.keep_prices(run.instance.objective.costs(times))
    elif is_wide(problem.around(run.plan)):
        return _narrowed(run, problem)
    return Remainder(problem, None, run.proof_root)


def _narrowed(run: Run, problem: LevelProblem) -> Remainder:
    """A certificate has a price for each of the run's own nodes, so with one they stay as they are."""
    from hybrid.core.wide.compact import compacted
    from hybrid.solver.schedules.wide_median import WideRounds

    if run.proof is None:
        problem = only_level(compacted(run.instance).instance)
    rounds = WideRounds(run, problem)
    rounds.take_until_listable()
    pricing = rounds.pricing
    if run.proof is not None:
        run.keep_prices(pricing.best_price)
    return Remainder(pricing.remaining, pricing.best_price, pricing.node)
