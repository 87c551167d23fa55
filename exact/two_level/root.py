"""The root of FTPLP's proof: raises the path bound by column generation on the facilities.

**The bound.** A plan opens some facilities and at most p transfer points. Node i, of weight w_i, takes one
path: to a facility directly, or by way of a transfer point. Three constraints are relaxed, each by a
multiplier:

    v_i   the price of node i, for "node i takes one path"         `price[NODE_PRICES]`, which holds w_i·v_i
    μ     the multiplier of "the open sites spend at most B"       `price[COST_MULTIPLIER]`
    λ     the fee, for "at most p transfer points open"            `price[FEE]`

The facilities are then independent. Facility k collects the price of each node that it chooses to serve, and
pays for the paths, for its own opening and for its transfer points. Its profit F_k is an upper bound on what
it can gain so. F_k comes from bids, one for each node, each of which is the lesser of the node's price and a
ceiling that is kept for k. Any bids give a valid F_k, and good ones give a low one. Whatever the multipliers,
no plan costs less than

    Σ w_i·v_i − λ·p − μ·B − (the largest sum of F_k over as many facilities as may open).

Prices, bids and ceilings are rates, which are costs for each unit of weight.

**The method.** Only the few most profitable facilities count in the bound, and there may be thousands. So the
multipliers are moved for a small working set, and the others are only priced, which is to compute their F_k.
Neighbouring facilities are priced together as a patch. A patch has the least times and cost of its members,
so its profit is at least that of each member. A patch is named by its row in the arrays of `Patches`. The
existing facilities and those of the working set are patches of one member.

The caller runs `start`, then rounds of `ascend` and `price_patches` until the bound stalls, and then
`branch`.

1. `ascend` takes subgradient steps as if only the working set could open. Its `working_bound` proves nothing,
   as another facility may be more profitable. A box limits how far the prices rise, so that they do not fit
   the working set too well, and so that only the first legs that they could pay for need be listed.
2. `price_patches` prices every patch at the new multipliers, which proves a `bound`. A patch is closed for
   good if opening one of its members would lift the bound past the cutoff, above which no plan is wanted. A
   patch that seems to beat the working set is split, as its parts have lower profits. Some of the single
   facilities that still beat the working set join it for the next round.
3. `branch` gives each facility that is left a patch of its own, and hands those to a tree.
"""

from typing import NamedTuple

import numpy as np

from exact.two_level.branching import Branch
from exact.two_level.candidates import Candidates
from exact.two_level.facility_profit import COST_MULTIPLIER, FEE, MULTIPLIERS, NODE_PRICES
from exact.two_level.first_legs import LegLister
from exact.two_level.first_prices import FirstPrices
from exact.two_level.lagrangian import NO_GROUP, PathModel, Start, links_of, raise_bound
from exact.two_level.opening_terms import opening_terms
from exact.two_level.pace import Pace
from exact.two_level.patch_pricing import PatchPricing
from exact.two_level.patches import Patches, spread_out
from exact.two_level.root_recording import RootRecorder
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.callbacks import Incumbent
from hybrid.core.levels import Level
from hybrid.core.opening.states import CLOSED
from hybrid.core.proof import ProofNode
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import ROUNDING

# For each open facility, at least so many patches start, and so many may split at once.
PATCHES_A_FACILITY = 25
SPLIT_ONE_IN = 8  # Beside those, one in so many of all patches may split at once.
MOST_SPLITS = 2  # A round splits patches and prices their parts this many times.
SPLIT_MARGIN = 0.3  # Patches stay whole if together they hide no more than this share of the slack.
CLOSING_GAP = 0.003  # With a wider relative gap few patches can be closed, so pricing does not try to.
USED_SHARE = 1e-3  # A facility that the ascent opened more often than this stays in the working set.
NEWCOMERS = 10  # Up to this many facilities join the working set in a round.
NEWCOMERS_A_FACILITY = 4  # Each new facility of a typical plan adds this many.
KEPT_ROUNDS = 3  # The working set keeps as many facilities as join it in this many rounds.
TREE_BOX = 3  # The tree lists its first legs only once, so its box is this many times a round's.
MULTIPLIER_BOX = 4  # The box lets μ and λ fall this many times as far as it lets a price rise.


class TreeStart(NamedTuple):
    """What branching needs. The first three fields have a row for each facility that is still in play."""

    model: PathModel
    facilities: Ints
    """These are positions in `Candidates.sites`."""
    position: Floats
    """The facilities' coordinates tell which of them are neighbours."""
    root: Branch


