"""Branch and bound on the knapsack relaxation: on regions' counts, on sites, and on whole nodes' routes."""

import math
from typing import NamedTuple

import numpy as np

from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.capacitated.leaves import close_assigned, close_split, offer_likeliest_routes
from exact.capacitated.multipliers import MOST_LIMITS
from exact.capacitated.regions import regions_of
from exact.capacitated.subproblem import CountLimit, Subproblem
from exact.capacitated.working_set import WorkingSet
from exact.pseudo_costs import Decision, PseudoCosts
from exact.subgradient import StepRule
from hybrid.core.arrays import Flags, Floats
from hybrid.core.opening.states import CLOSED, FREE, OPEN

NODE_RULE, NODE_STEPS = StepRule(rate=0.2, patience=8, least_rate=5e-3), 120
WORKING_RULE, WORKING_STEPS = StepRule(rate=0.08, patience=20, momentum=0.93, least_rate=1e-3), 150
WORKING_ROUNDS, PRICED = 3, 0.05  # They end once the other sites take only this share of the gap.
NEAR_CUTOFF = 0.12  # Of the root's gap. On a working set, only a node so near gets knapsacks of whole nodes.
DECIDED = 0.1  # Sites whose shares are all this near to 0 or 1 are worth routing.
# A region's count, and a heavy node's share, are worth branching on if so far from whole.
DIVIDED_COUNT, DIVIDED_SHARE = 0.25, 0.15
HEAVY = 0.04  # Of a facility's capacity.
# Regions help only while so many sites are free for each that opens. In a narrow gap, fixing does better.
MANY_SITES, MANY_IN_A_NARROW_GAP, NARROW_GAP = 3, 10, 0.005
NO_ROUTE = -1


class Branch(NamedTuple):
    """A subproblem with one more decision, which is applied only when the node is expanded."""

    bound: float
    parent: Subproblem
    multipliers: Floats
    decision: Decision | None = None
    """On a site, or with `limit` on a region."""
    limit: CountLimit | None = None
    route: int = NO_ROUTE
    takes_route: bool = False

    @property
    def size(self) -> int:
        return (self.parent.size + self.multipliers.nbytes) // 2 + 1000

    def problem(self) -> Subproblem | None:
        if self.limit is not None:
            return self.parent._replace(limits=(*self.parent.limits, self.limit))
        state, lists = self.parent.state.copy(), self.parent.lists
        kept = np.ones(len(lists.cost), bool)
        if self.decision is not None:
            state[self.decision.site] = OPEN if self.decision.side else CLOSED
        if self.route != NO_ROUTE:
            node = np.searchsorted(lists.start, self.route, side="right") - 1
            kept[lists.start[node] : lists.start[node + 1]] = not self.takes_route
            kept[self.route] = self.takes_route
        return self.parent.restricted(state, kept)


