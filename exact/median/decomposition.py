"""Lagrangian decomposition of a p-median problem with many sites, whose gap is many small local ones.

The sites are partitioned into regions. At prices v_i, a node whose nearest open site in region R costs c_iR
pays at least v_i − Σ_R max(0, v_i − c_iR), so each region is a small p-median problem with the caps v_i. In
the region of a node's best site, its cap rises to the cost of its nearest site elsewhere, as no other region
can serve it for less. Dynamic programming shares the count among the regions, so that the bound is

    Σ v_i + the least Σ_R (R's least total with k_R sites − the v_i of R's nodes),  where Σ k_R is the count.

With a region for each site, this is the plain Lagrangian bound. Such *lone* sites need only their profits.

Regions merge wherever their plans together serve a node twice or not at all, until those plans cost what the
relaxation says. Branching then closes each region's gap alone, where one tree would multiply them.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from exact.median.allocation import allocate, least_totals
from exact.median.branching import fixed
from exact.median.lagrangian import Ascent
from exact.median.region import Context, Improve, Region
from exact.subgradient import StepRule
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.lists import with_columns, with_rewards
from hybrid.core.tolerances import ROUNDING, TOLERANCE

CORE_RULE = StepRule(step_size=0.05, patience=60, momentum=0.95, least_step_size=1e-4)
CORE_STEPS = 1500
MARGIN = 0.002  # The margin is this share of the sum of the prices for each open site.
MARGIN_UNITS = 3  # The margin is at least so many units, as rounded prices may change a profit that much.
FRACTIONAL = 0.05  # A site whose share is further from the incumbent's starts in a region with its rivals.
GAP_DIVISOR = 8  # A region may leave only this fraction of the allowed gap, as the regions' totals overlap.
SUM_ROUNDING = 4 * ROUNDING  # This share of the prices' sum allows for the rounding errors of the bound.
FEW_COUNTS = 2  # With more counts in doubt, a region first gets one tree for them all.

# A single tree does better once one region opens more than both this count and this share of the sites.
SMALL_REGION = 10
LARGEST_SHARE = 0.2


class _CountedRegion(NamedTuple):
    """A region, and how many sites it is to open."""

    region: Region
    site_count: int


class _Relaxed(NamedTuple):
    """The relaxation's value, and the counts that give it."""

    value: float
    lone_count: int
    regions: list[_CountedRegion]


def prove_by_regions(
    ascent: Ascent, best: Ints, incumbent: Incumbent, improve: Improve, unit: float, jobs: int
) -> None:
    """Go on until the gap closes, a stop comes or one region takes over. `best` has the best known sites."""
    # Fixing at the cutoff could take the incumbent out of the core.
    total = incumbent.value * (1 + TOLERANCE)
    ascent = fixed(ascent, total).ascent(CORE_RULE)
    if ascent.problem.is_decided:
        return
    gap = (1 - incumbent.cutoff / incumbent.value) / GAP_DIVISOR
    context = Context(improve, incumbent.stop, unit, gap)
    preferred = np.isin(ascent.problem.sites, best)
    decomposition = Decomposition(ascent, preferred, incumbent, context, jobs)
    while not incumbent.stop() and decomposition.advance():
        pass


def _ascend_with_margins(ascent: Ascent, preferred: Flags, incumbent: Incumbent, margin: float) -> Ascent:
    """Ascend with a reward of `margin` for opening any site but the preferred ones.

    At the plain optimum many sites all but tie for the last place, and each would have to join a region. The
    rewards lead to prices at which the preferred sites win clearly. Each reward is a node of its own.
    """
    core = ascent.problem
    others = np.flatnonzero(~preferred)
    rewards = np.full(len(others), margin)
    lists = with_rewards(core.lists, others, margin, len(preferred))
    nodes = np.arange(len(lists.cap))
    rewarded = core._replace(lists=lists, nodes=nodes, constant=core.constant - rewards.sum())
    price = np.append(ascent.dual.best_price, rewards)
    scale = np.append(ascent.dual.scale, np.zeros(len(others)))
    rewarded_ascent = Ascent(rewarded, price, scale, CORE_RULE)
    rewarded_ascent.advance(CORE_STEPS, incumbent)
    return rewarded_ascent


