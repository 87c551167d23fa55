"""Branch and bound on the knapsack relaxation.

Expanding a branch raises its bound from its parent's multipliers, and fixes what that bound allows. What is
left is divided in two by the first of these that the mean solution leaves in doubt:

1. A heavy whole node takes a route or does not, where tolls let facilities take parts of nodes.
2. A district opens at most n sites, or at least n + 1.
3. A site is closed or open.
4. Any whole node takes a route or does not. With split demand an LP closes the branch instead.

Every plan of a branch is in one of its two children. Districts and sites are chosen by pseudo-costs, in one
table that has the districts after the sites.
"""

import math
from typing import NamedTuple

import numpy as np

from exact.capacitated.districts import districts_of
from exact.capacitated.lagrangian import Ascent, PlanIncumbent
from exact.capacitated.leaves import close_assigned, close_split, offer_likeliest_routes
from exact.capacitated.multipliers import MOST_DISTRICT_LIMITS
from exact.capacitated.route_choice import doubtful_heavy_route, most_doubtful_route
from exact.capacitated.route_lists import NO_ROUTE
from exact.capacitated.subproblem import CountLimit, Subproblem
from exact.capacitated.working_set import WorkingSet
from exact.pseudo_costs import Decision, PseudoCosts
from exact.subgradient import StepRule
from hybrid.core.arrays import Flags, Floats
from hybrid.core.opening.states import CLOSED, FREE, OPEN

BRANCH_RULE = StepRule(step_size=0.2, patience=8, least_step_size=5e-3)
BRANCH_STEPS = 120
WORKING_RULE = StepRule(step_size=0.08, patience=20, momentum=0.93, least_step_size=1e-3)
WORKING_STEPS = 150
WORKING_ROUNDS = 3
OUTSIDE_SHARE = 0.05  # The rounds end once the sites outside the working set take only this share of the gap.
NEAR_CUTOFF = 0.12  # Within this share of the root's gap, a last round has knapsacks of whole nodes.

DECIDED = 0.1  # Sites whose shares are all this near to 0 or 1 are worth routing.
DOUBTFUL_COUNT = 0.25  # A district is worth branching on if its count is this far from a whole number.
MANY_SITES = 3  # Districts help only while so many sites are free for each that opens.
MANY_IN_A_NARROW_GAP = 10  # More must be free if the root's gap is narrow, as fixing then does better.
NARROW_GAP = 0.005
LEAST_DOUBT = 1e-3  # A site's share is kept this far from 0 and 1, so that its pseudo-costs still rank it.
LEAST_CHANGE = 0.05  # Fixing a site counts as moving its share by at least this much.
FEW_ROUTES_LEFT = 0.7  # If fixing leaves less than this share of the routes, the bound gets another try.

DOWN, UP = range(2)  # A decision has one of these sides: fewer open sites, or more.
BRANCH_BYTES = 1000  # A branch takes about this much beside its arrays.


class Branch(NamedTuple):
    """A subproblem with one more decision, which is applied only when the branch is expanded."""

    bound: float
    parent: Subproblem
    multipliers: Floats
    decision: Decision | None = None
    """The decision is on a site or, if there is a `limit`, on a district."""
    limit: CountLimit | None = None
    route: int = NO_ROUTE
    """The decision may instead be whether this route of the parent's lists is taken."""
    takes_route: bool = False

    @property
    def size(self) -> int:
        """Roughly the bytes that the branch keeps alive. It shares its arrays with its sibling."""
        return (self.parent.size + self.multipliers.nbytes) // 2 + BRANCH_BYTES

    def problem(self) -> Subproblem | None:
        """Apply the decision to the parent. Return None if that leaves no plan."""
        if self.limit is not None:
            return self.parent._replace(limits=(*self.parent.limits, self.limit))
        lists = self.parent.lists
        state = self.parent.state.copy()
        is_kept = np.ones(len(lists.cost), bool)
        if self.decision is not None:
            state[self.decision.site] = OPEN if self.decision.side == UP else CLOSED
        if self.route != NO_ROUTE:
            node = int(np.searchsorted(lists.start, self.route, side="right")) - 1
            is_kept[lists.routes_of(node)] = not self.takes_route
            is_kept[self.route] = self.takes_route
        return self.parent.restricted(state, is_kept)


