"""Branch and bound on the sites of a p-median problem, with prices passed from parent to child.

Each branch is bounded by `exact.median.lagrangian`, with prices v_i, and then shrunk by *reduced-cost
fixing*. The *slack* is the cutoff less the bound. A site is fixed if its opposite state would raise the bound
by more than the slack. A site's *allowance* is what is left of the slack once the site is open. Serving node
i from site j raises the bound by a further c_ij − v_i, so an entry goes if that is more than j's allowance.
No plan up to the cutoff is lost by either rule, or has its total changed.

What is left is divided by the count of open sites if that is fractional, or else by one site.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from exact.median.lagrangian import Ascent
from exact.median.recording import TreeRecorder
from exact.pseudo_costs import CLOSING, OPENING, Decision, PseudoCosts
from exact.subgradient import StepRule
from exact.tree import Tree
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.opening.rule import OpeningRule
from hybrid.core.opening.states import CLOSED, FREE, OPEN
from hybrid.core.proof import ProofNode
from hybrid.core.subproblem import Subproblem

NODE_RULE = StepRule(step_size=0.2, patience=12, momentum=0.9, least_step_size=0.01)
NODE_STEPS = 300
SHORT_TREE_RULE = StepRule(step_size=0.1, patience=10)
SHORT_TREE_NODES = 20
FEW_SITES = 40  # Up to so many open sites, a fractional count is branched on before any site.
LEAST_FRACTION = 0.1  # A count is fractional if it is further than this from a whole number.
MUCH_FIXED = 0.25  # With this share of its sites fixed, a branch is bounded again before it is divided.

# A waiting branch keeps about this much memory alive. Two siblings share their parent's lists.
ENTRY_BYTES = 12
NODE_OR_SITE_BYTES = 40
BRANCH_BYTES = 2000


class CountRange(NamedTuple):
    """From `least` to `most` sites may open."""

    least: int
    most: int


class Branch(NamedTuple):
    """A parent's problem and prices, and what to fix in them. The smaller problem is built when needed."""

    bound: float
    parent: Ascent
    state: Ints
    allowance: Floats
    decision: Decision | None = None
    """The branching on a site that made this branch is kept for the pseudo-costs."""
    node: ProofNode | None = None
    """The branch's steps are recorded under this node, if the proof is recorded."""
    counts: CountRange | None = None
    """These counts replace the parent's, after a branching on the count."""

    @property
    def size(self) -> int:
        lists = self.parent.problem.lists
        nodes_and_sites = len(lists.cap) + len(self.state)
        return ENTRY_BYTES * len(lists.site) + NODE_OR_SITE_BYTES * nodes_and_sites + BRANCH_BYTES

    def entries(self) -> int:
        """Return the most list entries that can remain after fixing."""
        column_lengths = np.diff(self.parent.problem.lists.column_start)
        return int(column_lengths[self.state == FREE].sum())

    @property
    def rule(self) -> OpeningRule:
        rule = self.parent.problem.rule
        if self.counts is None:
            return rule
        return rule.between(self.counts.least, self.counts.most)

    def ascent(self, rule: StepRule) -> Ascent:
        """Build the branch's own problem, and return an ascent on it from the parent's prices."""
        parent = self.parent
        allowance = self.allowance
        if self.node is not None:  # A recorded proof has no step that drops an entry.
            allowance = allowance + np.inf
        problem = parent.problem._replace(rule=self.rule)
        return parent.restarted(problem.fixed(self.state, parent.dual.best_price, allowance), rule)


class _Division(NamedTuple):
    """A branch's children, of which the one that opens less is first, and what divides them if anything."""

    children: list[Branch]
    site: int | None = None
    most: int | None = None
    """The first child opens at most this many sites, and the second more."""


def fixed(ascent: Ascent, cutoff: float) -> Branch:
    """Return what reduced-cost fixing leaves of the plans whose total is up to `cutoff`."""
    fixing = ascent.problem.rule.fix(ascent.dual.best_profit, cutoff - ascent.bound)
    return Branch(ascent.bound, ascent, fixing.state, fixing.allowance)


def site_tree(
    ascent: Ascent, incumbent: Incumbent, real_sites: float = np.inf, recorder: TreeRecorder | None = None
) -> Tree[Branch]:
    """Return a tree under an ascent, which must take no more steps while the tree is in use.

    Sites from `real_sites` on are branched on last. With a `recorder`, the tree drops no single entries.
    """
    root = fixed(ascent, incumbent.cutoff)
    pseudo_costs = PseudoCosts(int(ascent.problem.sites.max()) + 1)
    if recorder is None:
        _close_duplicates(ascent.problem, root.state)
    else:
        (node,) = recorder.fixing(recorder.root, ascent, ascent.problem.nodes, root.state)
        root = root._replace(node=node)
    expand = partial(_expand, incumbent, pseudo_costs, real_sites, recorder)
    return Tree(root, expand, lambda: incumbent.cutoff)


