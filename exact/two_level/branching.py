"""Branch and bound on the facilities of FTPLP, under the path bound. The caller solves each leaf, an MLTP.

Neighbouring facilities can stand in for each other, so closing one barely moves the bound. A branching
therefore takes a ball of them: either all are closed, or they become a group of which at least one opens.
Where the number of facilities is free and the bound opens a fractional number, that number is branched on
first.

A facility's share is how often the ascent opened it, which estimates its value in the LP.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from exact.subgradient import StepRule
from exact.two_level.facility_profit import NODE_PRICES
from exact.two_level.fixing import Fixed, best_choice, best_rows, fix_facilities
from exact.two_level.lagrangian import NO_GROUP, DualState, Limits, PathModel, Start, raise_bound
from exact.two_level.recording import Multipliers, record_fixing, record_leaf
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.proof import ProofNode

# Long steps are the quicker. Where they gain nothing they have spoiled the bids, so short ones start afresh.
BRANCH_RULES = (
    StepRule(step_size=0.2, patience=10, momentum=0.9, least_step_size=0.02, damping=0.01),
    StepRule(step_size=0.05, patience=20, momentum=0.9, least_step_size=0.005, damping=0.01),
)
BRANCH_STEPS = 200
LEAST_SHARE = 0.02  # A facility that the bound opened less often is taken to be closed in the LP.
NEARLY_WHOLE = 0.1  # A count this near to a whole number is not branched on.


class Branch(NamedTuple):
    """The model's facilities that are still in play, with their groups and multipliers."""

    bound: float
    facilities: Ints
    group: Ints
    """Groups are numbered from 0. A facility that is alone in its group is open."""
    price: Floats
    ceiling: Floats
    limits: Limits
    node: ProofNode | None = None
    """With a certificate, the branch's steps are recorded here."""

    @property
    def size(self) -> int:
        """Roughly the bytes that the branch takes while it waits."""
        return self.ceiling.nbytes + self.price.nbytes

    @property
    def is_open(self) -> Flags:
        from_zero = self.group - NO_GROUP
        group_size = np.bincount(from_zero)[from_zero]
        return (self.group != NO_GROUP) & (group_size == 1)

    @property
    def group_count(self) -> int:
        return int(self.group.max(initial=NO_GROUP)) + 1

    @property
    def is_leaf(self) -> bool:
        """Whether all the facilities in play must open."""
        return len(self.facilities) <= max(self.limits.least, self.group_count)

    def leaf_price(self, model: PathModel) -> Floats:
        """Return first prices for a leaf's MLTP, which are each node's least bid."""
        return np.minimum(self.price[NODE_PRICES], model.weights * self.ceiling.min(axis=0))

    def closing(self, closed: Flags | bool = False) -> "Branch":
        """Close some facilities. Once there are as many groups as may open, those outside them close too."""
        may_open = (self.group != NO_GROUP) | (self.group_count < self.limits.most)
        kept = may_open & np.logical_not(closed)
        return self._replace(
            facilities=self.facilities[kept], group=self.group[kept], ceiling=self.ceiling[kept]
        )

    def requiring(self, members: Flags) -> "Branch":
        """Make at least one of these open. They are all of one group, which they replace, or all of none."""
        number = self.group[members][0]
        if number == NO_GROUP:
            number = self.group_count
        group = np.where(self.group == number, NO_GROUP, self.group)
        group[members] = number
        return self._replace(group=group)


class _Division(NamedTuple):
    children: list[Branch]
    """The child that opens less comes first."""
    divider: Ints | int | None
    """The children differ on these sites, or on passing this count. A lone child has None."""


