"""Branch and bound on the sites of a p-median problem, with prices passed from parent to child."""

from functools import partial
from typing import NamedTuple

import numpy as np

from exact.jit import Floats, Ints
from exact.median.core import FREE, OPEN, SHUT, Core, shrink
from exact.median.prices import Ascent, Pace, fixing
from exact.pseudo_costs import Decision, PseudoCosts
from exact.referee import Referee
from exact.tree import Tree

PACE = Pace(rate=0.2, patience=12, momentum=0.9, least_rate=0.01)
STEPS = 300


class Branch(NamedTuple):
    """A parent's core and prices, and what to fix in them."""

    bound: float
    core: Core
    price: Floats
    scale: Floats
    state: Ints
    allowance: Floats
    decision: Decision | None = None

    @property
    def size(self) -> int:
        return 12 * len(self.core.costs.site) + 40 * len(self.price) + 2000  # Two siblings share a core.

    def entries(self) -> int:
        """At most this many list entries remain after fixing."""
        return int(np.diff(self.core.costs.column_start)[self.state == FREE].sum())

    def ascent(self, pace: Pace) -> Ascent:
        core = shrink(self.core, self.state, self.price, self.allowance)
        rows = np.searchsorted(self.core.nodes, core.nodes)
        return Ascent(core, self.price[rows], self.scale[rows], pace)


def fixed(ascent: Ascent, threshold: float) -> Branch:
    """What the ascent's prices leave of the plans whose total is up to `threshold`.

    Serving node i from site j raises the bound by c_ij − v_i, which must fit in the site's allowance.
    """
    prices = ascent.prices
    state, allowance = fixing(prices.best_earning, ascent.core.to_open, threshold - ascent.bound)
    return Branch(ascent.bound, ascent.core, prices.best, prices.scale, state, allowance)


def site_tree(ascent: Ascent, referee: Referee) -> Tree[Branch]:
    root = _without_twins(fixed(ascent, referee.threshold()))
    history = PseudoCosts(int(ascent.core.sites.max()) + 1)
    return Tree(root, partial(_expand, referee, history), referee)


def _without_twins(branch: Branch) -> Branch:
    """Shut each site that offers just what an earlier one does, or the tree would try both in turn."""
    costs, state = branch.core.costs, branch.state.copy()
    spare, seen = np.count_nonzero(state != SHUT) - branch.core.to_open, set()
    for site in np.flatnonzero(state == FREE).tolist():
        column = slice(costs.column_start[site], costs.column_start[site + 1])
        nodes, cost = costs.column_node[column], costs.column_cost[column]
        useful = cost < costs.cap[nodes]
        offers = (nodes[useful].tobytes(), cost[useful].tobytes())
        if offers in seen and spare:
            state[site], spare = SHUT, spare - 1
        seen.add(offers)
    return branch._replace(state=state)


def _expand(referee: Referee, history: PseudoCosts, branch: Branch) -> list[Branch] | float:
    ascent = branch.ascent(PACE)
    core = ascent.core
    if not core.to_open:
        if core.constant <= referee.threshold():
            referee.offer(core.opened)
        return core.constant
    ascent.advance(STEPS, referee)
    history.record(branch.decision, ascent.bound - branch.bound)
    likely = ascent.likely_open()
    if ascent.bound <= referee.threshold() and core.total(likely) <= referee.threshold():
        referee.offer(core.whole(likely))
    threshold = referee.threshold()
    if ascent.bound > threshold:
        return ascent.bound
    rest = fixed(ascent, threshold)._replace(bound=max(ascent.bound, branch.bound))
    if 4 * np.count_nonzero(rest.state) >= len(rest.state):
        return [rest]
    share = ascent.prices.share
    site = history.best(core.sites, share, rest.state == FREE)
    children = []
    for side, choice in enumerate((SHUT, OPEN)):
        state = rest.state.copy()
        state[site] = choice
        if np.count_nonzero(state == OPEN) <= core.to_open <= np.count_nonzero(state != SHUT):
            decision = Decision(side, int(core.sites[site]), abs(side - share[site]))
            children.append(rest._replace(state=state, decision=decision))
    return children
