"""Decides whether any plan fits the capacities: by sums, by packing, and then by a MIP.

The MIP is the route model, with y_j for each site and x for each route, and one more variable u_i: the share
of node i that is left out. It minimises Σ load_i·u_i, so a positive bound proves that no plan fits.

HiGHS takes a value within 1e-6 of a whole number as whole. It may therefore claim to serve everyone with a
solution that passes a capacity by a millionth. Such a near miss is cut off, and the model is solved again:

- If some whole nodes S overload a site, then no site that is too small for S takes |S| nodes from among S and
  the nodes that are at least as heavy as all of S.
- If split demand does not fit the open sites, then some other site opens.

Both cuts hold for every plan that fits. Their coefficients are whole, so no tolerance gets round them.
"""

import math
from typing import NamedTuple

import numpy as np

from exact.capacitated.full_problem import FullProblem
from exact.capacitated.packing import fullest_packing
from exact.capacitated.route_lists import RouteLists
from exact.capacitated.route_model import are_chosen, plan_in, route_model
from exact.capacitated.subproblem import Subproblem
from exact.formulations.model import Model
from exact.mip import MipOutcome, solve_mip
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.routing.split import best_split
from hybrid.core.routing.table import RouteTable, capacities_of
from hybrid.core.sizes import SIZES
from hybrid.core.tolerances import ROUNDING

MEAN_NODE_COST = 100.0  # The model charges this for leaving out a node of mean load.
LEAST_NODE_COST = 0.01  # The model charges at least this, so that a node with no load is served too.
VISIBLE_COST = 1e-4  # A cost above this is beyond the solver's tolerances.
VISIBLE_SHARE = 1e-7  # A smaller share of a node is the solver's noise.
EXPLAINING_SECONDS = 3.0  # The least shortfall is sought for this long.
DECIDING_GAP = 0.9  # The solve after that has this wide gap, as any positive bound will do.
LEAST_MARGIN = 1e-6  # A shortfall within this share of the bound counts as the least.


class Shortfall(NamedTuple):
    """What the MIP found out."""

    plan: Plan | None
    """This plan leaves least out, as far as it is known."""
    left_out: Floats
    """The plan does not serve this share of each node."""
    is_proved: bool
    """Whether every plan leaves something out."""
    is_least: bool
    """Whether no plan leaves less out."""
    is_split: bool
    """Whether nodes were allowed to split."""


def roomiest_capacities(instance: Instance) -> Floats:
    """Return capacities that are, one by one, at least those of any allowed set of facilities."""
    usable = capacities_of(instance).usable[Level.FACILITIES]
    candidates = instance.free_facilities
    count = instance.new_q
    if instance.opening is not None:
        count = instance.rule(Level.FACILITIES, candidates).most
        candidates = candidates[instance.opening.fit_alone(Level.FACILITIES, candidates)]
    largest_first = np.sort(usable[candidates])[::-1]
    return np.append(usable[instance.existing.facilities], largest_first[:count])


def largest_capacity(instance: Instance) -> float:
    """Return the stated capacity of the largest facility that may be open."""
    sites = instance.existing.facilities
    if instance.new_q:
        sites = np.append(sites, instance.free_facilities)
    return float(capacities_of(instance).limit[Level.FACILITIES, sites].max())


def without_routes(lists: RouteLists) -> Ints:
    """Return the nodes that have no route at all."""
    return np.flatnonzero(~lists.has_routes)


def unpackable_nodes(instance: Instance) -> Ints:
    """Return the whole nodes that the fullest packing leaves out, or none if there are too many to pack."""
    capacities = capacities_of(instance)
    loaded = np.flatnonzero(capacities.loads)
    if capacities.split or len(loaded) > SIZES.packed_nodes:
        return np.zeros(0, np.int64)
    return loaded[~fullest_packing(capacities.loads[loaded], roomiest_capacities(instance))]


def least_shortfall(full: FullProblem, lists: RouteLists, seconds: float, stop: Stop) -> Shortfall:
    """Find a plan that fits, or the load that must be left out. Raises SolverError if HiGHS fails."""
    if not full.split:
        # The model with split demand is far easier, and its shortfall holds for whole nodes too.
        relaxed = _ShortfallModel(full._replace(split=True), lists)
        found = relaxed.shortfall(relaxed.solve(seconds, stop))
        if found.is_proved or stop():
            return found
    return _ShortfallModel(full, lists).decide(seconds, stop)