class Branching:
    """Expands the branches of one tree, which share the root's districts and the pseudo-costs."""

    def __init__(self, root: Ascent, working: WorkingSet, incumbent: PlanIncumbent) -> None:
        self.root = root
        self.working = working
        self.incumbent = incumbent
        self.districts = districts_of(root.problem, root.share)
        self.pseudo_costs = PseudoCosts(len(root.share) + len(self.districts.promise))

    def expand(self, branch: Branch) -> list[Branch] | float:
        """Return the branch's children, or the bound with which it is closed."""
        incumbent = self.incumbent
        problem = branch.problem()
        if problem is None:
            return math.inf
        if not problem.has_free_sites and not len(problem.lists.cost):
            return close_assigned(problem, incumbent)

        ascent = self._ascend(problem, branch.multipliers)
        bound = max(branch.bound, ascent.bound)
        self.pseudo_costs.record(branch.decision, min(bound, incumbent.value) - branch.bound)
        if bound <= incumbent.cutoff:
            self._offer_rounding(ascent)
        if bound > incumbent.cutoff:  # The rounding may have lowered the cutoff.
            return math.inf

        fixed = ascent.fix(incumbent.cutoff)
        if fixed is None:
            return math.inf
        reduced = problem.restricted(fixed.state, fixed.is_kept)
        if reduced is None:
            return math.inf
        return self._divide(Branch(bound, reduced, ascent.multipliers), ascent)

    def _ascend(self, problem: Subproblem, vector: Floats) -> Ascent:
        dual = self.root.dual
        if not dual.has_bids and self.working.pays(problem):
            return self._ascend_on_working_set(problem, vector)
        ascent = Ascent(problem, dual, vector, BRANCH_RULE)
        ascent.advance(BRANCH_STEPS, self.incumbent)
        return ascent

    def _ascend_on_working_set(self, problem: Subproblem, vector: Floats) -> Ascent:
        """Knapsacks of whole nodes are slow here, so they are used only if they may close the branch."""
        dual = self.root.dual
        incumbent = self.incumbent
        rule = WORKING_RULE
        for _ in range(WORKING_ROUNDS):
            ascent, working_bound = self.working.run_round(
                problem, dual, vector, rule, WORKING_STEPS, incumbent, whole_nodes=False
            )
            vector = ascent.multipliers
            rule = rule._replace(step_size=rule.step_size / 2)
            has_converged = working_bound - ascent.bound <= OUTSIDE_SHARE * (incumbent.value - working_bound)
            if has_converged or ascent.bound > incumbent.cutoff:
                break
        root_gap = incumbent.value - self.root.bound
        is_near_cutoff = 0 <= incumbent.cutoff - ascent.bound < NEAR_CUTOFF * root_gap
        if is_near_cutoff and not problem.full.split:
            ascent, _ = self.working.run_round(
                problem, dual, vector, rule, WORKING_STEPS, incumbent, whole_nodes=True
            )
        return ascent

    def _offer_rounding(self, ascent: Ascent) -> None:
        problem = ascent.problem
        share = ascent.share
        if np.minimum(share, 1 - share).max() < DECIDED:
            self.incumbent.offer(problem.full.rounded(share))
        if not problem.full.split and not problem.has_free_sites:
            offer_likeliest_routes(problem, ascent.route_share, self.incumbent)

    def _divide(self, undecided: Branch, ascent: Ascent) -> list[Branch] | float:
        """Return copies of a branch with each side of a decision, or the bound of a leaf."""
        reduced = undecided.parent
        share = ascent.share
        heavy_route = doubtful_heavy_route(ascent, reduced)
        if heavy_route != NO_ROUTE:
            return _by_route(undecided, heavy_route)
        children = self._by_district(undecided, share)
        if children:
            return children
        if reduced.has_free_sites:
            return self._by_site(undecided, share)
        if reduced.full.split:
            return max(undecided.bound, close_split(reduced, self.incumbent))
        if len(reduced.lists.cost) < FEW_ROUTES_LEFT * len(ascent.problem.lists.cost):
            return [undecided]
        return _by_route(undecided, most_doubtful_route(ascent, reduced, reduced.lists.has_routes))

    def _by_site(self, undecided: Branch, share: Floats) -> list[Branch]:
        is_free = undecided.parent.state == FREE
        site = self.pseudo_costs.best(
            np.arange(len(share)), share.clip(LEAST_DOUBT, 1 - LEAST_DOUBT), is_free
        )
        closing = Decision(DOWN, site, max(share[site], LEAST_CHANGE))
        opening = Decision(UP, site, max(1 - share[site], LEAST_CHANGE))
        return [undecided._replace(decision=closing), undecided._replace(decision=opening)]

    def _by_district(self, undecided: Branch, share: Floats) -> list[Branch]:
        """Return no children if no district is worth branching on."""
        if not self._districts_help(undecided.parent, share):
            return []
        members = self.districts.members
        whole_count, fraction = np.divmod(members @ share, 1)
        is_doubtful = self._doubtful_districts(undecided.parent, share, fraction)
        if not is_doubtful.any():
            return []
        entries = len(share) + np.arange(len(members))
        district = self.pseudo_costs.best(entries, fraction, is_doubtful, self.districts.promise)
        entry = len(share) + district
        count = int(whole_count[district])
        fewer = undecided._replace(
            decision=Decision(DOWN, entry, fraction[district]),
            limit=CountLimit.at_most(members[district], count),
        )
        more = undecided._replace(
            decision=Decision(UP, entry, 1 - fraction[district]),
            limit=CountLimit.at_least(members[district], count + 1),
        )
        return [fewer, more]

    def _districts_help(self, problem: Subproblem, share: Floats) -> bool:
        if len(problem.limits) >= MOST_DISTRICT_LIMITS:
            return False
        is_narrow = self.root.bound > (1 - NARROW_GAP) * self.incumbent.value
        many = MANY_IN_A_NARROW_GAP if is_narrow else MANY_SITES
        is_free = problem.state == FREE
        return bool(np.count_nonzero(is_free) >= many * share[is_free].sum())

    def _doubtful_districts(self, problem: Subproblem, share: Floats, fraction: Floats) -> Flags:
        members = self.districts.members
        free_counts = np.count_nonzero(members & (problem.state == FREE), axis=1)
        is_doubtful = (np.minimum(fraction, 1 - fraction) > DOUBTFUL_COUNT) & (free_counts > 1)
        for limit in problem.limits:
            # If the shares have yet to obey a limit, branching on its district would only repeat that limit.
            if limit.sign * (limit.members @ share) > limit.most:
                is_doubtful &= (members != limit.members).any(axis=1)
        return is_doubtful


def _by_route(undecided: Branch, route: int) -> list[Branch]:
    return [undecided._replace(route=route, takes_route=takes_route) for takes_route in (False, True)]
