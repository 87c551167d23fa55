"""A subproblem as a MIP for HiGHS, with y_s = 1 if site s opens, and x_r for the share that takes route r.

It minimises Σ cost_r·x_r + Σ opening_cost_s·y_s under the opening rule, with these rows:

    served      Σ (x_r over node i's routes) = 1                       for each waiting node,
    open        Σ (x_r over node i's routes through s) ≤ y_s           for each node and site not fixed open,
    capacity    Σ (load·x_r over the routes through s) ≤ capacity·y_s  for each site that could be overloaded.
"""

from typing import NamedTuple

import numpy as np

from exact.capacitated.lagrangian import PlanIncumbent
from exact.capacitated.route_lists import NO_SITE, RouteLists
from exact.capacitated.subproblem import Subproblem
from exact.formulations.model import Model
from exact.mip import MipOutcome, cost_scale, solve_mip
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.levels import Level
from hybrid.core.opening.states import CLOSED, OPEN
from hybrid.core.plan import DIRECT, Plan, Routing
from hybrid.core.routing.table import capacities_of

SCALED_LIMIT = 1e3  # Capacities and rows are scaled to this, as the solver's tolerances are absolute.
LEAST_SCALED_CAPACITY = 1e-3  # A capacity is scaled as if it were at least this share of the largest load.
HINT_TOLERANCE = 1e-6  # A hint's shares may fall short of serving every node by this much.


class _Visits(NamedTuple):
    """Each array has an entry for each site of each route."""

    x: Ints
    node: Ints
    site: Ints

    @staticmethod
    def of(lists: RouteLists, x: Ints) -> "_Visits":
        route = np.tile(np.arange(len(x)), 2)
        site = np.append(lists.via, lists.facility).astype(np.int64)
        is_site = site != NO_SITE
        return _Visits(x[route[is_site]], lists.nodes[route[is_site]], site[is_site])


def route_model(problem: Subproblem, scale: float, unserved_cost: Floats | None = None) -> Model:
    """Build the model with its costs times `scale`. A node may be left out at any `unserved_cost`."""
    full = problem.full
    lists = problem.lists
    nodes = lists.nodes
    waiting = np.flatnonzero(lists.has_routes)
    model = Model()
    y = model.add_variables(
        "y",
        cost=full.opening_cost * scale,
        lower=problem.state == OPEN,
        upper=problem.state != CLOSED,
        integer=True,
        j=np.arange(len(problem.state)),
    )
    x = model.add_variables("x", cost=lists.cost * scale, upper=1, integer=not full.split, i=nodes)
    served = model.add_rows("served", lower=1, upper=1, i=waiting)
    model.add_terms(served[np.searchsorted(waiting, nodes)], (1, x))
    if unserved_cost is not None:
        left_out = model.add_variables("left_out", cost=unserved_cost[waiting], upper=1, i=waiting)
        model.add_terms(served, (1, left_out))
    visits = _Visits.of(lists, x)
    _add_open_rows(model, problem, y, visits)
    _add_capacity_rows(model, problem, y, visits)
    _add_opening_rule(model, problem, y)
    model.offset = problem.assigned_cost * scale
    return model


def _add_open_rows(model: Model, problem: Subproblem, y: Ints, visits: _Visits) -> None:
    may_close = problem.state[visits.site] != OPEN
    pair_keys = visits.node * len(y) + visits.site
    pairs, pair_of_visit = np.unique(pair_keys[may_close], return_inverse=True)
    pair_sites = pairs % len(y)
    rows = model.add_rows("open", j=pair_sites)
    model.add_terms(rows[pair_of_visit], (1, visits.x[may_close]))
    model.add_terms(rows, (-1, y[pair_sites]))


def _add_capacity_rows(model: Model, problem: Subproblem, y: Ints, visits: _Visits) -> None:
    loads = problem.full.loads
    possible_load = np.bincount(visits.site, loads[visits.node], len(y))
    limited = np.flatnonzero(problem.capacity < possible_load)
    rows = model.add_rows("capacity", j=limited)
    unit = np.maximum(problem.capacity, LEAST_SCALED_CAPACITY * loads.max()) / SCALED_LIMIT
    is_limited = np.isin(visits.site, limited)
    site = visits.site[is_limited]
    scaled_load = loads[visits.node[is_limited]] / unit[site]
    model.add_terms(rows[np.searchsorted(limited, site)], (scaled_load, visits.x[is_limited]))
    model.add_terms(rows, (-problem.capacity[limited] / unit[limited], y[limited]))