class _ShortfallModel:
    """The MIP, with the cuts that it has been given."""

    def __init__(self, full: FullProblem, lists: RouteLists) -> None:
        self.full = full
        self.problem = Subproblem.whole(full, lists)
        mean_load = full.loads.mean() or 1.0
        self.node_costs = np.maximum(MEAN_NODE_COST * full.loads / mean_load, LEAST_NODE_COST)
        self.model: Model = route_model(self.problem, scale=0.0, unserved_cost=self.node_costs)

    def solve(self, seconds: float, stop: Stop) -> MipOutcome:
        """Seek the least shortfall briefly. After that, it is enough to know whether there is one."""
        mip = self.model.mip()
        outcome = solve_mip(mip, solver="highs", seconds=min(seconds, EXPLAINING_SECONDS), stop=stop)
        if outcome.bound > VISIBLE_COST or self._serves_all(outcome):
            return outcome
        return solve_mip(
            mip, solver="highs", seconds=seconds, stop=stop, hint=outcome.values, gap=DECIDING_GAP
        )

    def decide(self, seconds: float, stop: Stop) -> Shortfall:
        """Solve, and cut off near misses until there is a proof or a plan that may really fit."""
        near_miss = None
        while True:
            outcome = self.solve(seconds, stop)
            found = self.shortfall(outcome)
            if found.is_proved and near_miss is not None:
                return near_miss
            if found.is_proved or outcome.values is None or stop():
                return found
            if not self.full.split:
                if not self._cut_overloads(outcome.values):
                    return found
                continue
            is_open = are_chosen(self.model, outcome.values, "y")
            left_out = _left_out_by_split(self.full, is_open, stop)
            if left_out is None:
                return found
            # The cut takes this plan out of the model, so it is kept here to explain a later proof.
            near_miss = Shortfall(found.plan, left_out, is_proved=True, is_least=False, is_split=True)
            if not self._cut_sites(is_open, stop):
                return near_miss

    def shortfall(self, outcome: MipOutcome) -> Shortfall:
        """Read what one solve has shown."""
        is_proved = outcome.bound > VISIBLE_COST
        if outcome.values is None:
            nothing = np.zeros(len(self.node_costs))
            return Shortfall(None, nothing, is_proved, is_least=False, is_split=self.full.split)
        shares = self.model.read(outcome.values, "left_out")
        left_out = np.where(shares > VISIBLE_SHARE, shares, 0.0)
        is_least = bool(self.node_costs @ left_out <= outcome.bound * (1 + LEAST_MARGIN))
        plan = plan_in(self.problem, self.model, outcome.values)
        return Shortfall(plan, left_out, is_proved, is_least, self.full.split)

    def _serves_all(self, outcome: MipOutcome) -> bool:
        if outcome.values is None:
            return False
        return bool(self.node_costs @ self.model.read(outcome.values, "left_out") <= VISIBLE_COST)

    def _cut_overloads(self, values: Floats) -> bool:
        """Add a cut for each site that a solution's whole nodes overload. Returns whether there was one."""
        lists = self.problem.lists
        is_taken = are_chosen(self.model, values, "x")
        route_nodes = lists.nodes
        is_cut = False
        for site in np.flatnonzero(are_chosen(self.model, values, "y")):
            nodes = route_nodes[is_taken & ((lists.via == site) | (lists.facility == site))]
            nodes = nodes[self.full.loads[nodes] > 0]
            load = self.full.loads[nodes].sum() * (1 - ROUNDING / 10)
            if load > self.problem.capacity[site]:
                self._keep_apart(nodes, np.flatnonzero(self.problem.capacity < load))
                is_cut = True
        return is_cut

    def _keep_apart(self, nodes: Ints, small_sites: Ints) -> None:
        """Let none of these sites take all of these nodes, even with heavier ones in place of some."""
        lists = self.problem.lists
        is_counted = self.full.loads >= self.full.loads[nodes].max()
        is_counted[nodes] = True
        rows = self.model.add_rows(f"cut_{len(self.model.rows)}", upper=len(nodes) - 1, j=small_sites)
        x = self.model.variables["x"].positions
        for route_sites in (lists.via, lists.facility):
            routes = np.flatnonzero(is_counted[lists.nodes] & np.isin(route_sites, small_sites))
            self.model.add_terms(rows[np.searchsorted(small_sites, route_sites[routes])], (1, x[routes]))

    def _cut_sites(self, is_open: Flags, stop: Stop) -> bool:
        """Demand a site besides these, which split demand does not fit. Returns False if none would help."""
        is_too_little = is_open.copy()
        for site in np.flatnonzero(~is_open):  # Each site that does not help makes the cut stronger.
            is_too_little[site] = True
            if stop() or _left_out_by_split(self.full, is_too_little, stop) is None:
                is_too_little[site] = False
        if is_too_little.all():
            return False
        row = self.model.add_rows(f"cut_{len(self.model.rows)}", lower=1, upper=math.inf)
        self.model.add_terms(row, (1, self.model.variables["y"].positions[~is_too_little]))
        return True


def _left_out_by_split(full: FullProblem, is_open: Flags, stop: Stop) -> Floats | None:
    """Return None unless split demand is proved not to fit these sites.

    Otherwise return the share of each node that is left out, which is 0 for all if only a bound showed it.
    """
    capacities = capacities_of(full.instance)
    plan = full.plan(is_open)
    if len(full.loads) * (len(plan.transfer_points) + 1) * len(plan.facilities) > SIZES.first_routing_cells:
        return None
    table = RouteTable.of(full.instance, plan)
    table = table._replace(
        via_capacity=capacities.most_load(table.via_capacity),
        facility_capacity=capacities.most_load(table.facility_capacity),
    )
    # No routes cost this much, so a bound that reaches it shows that none fit.
    dearest_routes = table.cost.max(axis=(1, 2), where=np.isfinite(table.cost), initial=0.0)
    impossible_cost = 2 * dearest_routes.sum() + 1
    tolls = best_split(table, impossible_cost, stop)
    if tolls is None or tolls.bound < impossible_cost:
        return None
    return tolls.unserved