class Decomposition:
    """The regions of a core, which is what fixing has left of the problem."""

    def __init__(
        self, ascent: Ascent, preferred: Flags, incumbent: Incumbent, context: Context, jobs: int
    ) -> None:
        core = ascent.problem
        lists = core.lists
        node_count = len(lists.cap)
        self.core = core
        self.lists = lists
        self.incumbent = incumbent
        self.context = context
        self.jobs = jobs
        self.first_value = incumbent.value
        """The core lacks some plans above this value, so no higher bound holds for the whole problem."""
        self.entry_node = np.arange(node_count).repeat(np.diff(lists.start))
        self.preferred = preferred
        """This marks the best known sites, which win ties."""
        self.latest = preferred
        """This marks the sites that the regions last chose."""

        margin = max(MARGIN_UNITS * context.unit, MARGIN * ascent.dual.best_price.sum() / core.rule.typical)
        dual = _ascend_with_margins(ascent, preferred, incumbent, margin).dual
        self.first_price = dual.best_price[:node_count]
        """The regions' own ascents start from these prices."""
        self.scale = ascent.dual.scale
        least_cost = lists.cost[lists.start[:-1]]
        self.price = self._rounded_down(np.clip(self.first_price + context.unit / 2, least_cost, lists.cap))
        """These are the prices v_i of the decomposition. They never change."""
        gains = np.maximum(self.price[self.entry_node] - lists.cost, 0.0)
        self.profit = np.bincount(lists.site, gains, len(preferred))

        self.cap = self.price
        """This is each node's cap in the region of its best site."""
        self.label = np.arange(len(preferred))
        """Each site has the label of its region, which is that region's first site."""
        self.regions: dict[int, Region] = {}
        """These are the regions of several sites, by label."""
        is_fractional = np.abs(dual.share - preferred) > FRACTIONAL
        self._merge(is_fractional[lists.site] & (lists.cost < self.price[self.entry_node]))

    def advance(self) -> bool:
        """Merge some regions, or search or branch in some. Return False if nothing more can be done."""
        estimate = self._relax(proved=False)
        largest_count = max((counted.site_count for counted in estimate.regions), default=0)
        if largest_count > max(LARGEST_SHARE * self.core.rule.typical, SMALL_REGION):
            return False
        if self._search(estimate):
            return True
        if estimate.value <= self.incumbent.cutoff:  # No branching could lift the bound past the cutoff.
            return self._reconcile(estimate)
        return self._raise_bound()

    def _raise_bound(self) -> bool:
        """Branch until the regions' plans change. Return False if nothing more can be done."""
        while not self.incumbent.stop():
            relaxed = self._relax(proved=True)
            self.incumbent.prove(min(relaxed.value, self.first_value))
            if self.incumbent.stop() or self._search(relaxed):
                break
            unproved = [counted for counted in relaxed.regions if counted.region.is_open(counted.site_count)]
            if not unproved:
                return self._reconcile(relaxed)
            if self._branch(unproved):
                break
        return True

    # These methods solve the relaxation.

    def _rounded_down(self, costs: Floats) -> Floats:
        """Round down to the unit, so that each region's totals are multiples of the unit too."""
        unit = self.context.unit
        if not unit:
            return costs
        return np.minimum(costs, np.floor(costs / unit * (1 + ROUNDING)) * unit)

    def _lone_sites(self) -> Ints:
        """Return the sites that are alone in their regions, the most profitable first."""
        sites = np.flatnonzero(np.bincount(self.label)[self.label] == 1)
        return sites[np.lexsort((~self.preferred[sites], -self.profit[sites]))]

    def _costs(self, proved: bool) -> list[Floats]:
        """Return the lone sites' part of the relaxation for each count, and then each region's part."""
        lone = -np.append(0.0, self.profit[self._lone_sites()].cumsum())
        if proved:
            return [lone, *(region.lower for region in self.regions.values())]
        return [lone, *(region.estimates() for region in self.regions.values())]

    def _relax(self, proved: bool) -> _Relaxed:
        """Share the count by the regions' `proved` bounds, or else by their estimates."""
        allocation = allocate(self._costs(proved), self.core.rule.typical)
        value = (self.core.constant + self.price.sum()) * (1 - SUM_ROUNDING) + allocation.total
        lone_count, *counts = allocation.counts.tolist()
        return _Relaxed(value, lone_count, list(map(_CountedRegion, self.regions.values(), counts)))

    def _fee(self) -> float:
        """Return what one more site would save by the estimates, as the mean for one fewer and one more."""
        totals = least_totals(self._costs(proved=False), self.core.rule.typical + 1)[-1]
        with_one_fewer = totals[-3:-2]
        with_one_more = totals[-1]
        saving = np.maximum((with_one_fewer - with_one_more + self.context.unit) / 2, 0.0)
        return float(self._rounded_down(saving)[0])

    # These methods work within the regions.

    def _search(self, relaxed: _Relaxed) -> bool:
        """Give a plan to each region that has none for its count. Say whether there was any such region."""
        lacking = [counted for counted in relaxed.regions if counted.site_count not in counted.region.plans]
        for region, count in lacking:
            if not self.incumbent.stop():
                region.search(count, self.preferred[region.sites], self.latest[region.sites])
        return bool(lacking)

    def _branch(self, unproved: list[_CountedRegion]) -> bool:
        """Branch in the smaller half of some regions. Say whether a better plan or a stop ended that."""
        smallest_first = sorted(unproved, key=lambda counted: len(counted.region.sites))
        fee = self._fee()
        for region, count in smallest_first[: (len(unproved) + 1) // 2]:
            if not region.has_fee_bound and region.counts_in_doubt(fee) > FEW_COUNTS:
                found_better = region.branch_at_fee(fee, self.jobs)
            else:
                found_better = region.branch(count, self.jobs)
            if found_better or self.incumbent.stop():
                return True
        return False

    # These methods join the regions' plans, and the regions themselves.

    def _reconcile(self, relaxed: _Relaxed) -> bool:
        """Offer the regions' plans together, and merge where they conflict. Say whether anything changed."""
        value_before = self.incumbent.value
        is_open = np.zeros(len(self.label), bool)
        is_open[self._lone_sites()[: relaxed.lone_count]] = True
        for region, count in relaxed.regions:
            is_open[region.sites[region.plans[count].best.sites]] = True
        self.latest = is_open
        sites = self.context.improve(self.lists, np.flatnonzero(is_open), False)
        if self.core.total(sites) <= self.incumbent.cutoff:
            self.incumbent.offer(self.core.whole(sites))
            self.preferred = np.isin(np.arange(len(is_open)), sites)
        has_merged = self._merge(self._conflicts(is_open))
        return has_merged or self.incumbent.value < value_before

    def _conflicts(self, is_open: Flags) -> Flags:
        """Mark the entries through which the relaxation understates what some open sites cost.

        Either several regions serve a node below its cap, or none does and the node really pays more.
        """
        lists = self.lists
        node = self.entry_node
        starts = lists.start[:-1]
        label = self.label[lists.site]
        serves = is_open[lists.site] & (lists.cost < self.cap[node])
        first_label = np.minimum.reduceat(np.where(serves, label, len(is_open)), starts)
        last_label = np.maximum.reduceat(np.where(serves, label, -1), starts)
        is_served_twice = last_label > first_label
        paid = self._least_costs(is_open[lists.site])
        is_unserved = paid > self.cap * (1 + ROUNDING)
        return (serves & is_served_twice[node]) | (is_unserved[node] & (lists.cost < paid[node]))

    def _least_costs(self, is_usable: Flags) -> Floats:
        """Return what each node pays in the core if it may use only the marked entries."""
        lists = self.lists
        costs = np.where(is_usable, lists.cost, lists.cap[self.entry_node])
        return np.minimum.reduceat(costs, lists.start[:-1])

    def _merge(self, is_link: Flags) -> bool:
        """Join the regions in which one node has marked entries. Say whether any were joined."""
        lists = self.lists
        old_label = self.label
        self.label = self._joined_labels(is_link)
        entry_label = self.label[lists.site]
        self.cap = self._raised_caps(entry_label)

        useful = np.flatnonzero(lists.cost < self.cap[self.entry_node])
        useful = useful[np.argsort(entry_label[useful], kind="stable")]
        useful_label = entry_label[useful]
        grown_labels = np.unique(self.label[self.label != old_label]).tolist()
        for label in grown_labels:
            begin, end = useful_label.searchsorted([label, label + 1])
            self._replace_parts(label, useful[begin:end], old_label)
        return bool(grown_labels)

    def _joined_labels(self, is_link: Flags) -> Ints:
        """Return the new labels, from the components of a graph on the old labels and then the nodes."""
        site_count = len(self.label)
        vertex_count = site_count + len(self.lists.cap)
        tails = self.label[self.lists.site[is_link]]
        heads = site_count + self.entry_node[is_link]
        graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(vertex_count, vertex_count))
        _, vertex_component = connected_components(graph, directed=False)
        site_component = vertex_component[self.label]
        _, first_sites, place = np.unique(site_component, return_index=True, return_inverse=True)
        return first_sites[place]

    def _raised_caps(self, entry_label: Ints) -> Floats:
        """Return each node's price, or its cost outside its best site's region if that is higher.

        A node whose best site is alone keeps its price, on which that site's profit rests.
        """
        home_label = entry_label[self.lists.start[:-1]]
        cost_elsewhere = self._least_costs(entry_label != home_label[self.entry_node])
        raised = np.maximum(self.price, self._rounded_down(cost_elsewhere))
        home_size = np.bincount(self.label)[home_label]
        return np.where(home_size > 1, raised, self.price)

    def _replace_parts(self, label: int, entries: Ints, old_label: Ints) -> None:
        """Build the region that has a label and these entries, in place of the parts that it joins."""
        members = np.flatnonzero(self.label == label)
        part_bounds = []
        for part in np.unique(old_label[members]).tolist():
            if part in self.regions:
                part_bounds.append(self.regions.pop(part).lower)
            else:
                part_bounds.append(np.array([0.0, -self.profit[part]]))
        region = self._new_region(members, entries)
        self.regions[label] = region
        # Merging only tightens the relaxation, so what was proved of the parts still holds.
        region.raise_bounds(least_totals(part_bounds, len(members))[-1] + region.offset)
        if not self.incumbent.stop():
            region.search(int(self.latest[members].sum()), self.preferred[members], self.latest[members])

    def _new_region(self, sites: Ints, entries: Ints) -> Region:
        nodes, lengths = np.unique(self.entry_node[entries], return_counts=True)
        start = np.append(0, lengths.cumsum())
        site = sites.searchsorted(self.lists.site[entries]).astype(np.int32)
        lists = with_columns(start, site, self.lists.cost[entries], self.cap[nodes], len(sites))
        offset = self.price[nodes].sum()
        return Region(sites, lists, self.first_price[nodes], self.scale[nodes], offset, self.context)
