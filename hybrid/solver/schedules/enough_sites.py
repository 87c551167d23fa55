"""Where a count is free, finds a first plan by opening sites until everyone is served.

The widest plan opens every site that a free count allows. If it serves everyone it is a valid plan, but a
poor start: its value is far too high, and verifying it takes every pair of a node and a site. So it only says
which route each node would take. A pioneer is an unserved node whose route gets its sites opened. Those sites
serve its neighbours too. Pioneers come in batches that grow with the plan, so a large plan takes few rounds.

Nothing here looks at the clock, as a solve has nothing to return before it ends.
"""

import math

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import DIRECT, Plan
from hybrid.model.evaluation import Evaluation
from hybrid.solver.run import Run
from hybrid.verify import fastest_routes

BATCH_SHARE = 0.1  # A batch has this share of the pioneers so far. A larger one would hold more neighbours.
FIRST_SAMPLE = 2000  # How many of the waiting nodes the first pioneers are drawn from.
SAMPLE_GROWTH = 4  # A later sample has so many nodes for each pioneer so far.


def has_free_count(instance: Instance) -> bool:
    return instance.opening is not None and any(instance.opening.any_count)


def with_enough_sites(run: Run, start: Plan) -> Plan:
    """A plan that serves every node in time, or `start` if that does so or opening sites is not enough.

    It is not enough if the opening rule forbids the sites, or if no site is near enough.
    """
    instance = run.instance
    if not has_free_count(instance) or _serves_all(run, start):
        return start
    rng = np.random.default_rng([run.seed, 3])
    facilities = _widest_facilities(instance, start)
    # Direct trips come first, since they need one site and no place among the p transfer points.
    wide_plans = [instance.existing.with_level(Level.FACILITIES, facilities)]
    if instance.new_p:
        wide_plans.append(
            instance.existing.with_sites(facilities, _widest_transfer_points(instance, facilities))
        )
    plan = instance.existing.with_level(Level.FACILITIES, _kept_facilities(instance, start))
    waiting = np.flatnonzero(~_is_served_by(run, plan))
    for wide_plan in wide_plans:
        if len(waiting):
            routes = fastest_routes(run.problem, wide_plan, pruned=True)
            plan, waiting = _open_routes(instance, plan, routes, rng.permutation(waiting))
    if len(waiting):
        return start
    plan = instance.nearest_allowed(plan)
    return plan if _serves_all(run, plan) else start


def with_enough_room(run: Run, start: Plan) -> Plan:
    """Add facilities near the nodes of overloaded ones, until the fastest routes fit or none is left."""
    instance = run.instance
    capacities = instance.capacities
    assert capacities is not None
    widest = instance.existing.with_sites(
        np.setdiff1d(_widest_facilities(instance, start), start.transfer_points), start.transfer_points
    )
    best_facility = fastest_routes(run.problem, widest, pruned=True).facility[capacities.nodes]
    room = capacities.most_load(capacities.limit[Level.FACILITIES])
    rng = np.random.default_rng([run.seed, 4])
    plan = start.without_routing()
    while not run.interrupted:
        facility = fastest_routes(run.problem, plan, pruned=True).facility[capacities.nodes]
        if (facility < 0).any():
            break
        is_overloaded = np.bincount(facility, capacities.loads, len(room)) > room
        movable = np.flatnonzero(is_overloaded[facility] & ~np.isin(best_facility, plan.facilities))
        movable = rng.permutation(movable)
        _, one_for_each_site = np.unique(facility[movable], return_index=True)
        added = np.unique(best_facility[movable[one_for_each_site]])
        wider = instance.completed(np.append(plan.facilities, added), plan.transfer_points)
        if len(wider.facilities) <= len(plan.facilities):
            break
        plan = wider
    return plan


def _has_free_facility_count(instance: Instance) -> bool:
    return instance.least_new.facilities < instance.new_q


def _kept_facilities(instance: Instance, start: Plan) -> Ints:
    """The facilities that stay open whatever the nodes need."""
    return instance.existing.facilities if _has_free_facility_count(instance) else start.facilities


def _widest_facilities(instance: Instance, start: Plan) -> Ints:
    if not _has_free_facility_count(instance):
        return start.facilities
    return np.append(instance.existing.facilities, instance.free_facilities)


def _widest_transfer_points(instance: Instance, facilities: Ints) -> Ints:
    """A site that could have either role stays a facility, as a journey that ends there is the shorter."""
    free = np.setdiff1d(instance.free_transfer_points, facilities)
    return np.append(instance.existing.transfer_points, free)


def _open_routes(instance: Instance, plan: Plan, routes: Evaluation, waiting: Ints) -> tuple[Plan, Ints]:
    """Serve those waiting rows of the instance that `routes` can. Returns the plan and the other rows."""
    is_servable = _is_served(instance, routes.times[instance.nodes[waiting]], waiting)
    left_over = waiting[~is_servable]
    waiting = waiting[is_servable]
    # The rounds run on a sample, whose sites serve most other nodes too, so few nodes are timed often.
    pioneers = np.zeros(0, np.int64)
    while len(waiting):
        sample_size = max(FIRST_SAMPLE, SAMPLE_GROWTH * len(pioneers))
        pioneers = _with_pioneers(instance, routes, pioneers, waiting[:sample_size])
        waiting = _not_served_like(instance, routes, pioneers, waiting[sample_size:])
    nodes = instance.nodes[pioneers]
    via = routes.transfer_point[nodes]
    facilities = np.union1d(plan.facilities, routes.facility[nodes])
    return plan.with_sites(facilities, np.union1d(plan.transfer_points, via[via != DIRECT])), left_over


def _with_pioneers(instance: Instance, routes: Evaluation, pioneers: Ints, waiting: Ints) -> Ints:
    """Add waiting rows to the pioneers, until the sites on the pioneers' routes serve the rest."""
    while len(waiting):
        batch_size = max(1, math.floor(BATCH_SHARE * len(pioneers)))
        batch = waiting[:batch_size]
        pioneers = np.append(pioneers, batch)
        waiting = _not_served_like(instance, routes, batch, waiting[batch_size:])
    return pioneers


def _not_served_like(instance: Instance, routes: Evaluation, pioneers: Ints, rows: Ints) -> Ints:
    """Those rows that are not served by joining a pioneer's route at its first stop."""
    if not len(rows):
        return rows
    nodes = instance.nodes[pioneers]
    via = routes.transfer_point[nodes]
    first_stops, position = np.unique(np.where(via == DIRECT, routes.facility[nodes], via), return_index=True)
    onward_times = (routes.fast_leg[nodes] + routes.delay[nodes])[position]
    times, _ = instance.times.take(rows).nearest(first_stops, onward_times)
    return rows[~_is_served(instance, times, rows)]


def _is_served(instance: Instance, times: Floats, rows: Ints) -> Flags:
    """Whether the objective allows each of these rows of the instance its time."""
    return np.isfinite(instance.objective.costs(times, rows))


def _is_served_by(run: Run, plan: Plan) -> Flags:
    instance = run.instance
    if not len(plan.facilities):
        return np.zeros(len(instance.nodes), bool)
    times = fastest_routes(run.problem, plan, pruned=True).times[instance.nodes]
    return _is_served(instance, times, np.arange(len(times)))


def _serves_all(run: Run, plan: Plan) -> bool:
    return bool(_is_served_by(run, plan).all())