def search_among(ascent: Ascent, sites: Ints, incumbent: Incumbent) -> None:
    """Search a short tree on some sites alone. That finds plans, and bounds nothing."""
    restricted = ascent.problem.among(sites)
    if restricted.is_decided:
        return
    own_ascent = ascent.restarted(restricted, SHORT_TREE_RULE)
    own_ascent.advance(NODE_STEPS, incumbent)
    site_tree(own_ascent, incumbent).search(incumbent.stop, SHORT_TREE_NODES)


def _close_duplicates(problem: Subproblem, state: Ints) -> None:
    """Close each site that offers just what an earlier one does, or the tree would try both in turn."""
    if problem.rule.may_need_idle_sites:
        return
    lists = problem.lists
    seen = set()
    spare = np.count_nonzero(state != CLOSED) - problem.rule.least  # Enough sites must stay for the count.
    for site in np.flatnonzero(state == FREE).tolist():
        column = slice(lists.column_start[site], lists.column_start[site + 1])
        nodes = lists.column_node[column]
        cost = lists.column_cost[column]
        is_useful = cost < lists.cap[nodes]
        offers = (nodes[is_useful].tobytes(), cost[is_useful].tobytes(), problem.rule.terms_of(site))
        if offers in seen and spare > 0:
            state[site] = CLOSED
            spare -= 1
        seen.add(offers)


def _expand(
    incumbent: Incumbent,
    pseudo_costs: PseudoCosts,
    real_sites: float,
    recorder: TreeRecorder | None,
    branch: Branch,
) -> list[Branch] | float:
    """Return a branch's children, or the bound with which it is closed."""
    if not branch.rule.admits(branch.state):
        return np.inf
    ascent = branch.ascent(NODE_RULE)
    parent_nodes = branch.parent.problem.nodes
    bound = _bound(ascent, branch, incumbent, pseudo_costs)
    cutoff = incumbent.cutoff
    if bound > cutoff or ascent.problem.is_decided:
        if recorder and branch.node:
            recorder.leaf(branch.node, ascent, parent_nodes, bound - cutoff)
        return bound
    rest = fixed(ascent, cutoff)._replace(bound=max(bound, branch.bound))
    division = _divide(rest, pseudo_costs, real_sites)
    if not (recorder and branch.node):
        return division.children
    nodes = recorder.fixing(branch.node, ascent, parent_nodes, rest.state, division.site, division.most)
    # A record has the side that opens more first.
    return [child._replace(node=node) for child, node in zip(division.children, nodes[::-1], strict=True)]


def _bound(ascent: Ascent, branch: Branch, incumbent: Incumbent, pseudo_costs: PseudoCosts) -> float:
    """Raise and return a branch's bound, and offer the sites that it points to."""
    problem = ascent.problem
    if problem.is_decided:
        total = problem.total(problem.sites)
        if total <= incumbent.cutoff:
            incumbent.offer(problem.opened)
        return total
    ascent.advance(NODE_STEPS, incumbent)
    pseudo_costs.record(branch.decision, ascent.bound - branch.bound)
    if ascent.bound <= incumbent.cutoff:
        likely = ascent.likely_open()
        if problem.total(likely) <= incumbent.cutoff:
            incumbent.offer(problem.whole(likely))
    return ascent.bound


def _divide(rest: Branch, pseudo_costs: PseudoCosts, real_sites: float) -> _Division:
    """Choose how to go on with what fixing has left of a branch."""
    problem = rest.parent.problem
    share = rest.parent.dual.share
    is_free = rest.state == FREE
    if np.count_nonzero(is_free) <= (1 - MUCH_FIXED) * len(is_free):
        return _Division([rest])

    rule = problem.rule
    count = share.sum()
    if rule.least < count < min(rule.most, FEW_SITES) and LEAST_FRACTION < count % 1 < 1 - LEAST_FRACTION:
        fewer = rest._replace(counts=CountRange(rule.least, int(count)))
        more = rest._replace(counts=CountRange(int(count) + 1, rule.most))
        return _Division([fewer, more], most=int(count))

    is_candidate = is_free & (problem.sites < real_sites)
    if not is_candidate.any():
        is_candidate = is_free
    site = pseudo_costs.best(problem.sites, share, is_candidate)
    return _Division([_child(rest, site, CLOSING), _child(rest, site, OPENING)], site=site)


def _child(branch: Branch, site: int, side: int) -> Branch:
    """Return the branch with one more site closed or opened."""
    parent = branch.parent
    state = branch.state.copy()
    state[site] = OPEN if side == OPENING else CLOSED
    change = abs(side - parent.dual.share[site])
    decision = Decision(side, int(parent.problem.sites[site]), change)
    return branch._replace(state=state, decision=decision)
