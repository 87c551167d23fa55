"""Raises the knapsack bound at the root of the tree, from its cheapest form to its strongest.

A large problem begins with rounds on a working set of sites. Then come steps on all the sites, first with
knapsacks that may take parts of nodes and then, unless demand may split, with whole nodes. Each stage starts
from the multipliers of the stage before, with shorter steps.
"""

from typing import NamedTuple

from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.capacitated.multipliers import Dual
from exact.capacitated.subproblem import Subproblem
from exact.capacitated.working_set import WorkingSet
from exact.subgradient import StepRule
from hybrid.core.arrays import Floats

RULE = StepRule(step_size=0.15, patience=25, momentum=0.93, least_step_size=2e-3)
RULE_WITH_BIDS = RULE._replace(step_size=0.3, patience=75)  # Bids need longer, as a step moves only a few.
BATCHES = 80  # A stage has up to so many batches of steps, and proves its bound after each.
BATCH_STEPS = 50

WORKING_ROUNDS = 30
ROUND_PATIENCES = 6  # A round has this many times as many steps as its rule has patience.
STEP_SHRINKING = 0.6  # Each round multiplies the step size by this, down to `LAST_STEP_SIZE`.
LAST_STEP_SIZE = 0.02
OUTSIDE_SHARE = 0.03  # The rounds end once the sites outside the working set take only this share of the gap.


class _WorkingResult(NamedTuple):
    """Where the rounds on the working set ended."""

    best: Ascent
    rule: StepRule
    """Later steps go on with this rule."""
    has_converged: bool
    """Whether the sites outside the working set were found to matter little."""


def bound_root(
    problem: Subproblem, dual: Dual, vector: Floats, working: WorkingSet, incumbent: PlanIncumbent
) -> Ascent | None:
    """Prove bounds and offer sites along the way. Return the last ascent, or None if the work is stopped."""
    rule = RULE_WITH_BIDS if dual.has_bids else RULE
    if working.pays(problem):
        first = Ascent(problem, dual, vector, rule, whole_nodes=False)
        ascent, rule, has_converged = _on_working_set(first, rule, working, incumbent)
        if has_converged and not dual.has_bids:
            return ascent
        vector = ascent.multipliers

    stages = [False] if problem.full.split else [False, True]
    for whole_nodes in stages:
        ascent = Ascent(problem, dual, vector, rule, whole_nodes)
        for _ in range(BATCHES):
            if incumbent.stop():
                return None
            if not ascent.is_over:
                ascent.advance(BATCH_STEPS, incumbent)
                incumbent.prove(ascent.bound)
        incumbent.offer(problem.full.rounded(ascent.share))
        vector = ascent.multipliers
        rule = rule._replace(step_size=rule.step_size / 2)
    return ascent


def _on_working_set(
    first: Ascent, rule: StepRule, working: WorkingSet, incumbent: PlanIncumbent
) -> _WorkingResult:
    problem = first.problem
    first.advance(1, incumbent)
    working.extend(first, first.share)
    best = first
    vector = first.multipliers
    for _ in range(WORKING_ROUNDS):
        if incumbent.stop() or not working.pays(problem):
            break
        step_count = ROUND_PATIENCES * rule.patience
        # Knapsacks of whole nodes are worth their time only once the steps are short.
        has_short_steps = rule.step_size < RULE.step_size / 2
        ascent, working_bound = working.run_round(
            problem, first.dual, vector, rule, step_count, incumbent, whole_nodes=has_short_steps
        )
        vector = ascent.multipliers
        if ascent.bound > best.bound:
            best = ascent
        incumbent.prove(best.bound)
        incumbent.offer(problem.full.rounded(ascent.share))
        outside_matters = working_bound - best.bound > OUTSIDE_SHARE * (incumbent.value - working_bound)
        if rule.step_size <= LAST_STEP_SIZE and not outside_matters:
            return _WorkingResult(best, rule, has_converged=True)
        rule = rule._replace(step_size=max(STEP_SHRINKING * rule.step_size, LAST_STEP_SIZE))
    return _WorkingResult(best, rule, has_converged=False)