class Root:
    """The state of the column generation.

    A method returns False if the solve is stopped, or if the first legs do not fit in memory. No further
    round may follow, but `bound` still holds.
    """

    def __init__(
        self, candidates: Candidates, first: FirstPrices, incumbent: Incumbent, node: ProofNode | None = None
    ) -> None:
        """With a `node`, the rounds are recorded below it for a certificate."""
        instance = candidates.instance
        transfer_points = instance.usable_candidates(Level.TRANSFER_POINTS)
        self.candidates = candidates
        self.first = first
        self.incumbent = incumbent
        """The incumbent has the best plan's value and the cutoff. It takes bounds, and says when to stop."""
        self.weights = instance.objective.factors

        rule = candidates.rule
        typical_count = max(1, len(first.plan.facilities) - candidates.opened)
        self.opening = rule.between(rule.least, rule.most, typical_count)
        """This rule says how many new facilities may open. The good plan's count is the typical one."""
        self.terms = opening_terms(candidates, transfer_points, first.plan, first.fee, incumbent.value)
        """The terms hold p and B, and the first values and ranges of μ and λ."""

        # A node need never pay more than twice what a whole plan costs. Nor may its price pass the first step
        # of its cost, such as a penalty for being late, as the paths beyond that step are not listed.
        self.highest_rate = np.minimum(
            2 * incumbent.value / self.weights, instance.objective.first_step.rate_after
        )
        self.mean_rate = incumbent.value / self.weights.sum()
        node_prices = self.weights * np.minimum(first.price, self.highest_rate)
        self.price = np.append(node_prices, self.terms.first)
        self.pace = Pace(instance.objective, self.price, self.mean_rate, self.terms)
        """The pace holds the number and size of a round's steps, and the box. None of it affects validity."""

        self.patches = Patches(candidates, transfer_points, self.highest_rate)
        self.existing = np.arange(candidates.opened)
        """These are the rows of the existing facilities, which are always open."""
        self.profit = np.zeros(self.patches.room)
        """Each patch has its F_k here, from when it was last priced."""
        self.lister = LegLister(instance, transfer_points, self.terms.cost)
        self.shortest_fast_leg = np.zeros(len(transfer_points))
        """No facility is nearer than this to each transfer point, which limits the first legs to list."""

        self.working = empty_sites()
        """These are the rows of the working set. The existing facilities are not among them."""
        self.share = np.zeros(0)
        """This says how often the last ascent opened each facility of its working set."""
        self.newcomers = NEWCOMERS + NEWCOMERS_A_FACILITY * self.opening.typical
        """At most this many facilities join the working set in a round."""
        self.violators = 0
        """This many facilities outside the working set beat one of its best in the last round."""

        self.bound = 0.0
        self.working_bound = 0.0
        self.recorder = RootRecorder(node, self.patches) if node else None

    def start(self, facilities: Ints) -> bool:
        """Make the first patches, and a working set of a plan's facilities and others far from them."""
        patches = self.patches
        alone = self._first_single_facilities(facilities)
        times_in_a_row = len(self.weights) + len(patches.transfer_points)
        count = max(PATCHES_A_FACILITY * len(facilities), SIZES.first_patch_pairs // times_in_a_row)
        rows = patches.add(patches.partition(alone, count), self.incumbent.stop)
        if rows is None:
            return False
        for row in rows:
            patches.ceiling[row] = self.first.base + self.first.alpha * patches.direct[row]
        self.working = rows[len(self.existing) : len(alone)]
        self.shortest_fast_leg = patches.fast[: len(rows)].min(axis=0)
        return True

    def _first_single_facilities(self, facilities: Ints) -> Ints:
        """Return the facilities that start with a patch each: the existing ones and the working set."""
        patches = self.patches
        candidate_count = len(patches.position)
        far_apart = spread_out(patches.position, np.ones(candidate_count), facilities, self.newcomers)
        wanted = max(len(facilities), patches.room // 2)
        # Where the count is free, a plan may have more facilities than there are rows.
        available = patches.room
        if patches.room < candidate_count:
            available -= 1  # The other facilities need at least one patch.
        most = min(wanted, available)
        return np.union1d(self.existing, np.append(facilities, far_apart)[:most])

    def ascend(self) -> bool:
        """Move the multipliers and bids for the working set, and offer the facilities that they favour."""
        rows = np.append(self.existing, self.working)
        if not self.candidates.instance.objective.is_linear:
            self.pace.allow_long_steps(self.price)
        model = self._model(rows, self.pace.box)
        if model is None:
            return False
        # This ascent proves nothing, so it may save time by estimating the profits.
        model = model._replace(drift=self.pace.drift)
        dual = raise_bound(model, self._start_at(rows), self.pace.rule, self.pace.steps, self.incumbent)

        self.price = dual.best_price
        self.patches.ceiling[rows] = dual.ceiling
        self.profit[rows] = dual.best_profit
        self.working_bound = dual.bound
        self.share = dual.share[len(self.existing) :]
        self.pace.adapt(dual, self.incumbent.value)
        self._offer_likely_facilities()
        return not self.incumbent.stop()

    def _offer_likely_facilities(self) -> None:
        """Offer the facilities that the ascent opened most often. The incumbent adds transfer points."""
        count = round(self.share.sum())
        count = min(max(count, self.opening.least), self.opening.most)
        by_share = self.working[np.argsort(-self.share, kind="stable")]
        likely = np.append(self.existing, by_share[:count])
        self.incumbent.offer(self.patches.first_members(likely))

    def price_patches(self, jobs: int) -> bool:
        """Prove a bound at the present multipliers, close and split patches, and renew the working set."""
        # The multipliers stay where they are, so the box has no width. The pricing makes its own links.
        model = self._model(empty_sites(), box=np.zeros(len(self.weights)))
        if model is None:
            return False
        stop = self.incumbent.stop

        # A patch whose profit is below `to_beat` does not lower the working bound. If its profit is lower
        # still by the `slack`, the patch can be closed. Pricing seeks bids that bring each profit below
        # `goal`.
        to_beat = self._profit_to_beat()
        slack = max(self.incumbent.cutoff - self.working_bound, 0.0)
        goal = to_beat
        if slack < CLOSING_GAP * self.incumbent.value:
            goal = to_beat - slack
        pricing = PatchPricing(self.patches, model, self.price, self.first.alpha, goal)

        unpriced = np.append(self.existing, self.patches.rows)
        for splits in range(MOST_SPLITS + 1):
            pricing.find_profits(unpriced, self.working, self.profit, jobs, stop)
            if stop():
                return False
            self._prove_and_close(model)
            if splits == MOST_SPLITS:
                break
            too_coarse = self._patches_to_split(goal, slack)
            if not len(too_coarse):
                break
            parts = self.patches.split(too_coarse, stop)
            if parts is None:
                return False
            if not len(parts):  # No rows are left for parts.
                break
            unpriced = parts
        self._renew_working_set(to_beat)
        return not stop()

    def _profit_to_beat(self) -> float:
        """Return the profit above which a facility would displace one of the working set's best."""
        count_is_fixed = self.opening.least == self.opening.most
        if count_is_fixed or len(self.working) > self.opening.least:
            return self.opening.margins(self.profit[self.working]).displaced
        return 0.0  # One more facility may open, so any profit counts.

    def _patches_to_split(self, goal: float, slack: float) -> Ints:
        """Return the most profitable of the patches that have several members and are well above the goal."""
        count = max(self.opening.typical, 1)
        rows = self.patches.divisible_rows
        rows = rows[self.profit[rows] > goal + SPLIT_MARGIN * slack / count]
        most = PATCHES_A_FACILITY * count + len(self.patches.members) // SPLIT_ONE_IN
        return rows[np.argsort(-self.profit[rows])][:most]

    def _contenders(self) -> Ints:
        """Return each patch's row once for each of its members that could open together."""
        rows = self.patches.rows
        return rows.repeat(np.minimum(self.patches.sizes(rows), self.opening.most))

    def _prove_and_close(self, model: PathModel) -> None:
        """Report the bound, and remove the patches that it rules out. Every patch must have been priced."""
        cutoff = self.incumbent.cutoff
        contenders = self._contenders()
        profit = self.profit[contenders]
        bound = self._bound_with(np.append(self.existing, contenders[self.opening.best_sites(profit)]))
        self.bound = max(self.bound, bound)

        closed = empty_sites()
        if self.opening.leaves_a_choice(len(contenders)):
            # Opening a facility raises the bound by the profit that it displaces, less its own.
            fixing = self.opening.fix(profit, cutoff - bound)
            closed = np.unique(contenders[fixing.state == CLOSED])
        if self.recorder:
            # A certificate keeps only some rounds, and a round that it leaves out may close nothing.
            shortfall = self.opening.margins(profit).displaced - self.profit
            closed = self.recorder.record(model, self.price, shortfall, bound, cutoff, closed)
        # The bound leaves out the closed patches, whose plans are only known to cost more than the cutoff.
        self.incumbent.prove(min(self._reported_bound(), cutoff))

        self.patches.remove(closed)
        in_play = np.isin(self.working, self.patches.rows)
        self.working = self.working[in_play]
        self.share = self.share[in_play]

    def _bound_with(self, chosen: Ints) -> float:
        """Evaluate this module's formula for the most profitable rows, less any rounding error."""
        limits = self.terms.limits
        fee = self.price[FEE]
        cost_multiplier = self.price[COST_MULTIPLIER]
        paid = self.price[NODE_PRICES].sum()
        gained = limits.p * fee + limits.money * cost_multiplier + self.profit[chosen].sum()
        # These terms were subtracted inside the profits, so `gained` alone understates the rounding error.
        cancelled = len(chosen) * fee + 2 * cost_multiplier * self.patches.cost[chosen].sum()
        return paid - gained - ROUNDING * (paid + abs(gained) + cancelled)

    def _reported_bound(self) -> float:
        """Return the best bound, or with a certificate the best that has been recorded."""
        if self.recorder:
            return self.recorder.bound
        return self.bound

    def _renew_working_set(self, to_beat: float) -> None:
        """Keep the working set's best facilities, and add some of those that beat them."""
        patches = self.patches
        # A bonus of a whole plan's value ranks the facilities that the ascent used before all others.
        is_used = self.share > USED_SHARE
        bonus = np.where(is_used, self.incumbent.value, 0.0)
        ranked = self.working[np.argsort(-self.profit[self.working] - bonus)]
        kept = ranked[: max(KEPT_ROUNDS * self.newcomers, np.count_nonzero(is_used))]

        # The most profitable outsiders are often neighbours. One will do, so those that join lie apart.
        rows = patches.rows
        outsiders = np.setdiff1d(rows[patches.sizes(rows) == 1], kept)
        excess = np.maximum(self.profit[outsiders] - to_beat, 0)
        self.violators = int(np.count_nonzero(excess))
        joining = spread_out(patches.position_of(outsiders), excess, empty_sites(), self.newcomers)
        self.working = np.append(kept, outsiders[joining])

        # An ascent needs as many facilities as must open. If too few are left, whole patches stand in.
        needed = max(self.opening.least, 1)
        if len(self.working) < needed:
            contenders = self._contenders()
            self.working = contenders[np.argsort(-self.profit[contenders], kind="stable")[:needed]]

    def branch(self) -> TreeStart | None:
        """Hand the facilities that are left to a tree. Return None if they are too many, or if stopped."""
        patches = self.patches
        most = min(patches.room - len(self.existing), SIZES.branch_pairs // len(self.weights))
        if patches.sizes(patches.rows).sum() > most:
            return None
        while len(patches.divisible_rows):
            if patches.split(patches.divisible_rows, self.incumbent.stop) is None:
                return None

        rows = np.append(self.existing, self._rows_worth_branching_on())
        model = self._model(rows, TREE_BOX * self.pace.box)
        if model is None:
            return None
        start = self._start_at(rows)
        node = self.recorder.node if self.recorder else None
        root = Branch(
            self._reported_bound(),
            start.facilities,
            start.group,
            start.price,
            start.ceiling,
            model.limits,
            node,
        )
        return TreeStart(model, patches.first_members(rows), patches.position_of(rows), root)

    def _rows_worth_branching_on(self) -> Ints:
        """Return the rows in play, with only one of any that have the same times, where that is safe.

        Such facilities are not interchangeable if they have costs, or if the transfer points may need their
        sites. A certificate has no step that drops them.
        """
        instance = self.candidates.instance
        rows = self.patches.rows
        if instance.opening or instance.allowed.spare < self.opening.most or self.recorder:
            return rows
        distinct = self.patches.distinct(rows)
        if len(distinct) < self.opening.least:
            return rows
        return distinct

    def _start_at(self, rows: Ints) -> Start:
        """Return the present multipliers and ceilings, for a model of these rows.

        At least one facility of each group opens, so a group of its own keeps each existing facility open.
        """
        group = np.where(rows < len(self.existing), rows, NO_GROUP)
        return Start(np.arange(len(rows)), group, self.price, self.patches.ceiling[rows])

    def _model(self, rows: Ints, box: Floats) -> PathModel | None:
        """List the paths to these patches that can matter while the multipliers stay within a box.

        Node i's price may rise by `box[i]` times the sum of itself and the mean rate. A path that costs more
        is of no use, and nor is a transfer point that could not earn the lowest charge that the box allows.
        """
        patches = self.patches
        terms = self.terms
        price_limit = (1 + box) * self.price[NODE_PRICES] / self.weights + box * self.mean_rate
        price_limit = np.minimum(price_limit, self.highest_rate)
        lowest = np.maximum(self.price[MULTIPLIERS] / (1 + MULTIPLIER_BOX * box.min()), terms.lowest)
        least_charge = lowest[FEE] + lowest[COST_MULTIPLIER] * terms.cost

        legs = self.lister.within(price_limit, self.shortest_fast_leg, least_charge, self.incumbent.stop)
        if legs is None:
            return None
        return PathModel(
            legs=legs,
            links=links_of(legs, patches.direct[rows], patches.fast[rows], patches.cost[rows]),
            weights=self.weights,
            scale=self.pace.scale,
            limits=terms.limits,
            lowest=lowest,
            highest=terms.highest,
            mean_cost_charge=self.price[COST_MULTIPLIER] * terms.cost.sum() / max(len(terms.cost), 1),
        )
