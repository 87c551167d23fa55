"""Walks through a proof's steps, and gives the bound that they prove.

The branches on the stack, and the parts that have been set aside, always hold every plan between them. No
step can lose a plan: it divides a branch in two, or sets a part aside with a bound that is computed here. So
once the stack is empty, the least bound of any part is a bound on every plan.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hybrid.audit.certificate.best_sites import BestSites
from hybrid.audit.certificate.costs import Costs, OutOfTimeError
from hybrid.audit.certificate.lagrangian import Multipliers
from hybrid.audit.certificate.plans import Choice, Plans
from hybrid.audit.certificate.reading import MalformedError
from hybrid.audit.certificate.rounding import below
from hybrid.audit.certificate.steps import (
    BoundAndFix,
    BranchOnCount,
    BranchOnSites,
    Leaf,
    Level,
    NumberedStep,
    SetBids,
    SetPrices,
    Step,
)
from hybrid.core.sizes import SIZES


class Branch(NamedTuple):
    plans: Plans
    bound: float
    """No plan of the branch has a lower computed total."""
    multipliers: Multipliers


class Outcome(NamedTuple):
    """What a step makes of a branch."""

    branches: list[Branch]
    """They replace it on the stack. The last is the next to be worked on."""
    set_aside_bound: float = math.inf
    """A bound on its plans that are in none of those branches."""


class TreeBound(NamedTuple):
    bound: float
    """No plan has a lower computed total."""
    finished: bool
    """Whether there was time for all the steps."""


def proved_bound(costs: Costs, steps: Iterable[NumberedStep]) -> TreeBound:
    """Raises MalformedError unless the steps make up one whole tree."""
    no_prices = Multipliers(costs, SetPrices(np.zeros(costs.node_count)))
    stack = [Branch(Plans.every(costs.instance), 0.0, no_prices)]
    branch_bytes = 8 * (costs.node_count + 3 * costs.instance.site_count + 200)
    set_aside_bound = math.inf
    try:
        for line, step in steps:
            if not stack:
                raise MalformedError(f"line {line:,} comes after the last leaf")
            outcome = take_step(costs, stack[-1], step)
            stack[-1:] = outcome.branches
            set_aside_bound = min(set_aside_bound, outcome.set_aside_bound)
            if len(stack) * branch_bytes > SIZES.checked_stack_bytes:
                raise MemoryError
            if stack:
                costs.look_at_clock()
    except OutOfTimeError:
        return TreeBound(min(set_aside_bound, *(branch.bound for branch in stack)), finished=False)
    if stack:
        raise MalformedError(f"its leaves do not cover every plan: {len(stack):,} more would be needed")
    return TreeBound(set_aside_bound, finished=True)


def take_step(costs: Costs, branch: Branch, step: Step) -> Outcome:
    match step:
        case Leaf():
            return Outcome([], math.inf if branch.plans.is_empty else branch.bound)
        case SetPrices():
            prices = np.where(np.isnan(step.prices), branch.multipliers.prices, step.prices)
            return Outcome([branch._replace(multipliers=Multipliers(costs, step._replace(prices=prices)))])
        case SetBids():
            if costs.instance.new_p and len(step.facilities):  # Only the path bound has bids.
                bids = np.where(np.isnan(step.bids), np.inf, step.bids)
                branch.multipliers.take_bids(step.facilities, bids)
            return Outcome([branch])
        case BoundAndFix():
            return _bound_and_fix(branch, step)
        case BranchOnSites():
            choice = branch.plans.choice_at(step.level)
            return _divided(
                branch, step.level, choice.with_one_of(step.sites), choice.with_none_of(step.sites)
            )
        case BranchOnCount():
            choice = branch.plans.choice_at(step.level)
            return _divided(branch, step.level, choice.at_least(step.most + 1), choice.at_most(step.most))


def _divided(branch: Branch, level: Level, first: Choice, second: Choice) -> Outcome:
    first_branch = branch._replace(plans=branch.plans.with_choice(level, first))
    second_branch = branch._replace(plans=branch.plans.with_choice(level, second))
    return Outcome([second_branch, first_branch])


def _bound_and_fix(branch: Branch, step: BoundAndFix) -> Outcome:
    if branch.plans.is_empty:
        return Outcome([branch])
    choice = branch.plans.choice_at(step.level)
    relaxation = branch.multipliers.relaxation(branch.plans, step.level)
    bound = -math.inf
    loss = 0.0  # By how much more the plans that go against a fixing are bounded.
    if np.isfinite(relaxation.profit[choice.allowed]).all():  # Otherwise bids are missing, or too large.
        best = BestSites(choice, relaxation.profit)
        bound = below(relaxation.constant - best.total_profit)
        loss = min(best.loss_by_opening(step.closed), best.loss_by_closing(step.opened))
    if not len(step.closed) and not len(step.opened):
        set_aside_bound = math.inf
    else:
        set_aside_bound = max(branch.bound, below(bound + loss))
    fixed = choice.with_none_of(step.closed).with_each_of(step.opened)
    rest = Branch(branch.plans.with_choice(step.level, fixed), max(branch.bound, bound), branch.multipliers)
    return Outcome([rest], set_aside_bound)
