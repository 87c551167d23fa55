"""Branch and bound on the sites of a p-median problem, with prices passed from parent to child."""

from functools import partial
from typing import NamedTuple

import numpy as np

from exact.median.lagrangian import Ascent
from exact.median.recording import TreeRecorder
from exact.pseudo_costs import Decision, PseudoCosts
from exact.subgradient import StepRule
from exact.tree import Tree
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE, OPEN
from hybrid.core.proof import ProofNode
from hybrid.core.subproblem import Subproblem

NODE_RULE = StepRule(rate=0.2, patience=12, momentum=0.9, least_rate=0.01)
NODE_STEPS = 300
FEW_SITES = 40  # Up to so many open sites, a fractional count is branched on before any site.


class Branch(NamedTuple):
    """A parent's problem and prices, and what to fix in them."""

    bound: float
    parent: Ascent
    state: Ints
    allowance: Floats
    decision: Decision | None = None
    node: ProofNode | None = None
    counts: tuple[int, int] | None = None
    """The least and the most that open, if these are not the parent's."""

    @property
    def size(self) -> int:
        lists = self.parent.problem.lists  # Two siblings share them.
        return 12 * len(lists.site) + 40 * (len(lists.cap) + len(self.state)) + 2000

    def entries(self) -> int:
        """At most this many list entries remain after fixing."""
        return int(np.diff(self.parent.problem.lists.column_start)[self.state == FREE].sum())

    @property
    def rule(self) -> OpeningRule:
        return (
            self.parent.problem.rule
            if self.counts is None
            else self.parent.problem.rule.between(*self.counts)
        )

    def ascent(self, rule: StepRule) -> Ascent:
        parent, allowance = self.parent, self.allowance if self.node is None else self.allowance + np.inf
        return parent.restarted(
            parent.problem._replace(rule=self.rule).fixed(self.state, parent.dual.best_price, allowance), rule
        )


def fixed(ascent: Ascent, cutoff: float) -> Branch:
    """Reduced-cost fixing: what the ascent's prices leave of the plans whose total is up to `cutoff`.

    Serving node i from site j raises the bound by c_ij − v_i, which must fit in the site's allowance.
    """
    return Branch(
        ascent.bound, ascent, *ascent.problem.rule.fix(ascent.dual.best_profit, cutoff - ascent.bound)
    )


def site_tree(
    ascent: Ascent, incumbent: Incumbent, real_sites: float = np.inf, recorder: TreeRecorder | None = None
) -> Tree[Branch]:
    """The ascent must take no more steps while the tree is in use.

    Sites from `real_sites` on are branched on last. With a `recorder`, it fixes sites only, and no entries.
    """
    root, history = fixed(ascent, incumbent.cutoff), PseudoCosts(int(ascent.problem.sites.max()) + 1)
    if recorder is None:
        _close_duplicates(ascent.problem, root.state)
    else:
        root = root._replace(node=recorder.fixing(recorder.root, ascent, ascent.problem.nodes, root.state)[0])
    return Tree(root, partial(_expand, incumbent, history, real_sites, recorder), lambda: incumbent.cutoff)


def search_among(ascent: Ascent, sites: Ints, incumbent: Incumbent) -> None:
    """A short tree on some sites alone. It finds plans, and bounds nothing."""
    if not (few := ascent.problem.among(sites)).is_decided:
        part = ascent.restarted(few, StepRule(rate=0.1, patience=10))
        part.advance(NODE_STEPS, incumbent)
        site_tree(part, incumbent).search(incumbent.stop, 20)


def _close_duplicates(problem: Subproblem, state: Ints) -> None:
    """Close each site that offers just what an earlier one does, or the tree would try both in turn."""
    lists, seen = problem.lists, set()
    if problem.rule.may_need_idle_sites:
        return
    spare = np.count_nonzero(state != CLOSED) - problem.rule.least
    for site in np.flatnonzero(state == FREE).tolist():
        column = slice(lists.column_start[site], lists.column_start[site + 1])
        nodes, cost = lists.column_node[column], lists.column_cost[column]
        useful = cost < lists.cap[nodes]
        offers = (nodes[useful].tobytes(), cost[useful].tobytes(), problem.rule.terms_of(site))
        if offers in seen and spare > 0:
            state[site], spare = CLOSED, spare - 1
        seen.add(offers)


def _expand(
    incumbent: Incumbent,
    history: PseudoCosts,
    real_sites: float,
    recorder: TreeRecorder | None,
    branch: Branch,
) -> list[Branch] | float:
    if not branch.rule.admits(branch.state):
        return np.inf
    ascent, before = branch.ascent(NODE_RULE), branch.parent.problem.nodes
    bound = _bound(ascent, branch, incumbent, history)
    if bound > (cutoff := incumbent.cutoff) or ascent.problem.is_decided:
        if recorder and branch.node:
            recorder.leaf(branch.node, ascent, before, bound - cutoff)
        return bound
    rest = fixed(ascent, cutoff)._replace(bound=max(bound, branch.bound))
    children, site, most = _children(rest, history, real_sites)
    if recorder and branch.node:
        nodes = recorder.fixing(branch.node, ascent, before, rest.state, site, most)
        children = [child._replace(node=node) for child, node in zip(children, nodes[::-1], strict=True)]
    return children


def _children(
    rest: Branch, history: PseudoCosts, real_sites: float
) -> tuple[list[Branch], int | None, int | None]:
    """With the side that opens less first. Then comes the site or the count that divides them, if any."""
    problem, share, free = rest.parent.problem, rest.parent.dual.share, rest.state == FREE
    if 4 * np.count_nonzero(free) <= 3 * len(free):  # So much is fixed that the bound may rise.
        return [rest], None, None
    (least, most), count = problem.rule[:2], share.sum()
    if least < count < min(most, FEW_SITES) and 0.1 < count % 1 < 0.9:
        return (
            [rest._replace(counts=counts) for counts in ((least, int(count)), (int(count) + 1, most))],
            None,
            int(count),
        )
    real = free & (problem.sites < real_sites)
    site = history.best(problem.sites, share, real if real.any() else free)
    return [_side(rest, site, side) for side in (0, 1)], site, None


def _bound(ascent: Ascent, branch: Branch, incumbent: Incumbent, history: PseudoCosts) -> float:
    """Raise a branch's bound, and offer the sites that it points to."""
    problem = ascent.problem
    if problem.is_decided:
        if (total := problem.total(problem.sites)) <= incumbent.cutoff:
            incumbent.offer(problem.opened)
        return total
    ascent.advance(NODE_STEPS, incumbent)
    history.record(branch.decision, ascent.bound - branch.bound)
    if ascent.bound <= incumbent.cutoff and problem.total(likely := ascent.likely_open()) <= incumbent.cutoff:
        incumbent.offer(problem.whole(likely))
    return ascent.bound


def _side(branch: Branch, site: int, side: int) -> Branch:
    """Close a site (side 0) or open it (side 1)."""
    state, parent = branch.state.copy(), branch.parent
    state[site] = (CLOSED, OPEN)[side]
    decision = Decision(side, int(parent.problem.sites[site]), abs(side - parent.dual.share[site]))
    return branch._replace(state=state, decision=decision)
