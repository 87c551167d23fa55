"""The record of one level's proof, from which a certificate is written: its bounds, fixings and branchings.

The checker knows neither cost lists nor subproblems. So each step has a price for every node of the whole
problem, and names its sites by their positions in the instance.
"""

import math
from typing import NamedTuple

import numpy as np

from exact.median.lagrangian import Ascent
from hybrid.core.arrays import Floats, Ints
from hybrid.core.level_problem import LevelProblem
from hybrid.core.levels import Level
from hybrid.core.opening.states import CLOSED, OPEN
from hybrid.core.proof import ProofNode
from hybrid.core.proof_steps import bound_step, branch_step, count_step, prices_step


def record_leaf(
    node: ProofNode, level: Level, price: Floats, excess: float, multipliers: Floats | None = None
) -> None:
    """Record prices that close a node, with a bound that passes what is asked of it by `excess`.

    Rounding the prices may use up half of the excess, so a large excess needs few digits.
    """
    node.record([prices_step(price, excess / 2, multipliers=multipliers), bound_step(level)])


def leaf_attempt(
    node: ProofNode,
    level: Level,
    price: Floats,
    bound: float,
    cutoff: float,
    multipliers: Floats | None = None,
) -> ProofNode:
    """Return an attempt to prove a node by one set of prices.

    Rounding the prices must not take the bound below an earlier attempt's, which may have been passed on.
    """
    attempt = node.attempt()
    excess = bound - max(cutoff, node.bound)
    record_leaf(attempt, level, price, excess, multipliers)
    return attempt


def record_decided(node: ProofNode, problem: LevelProblem, known_total: float) -> None:
    """Record the proof of a problem with no choice left.

    Every price is above its node's cost. The checker caps it at that cost, so the bound is the plan's total.
    """
    attempt = node.attempt()
    price = np.full(len(problem.base), 2 * known_total)
    record_leaf(attempt, problem.level, price, 0.0)
    node.keep(attempt, math.inf)


class TreeRecorder(NamedTuple):
    """The recorder of one tree. In its methods, `parent_nodes` had a choice in the parent branch."""

    problem: LevelProblem
    cap: Floats
    """These are the caps of the cost lists at the tree's root."""
    root: ProofNode
    """The tree's steps go under this node."""

    def leaf(self, node: ProofNode, ascent: Ascent, parent_nodes: Ints, excess: float) -> None:
        """Record that an ascent closes a branch."""
        # A subproblem that is decided has taken no step, and so has no multipliers.
        multipliers = None if ascent.problem.is_decided else ascent.dual.best_multipliers
        record_leaf(node, self.problem.level, self._prices(ascent, parent_nodes), excess, multipliers)

    def fixing(
        self,
        node: ProofNode,
        ascent: Ascent,
        parent_nodes: Ints,
        state: Ints,
        site: int | None = None,
        count: int | None = None,
    ) -> list[ProofNode]:
        """Record the sites that an ascent fixes, and any branching after that. Return the children's nodes.

        With a `site`, the two children open it and close it. With a `count`, they open more sites than that
        and at most so many. With neither, one child has all that is left.
        """
        level = self.problem.level
        sites = self.problem.sites[ascent.problem.sites]
        steps = [
            prices_step(self._prices(ascent, parent_nodes), multipliers=ascent.dual.best_multipliers),
            bound_step(level, sites[state == CLOSED], sites[state == OPEN]),
        ]
        if count is not None:
            already_open = len(self.problem.given.at(level)) + len(ascent.problem.opened)
            return node.record([*steps, count_step(level, already_open + count)], 2)
        if site is not None:
            return node.record([*steps, branch_step(level, sites[site : site + 1])], 2)
        return node.record(steps, 1)

    def _prices(self, ascent: Ascent, parent_nodes: Ints) -> Floats:
        """Return a price for every node, or NaN where the parent's price stands.

        A node that has just lost its last choice gets its cap, which the checker lowers to what it pays.
        """
        price = np.full(len(self.cap), np.nan)
        price[parent_nodes] = self.cap[parent_nodes]
        price[ascent.problem.nodes] = ascent.dual.best_price
        return price