def expand(
    model: PathModel, sites: Ints, position: Floats, incumbent: Incumbent, branch: Branch
) -> list[Branch] | float:
    """Return the children of a branch that is no leaf, or the bound that closes it.

    `sites` and `position` are those of the model's facilities.
    """
    node = branch.node
    sites = sites[branch.facilities]
    model = model._replace(limits=branch.limits)
    dual = _ascend(model, branch, incumbent)
    if dual.bound <= incumbent.cutoff:
        count = model.limits.nearest_count(max(round(dual.share.sum()), branch.group_count))
        incumbent.offer(dual.facilities[best_rows(dual.share, dual.group, count)])

    cutoff = incumbent.cutoff  # The offer may have lowered the cutoff.
    if dual.bound > cutoff:
        if node:
            room = best_choice(dual, model.limits).displaced - dual.best_profit
            record_leaf(node, _multipliers(model, dual, sites, room), dual.bound - cutoff)
        return dual.bound

    fixed = fix_facilities(model, dual, incumbent)
    rest = _after_fixing(branch, dual, fixed)
    is_left = np.isin(dual.facilities, rest.facilities)
    children, divider = _divide(rest, sites[is_left], position[rest.facilities], dual.share[is_left])
    if node:
        multipliers = _multipliers(model, dual, sites, fixed.room)
        nodes = record_fixing(node, multipliers, sites[fixed.closed], sites[fixed.opened], divider)
        # A certificate has the side that opens more first.
        children = [child._replace(node=own) for child, own in zip(children, reversed(nodes), strict=True)]
    return [child for child in children if len(child.facilities) >= child.limits.least]


def _ascend(model: PathModel, branch: Branch, incumbent: Incumbent) -> DualState:
    """Raise a branch's bound by the first step rule that gains anything."""
    start = Start(branch.facilities, branch.group, branch.price, branch.ceiling)
    for rule in BRANCH_RULES:
        dual = raise_bound(model, start, rule, BRANCH_STEPS, incumbent, keep_bids=branch.node is not None)
        if dual.bound > incumbent.cutoff or (dual.best_price != branch.price).any():
            break
    return dual


def _after_fixing(branch: Branch, dual: DualState, fixed: Fixed) -> Branch:
    """Return what is left of a branch, with the ascent's bound and multipliers."""
    bound = max(dual.bound, branch.bound)
    rest = Branch(bound, dual.facilities, dual.group, dual.best_price, dual.ceiling, branch.limits)
    for row in fixed.opened:
        rest = rest.requiring(np.arange(len(dual.facilities)) == row)
    return rest.closing(fixed.closed)


def _divide(branch: Branch, sites: Ints, position: Floats, share: Floats) -> _Division:
    """Divide a branch on the number of facilities if that is fractional, and otherwise on a ball."""
    if branch.is_leaf:
        return _Division([branch], None)
    limits = branch.limits
    count = share.sum()
    is_fractional = NEARLY_WHOLE < count % 1 < 1 - NEARLY_WHOLE
    if is_fractional and max(limits.least, branch.group_count) < count < limits.most:
        fewer = branch._replace(limits=limits._replace(most=int(count)))
        more = branch._replace(limits=limits._replace(least=int(count) + 1))
        return _Division([fewer.closing(), more.closing()], int(count))
    ball = _ball(branch, position, share)
    return _Division([branch.closing(ball), branch.requiring(ball).closing()], sites[ball])


def _multipliers(model: PathModel, dual: DualState, sites: Ints, room: Floats) -> Multipliers:
    direct = model.links.direct[dual.facilities]
    return Multipliers(model.weights, dual.best_price, sites[:, None], dual.best_bid, direct, room)


def _ball(branch: Branch, position: Floats, share: Floats) -> Flags:
    """Choose neighbours of one group, or of none, whose shares sum to about a half and lie far from others.

    Both children must then change the LP's solution much. If no ball will do, the most fractional facility is
    taken.
    """
    is_free = ~branch.is_open
    fractionality = np.where(is_free, share * (1 - share), -1.0)
    ball = np.arange(len(share)) == fractionality.argmax()
    best_score = 0.0

    used = np.flatnonzero(is_free & (share > LEAST_SHARE))
    distances = cdist(position[used], position, "chebyshev")
    for centre, distance in zip(used.tolist(), distances, strict=True):
        # A ball around the centre may end after any of the used facilities but the farthest.
        by_distance = used[np.argsort(distance[used], kind="stable")]
        share_inside = share[by_distance].cumsum()[:-1]
        clearance = np.diff(distance[by_distance])
        score = (share_inside * (1 - share_inside)) * clearance
        if score.max(initial=0.0) > best_score:
            last = score.argmax()
            radius = distance[by_distance[last : last + 2]].mean()
            same_group = branch.group == branch.group[centre]
            members = (distance < radius) & same_group
            if 0 < members.sum() < np.count_nonzero(same_group):
                best_score = score[last]
                ball = members
    return ball
