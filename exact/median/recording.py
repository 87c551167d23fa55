"""Records the bounds, fixings and branchings of one level's proof."""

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
    """`excess` is by how much the bound passes what is asked of it. With a large one, few digits will do."""
    node.record([prices_step(price, excess / 2, multipliers=multipliers), bound_step(level)])


def leaf_attempt(
    node: ProofNode,
    level: Level,
    price: Floats,
    bound: float,
    cutoff: float,
    multipliers: Floats | None = None,
) -> ProofNode:
    """Rounding must not take it below an earlier attempt, whose bound may have been passed on."""
    attempt = node.attempt()
    record_leaf(attempt, level, price, bound - max(cutoff, node.bound), multipliers)
    return attempt


def record_decided(node: ProofNode, problem: LevelProblem, known_total: float) -> None:
    """With no choice left, each node pays its cost, which the checker finds by capping a price above it."""
    attempt = node.attempt()
    record_leaf(attempt, problem.level, np.full(len(problem.base), 2 * known_total), 0.0)
    node.keep(attempt, math.inf)


class TreeRecorder(NamedTuple):
    """`cap` is that of the cost lists at the tree's root, and `root` the node that its steps go under."""

    problem: LevelProblem
    cap: Floats
    root: ProofNode

    def leaf(self, node: ProofNode, ascent: Ascent, before: Ints, excess: float) -> None:
        # A subproblem that is decided has taken no step, and so has no multipliers.
        multipliers = None if ascent.problem.is_decided else ascent.dual.best_multipliers
        record_leaf(node, self.problem.level, self._prices(ascent, before), excess, multipliers)

    def fixing(
        self,
        node: ProofNode,
        ascent: Ascent,
        before: Ints,
        state: Ints,
        split: int | None = None,
        most: int | None = None,
    ) -> list[ProofNode]:
        """The node for what is left, or those for opening and closing the site `split`, or passing `most`."""
        level = self.problem.level
        sites = self.problem.sites[ascent.problem.sites]
        steps = [
            prices_step(self._prices(ascent, before), multipliers=ascent.dual.best_multipliers),
            bound_step(level, sites[state == CLOSED], sites[state == OPEN]),
        ]
        if most is not None:
            given = len(self.problem.given.at(level)) + len(ascent.problem.opened)
            return node.record([*steps, count_step(level, given + most)], 2)
        if split is None:
            return node.record(steps, 1)
        return node.record([*steps, branch_step(level, sites[split : split + 1])], 2)

    def _prices(self, ascent: Ascent, before: Ints) -> Floats:
        """Of the nodes that had a choice `before`, those that have none left pay all that they may."""
        price = np.full(len(self.cap), np.nan)
        price[before] = self.cap[before]
        price[ascent.problem.nodes] = ascent.dual.best_price
        return price