def _add_opening_rule(model: Model, problem: Subproblem, y: Ints) -> None:
    full = problem.full
    for level in Level:
        count = model.add_rows(
            f"count_{level.value}", lower=full.least_open[level], upper=full.most_open[level]
        )
        model.add_terms(count, (1, y[full.sites.span(level)]))
    as_facility, as_transfer_point = full.shared_places
    one_level = model.add_rows("one_level", upper=1, j=as_facility)
    model.add_terms(one_level, (1, y[as_facility]), (1, y[as_transfer_point]))
    for row, unit in enumerate(full.rows.units / SCALED_LIMIT):
        position = model.add_rows(f"opening_{row}", upper=full.rows.limits[row] / unit)
        model.add_terms(position, (full.rows.coefficients[row] / unit, y))


def are_chosen(model: Model, values: Floats, name: str) -> Flags:
    """Return which of the 0-1 variables with this name are 1 in a solution, within any tolerance."""
    return model.read(values, name) > 0.5


def plan_in(problem: Subproblem, model: Model, values: Floats) -> Plan:
    """Return a solution's plan. It has routes if nodes are whole and fit without the solver's tolerances."""
    full = problem.full
    lists = problem.lists
    is_open = are_chosen(model, values, "y")
    plan = full.instance.nearest_allowed(full.plan(is_open))
    if full.split or (full.is_open(plan) != is_open).any():
        return plan
    routes = np.flatnonzero(are_chosen(model, values, "x"))
    nodes = lists.nodes[routes]
    via, facility = problem.assigned.copy()
    via[nodes] = lists.via[routes]
    facility[nodes] = lists.facility[routes]
    return full.routed(plan, via, facility) or plan


def _hint(problem: Subproblem, plan: Plan) -> Floats | None:
    """Return a plan's values of y and x, or None if it has no routes or fixing has ruled it out."""
    if plan.routing is None:
        return None
    y = problem.full.is_open(plan)
    if not y[problem.state == OPEN].all() or y[problem.state == CLOSED].any():
        return None
    x = _listed_shares(problem, plan.routing)
    if x.sum() <= np.count_nonzero(problem.lists.has_routes) - HINT_TOLERANCE:
        return None
    return np.append(y, x)


def _listed_shares(problem: Subproblem, routing: Routing) -> Floats:
    """Return the share that a routing gives to each of the subproblem's routes."""
    full = problem.full
    lists = problem.lists
    base = full.instance.site_count + 1

    def keys(node: Ints, transfer_point: Ints, facility: Ints) -> list[int]:
        return ((node * base + transfer_point + 1) * base + facility).tolist()

    stated_keys = keys(routing.node, routing.transfer_point, routing.facility)
    stated = dict(zip(stated_keys, routing.share.tolist(), strict=True))
    position = np.append(full.sites.position, DIRECT)
    nodes = capacities_of(full.instance).nodes[lists.nodes]
    listed_keys = keys(nodes, position[lists.via], position[lists.facility])
    return np.array([stated.get(key, 0.0) for key in listed_keys])


def solve_in_highs(
    problem: Subproblem, best: Plan, incumbent: PlanIncumbent, gap: float, seconds: float, stop: Stop
) -> float:
    """Offer the plans that HiGHS finds, from `best` on, and return its bound on the subproblem.

    Raises SolverError if HiGHS fails.
    """
    scale = cost_scale(incumbent.value, problem.full.instance.unit)
    model = route_model(problem, scale)

    def offer(outcome: MipOutcome) -> None:
        if outcome.values is not None:
            incumbent.offer(plan_in(problem, model, outcome.values))

    hint = _hint(problem, best)
    outcome = solve_mip(
        model.mip(), solver="highs", seconds=seconds, stop=stop, hint=hint, gap=gap, report=offer
    )
    offer(outcome)
    return outcome.safe_bound(scale)
