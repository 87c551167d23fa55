"""Branch and bound on the sites of a p-median problem, with prices passed from parent to child."""

from functools import partial
from typing import NamedTuple

import numpy as np

from exact.median.lagrangian import Ascent
from exact.pseudo_costs import Decision, PseudoCosts
from exact.subgradient import StepRule
from exact.tree import Tree
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.opening import CLOSED, FREE, OPEN
from hybrid.core.subproblem import Subproblem

NODE_RULE = StepRule(rate=0.2, patience=12, momentum=0.9, least_rate=0.01)
NODE_STEPS = 300


class Branch(NamedTuple):
    """A parent's problem and prices, and what to fix in them."""

    bound: float
    parent: Ascent
    state: Ints
    allowance: Floats
    decision: Decision | None = None

    @property
    def size(self) -> int:
        lists = self.parent.problem.lists  # Two siblings share them.
        return 12 * len(lists.site) + 40 * (len(lists.cap) + len(self.state)) + 2000

    def entries(self) -> int:
        """At most this many list entries remain after fixing."""
        return int(np.diff(self.parent.problem.lists.column_start)[self.state == FREE].sum())

    def ascent(self, rule: StepRule) -> Ascent:
        parent = self.parent
        return parent.restarted(
            parent.problem.fixed(self.state, parent.dual.best_price, self.allowance), rule
        )


def fixed(ascent: Ascent, cutoff: float) -> Branch:
    """Reduced-cost fixing: what the ascent's prices leave of the plans whose total is up to `cutoff`.

    Serving node i from site j raises the bound by c_ij − v_i, which must fit in the site's allowance.
    """
    return Branch(
        ascent.bound, ascent, *ascent.problem.rule.fix(ascent.dual.best_profit, cutoff - ascent.bound)
    )


def site_tree(ascent: Ascent, incumbent: Incumbent, real_sites: float = np.inf) -> Tree[Branch]:
    """The ascent must take no more steps while the tree is in use.

    Sites from `real_sites` on are branched on last.
    """
    root, history = fixed(ascent, incumbent.cutoff), PseudoCosts(int(ascent.problem.sites.max()) + 1)
    _close_duplicates(ascent.problem, root.state)
    return Tree(root, partial(_expand, incumbent, history, real_sites), lambda: incumbent.cutoff)


def search_among(ascent: Ascent, sites: Ints, incumbent: Incumbent) -> None:
    """A short tree on some sites alone. It finds plans, and bounds nothing."""
    if not (few := ascent.problem.among(sites)).is_decided:
        part = ascent.restarted(few, StepRule(rate=0.1, patience=10))
        part.advance(NODE_STEPS, incumbent)
        site_tree(part, incumbent).search(incumbent.stop, 20)


def _close_duplicates(problem: Subproblem, state: Ints) -> None:
    """Close each site that offers just what an earlier one does, or the tree would try both in turn."""
    lists, seen = problem.lists, set()
    spare = np.count_nonzero(state != CLOSED) - problem.rule.to_open
    for site in np.flatnonzero(state == FREE).tolist():
        column = slice(lists.column_start[site], lists.column_start[site + 1])
        nodes, cost = lists.column_node[column], lists.column_cost[column]
        useful = cost < lists.cap[nodes]
        offers = (nodes[useful].tobytes(), cost[useful].tobytes())
        if offers in seen and spare:
            state[site], spare = CLOSED, spare - 1
        seen.add(offers)


def _expand(
    incumbent: Incumbent, history: PseudoCosts, real_sites: float, branch: Branch
) -> list[Branch] | float:
    ascent = branch.ascent(NODE_RULE)
    problem, share = ascent.problem, ascent.dual.share
    if problem.is_decided:
        if problem.constant <= incumbent.cutoff:
            incumbent.offer(problem.opened)
        return problem.constant
    ascent.advance(NODE_STEPS, incumbent)
    history.record(branch.decision, ascent.bound - branch.bound)
    if ascent.bound <= incumbent.cutoff and problem.total(likely := ascent.likely_open()) <= incumbent.cutoff:
        incumbent.offer(problem.whole(likely))
    if ascent.bound > (cutoff := incumbent.cutoff):
        return ascent.bound
    rest = fixed(ascent, cutoff)._replace(bound=max(ascent.bound, branch.bound))
    if 4 * np.count_nonzero(rest.state != FREE) >= len(
        rest.state
    ):  # So much is fixed that the bound may rise.
        return [rest]
    real = (free := rest.state == FREE) & (problem.sites < real_sites)
    site, children = history.best(problem.sites, share, real if real.any() else free), []
    for side, choice in enumerate((CLOSED, OPEN)):
        state = rest.state.copy()
        state[site] = choice
        if problem.rule.admits(state):
            decision = Decision(side, int(problem.sites[site]), abs(side - share[site]))
            children.append(rest._replace(state=state, decision=decision))
    return children