class Branching:
    def __init__(self, root: Ascent, working: WorkingSet, incumbent: PlanIncumbent) -> None:
        self.root, self.working, self.incumbent = root, working, incumbent
        self.regions = regions_of(root.problem, root.share)
        self.costs = PseudoCosts(len(root.share) + len(self.regions.promise))

    def expand(self, node: Branch) -> list[Branch] | float:
        """The node's children, or the bound with which it is closed."""
        incumbent = self.incumbent
        if (problem := node.problem()) is None:
            return math.inf
        if not (problem.state == FREE).any() and not len(problem.lists.cost):
            return close_assigned(problem, incumbent)
        ascent = self._bounded(problem, node.multipliers)
        bound = max(node.bound, ascent.bound)
        self.costs.record(node.decision, min(bound, incumbent.value) - node.bound)
        if bound <= incumbent.cutoff:
            self._offer_rounding(ascent)
        fixed = None if bound > incumbent.cutoff else ascent.fix(incumbent.cutoff)
        if fixed is None or (left := problem.restricted(*fixed)) is None:
            return math.inf
        return self._children(Branch(bound, left, ascent.multipliers), ascent)

    def _bounded(self, problem: Subproblem, vector: Floats) -> Ascent:
        dual, incumbent, rule = self.root.dual, self.incumbent, WORKING_RULE
        if dual.has_bids or not self.working.pays(problem):
            ascent = Ascent(problem, dual, vector, NODE_RULE)
            ascent.advance(NODE_STEPS, incumbent)
            return ascent
        for _ in range(WORKING_ROUNDS):
            ascent, inner = self.working.advanced(
                problem, dual, vector, rule, WORKING_STEPS, False, incumbent
            )
            vector, rule = ascent.multipliers, rule._replace(rate=rule.rate / 2)
            if inner - ascent.bound <= PRICED * (incumbent.value - inner) or ascent.bound > incumbent.cutoff:
                break
        if not problem.full.split and 0 <= incumbent.cutoff - ascent.bound < NEAR_CUTOFF * (
            incumbent.value - self.root.bound
        ):
            return self.working.advanced(problem, dual, vector, rule, WORKING_STEPS, True, incumbent)[0]
        return ascent

    def _offer_rounding(self, ascent: Ascent) -> None:
        problem, share = ascent.problem, ascent.share
        if np.minimum(share, 1 - share).max() < DECIDED:
            self.incumbent.offer(problem.full.rounded(share))
        if not problem.full.split and not (problem.state == FREE).any():
            offer_likeliest_routes(problem, ascent.route_share, self.incumbent)

    def _children(self, child: Branch, ascent: Ascent) -> list[Branch] | float:
        left, share = child.parent, ascent.share
        if (route := _divided_heavy_node(ascent, left)) != NO_ROUTE:
            return _either_way(child, route)
        if children := self._by_region(child, share):
            return children
        if (free := left.state == FREE).any():
            site = self.costs.best(np.arange(len(share)), share.clip(1e-3, 1 - 1e-3), free)
            changes = max(share[site], 0.05), max(1 - share[site], 0.05)
            return [child._replace(decision=Decision(side, site, changes[side])) for side in (0, 1)]
        if left.full.split:
            return max(child.bound, close_split(left, self.incumbent))
        if len(left.lists.cost) < 0.7 * len(ascent.problem.lists.cost):
            return [child]  # So much was ruled out that the bound is worth another try.
        return _either_way(child, _most_divided(ascent, left, np.diff(left.lists.start) > 0))

    def _by_region(self, child: Branch, share: Floats) -> list[Branch]:
        (members, promise), free = self.regions, child.parent.state == FREE
        many = (
            MANY_IN_A_NARROW_GAP if self.root.bound > (1 - NARROW_GAP) * self.incumbent.value else MANY_SITES
        )
        if len(child.parent.limits) >= MOST_LIMITS or np.count_nonzero(free) < many * share[free].sum():
            return []
        below, part = np.divmod(members @ share, 1)
        is_divided = (np.minimum(part, 1 - part) > DIVIDED_COUNT) & (
            np.count_nonzero(members & free, axis=1) > 1
        )
        for limit in child.parent.limits:  # A share that has yet to obey a limit would only repeat it.
            if limit.sign * (limit.members @ share) > limit.most:
                is_divided &= (members != limit.members).any(axis=1)
        if not is_divided.any():
            return []
        region = self.costs.best(len(share) + np.arange(len(part)), part, is_divided, promise)
        row, count = len(share) + region, int(below[region])
        return [
            child._replace(
                decision=Decision(0, row, part[region]), limit=CountLimit(members[region], 1, count)
            ),
            child._replace(
                decision=Decision(1, row, 1 - part[region]), limit=CountLimit(members[region], -1, -count - 1)
            ),
        ]


def _either_way(child: Branch, route: int) -> list[Branch]:
    return [child._replace(route=route, takes_route=takes) for takes in (False, True)]


def _divided_heavy_node(ascent: Ascent, left: Subproblem) -> int:
    """A toll lets a facility take a part of any node, so such a node may matter more than any site."""
    at, full = ascent.dual.views(ascent.multipliers), left.full
    if full.split or not at.toll.any():
        return NO_ROUTE
    is_heavy = full.loads > HEAVY * at.toll_load[at.toll > 0].min()
    return _most_divided(ascent, left, is_heavy & (np.diff(left.lists.start) > 0), DIVIDED_SHARE)


def _most_divided(ascent: Ascent, left: Subproblem, among: Flags, least: float = -1.0) -> int:
    """The position in `left` of the route that is most in doubt, by its node's load and its own share."""
    lists, loads, nodes = ascent.problem.lists, left.full.loads, ascent.problem.lists.nodes
    doubt = np.minimum(share := ascent.route_share, 1 - share).clip(0)
    if not len(routes := np.flatnonzero(among[nodes] & (doubt > least))):
        return NO_ROUTE
    size = loads[nodes[routes]] + (0.1 * loads.mean() or 1.0)
    route = routes[((doubt[routes] + 1e-3 * share[routes] + 1e-6) * size).argmax()]
    own = slice(*left.lists.start[nodes[route] : nodes[route] + 2])
    same = (left.lists.via[own] == lists.via[route]) & (left.lists.facility[own] == lists.facility[route])
    return int(own.start + same.argmax())
