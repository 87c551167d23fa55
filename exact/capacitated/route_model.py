"""A subproblem in OR-Tools, with y for each site and x for each route.

Σ x = 1 for each node,   Σ x ≤ y for each node and site,   Σ load·x ≤ capacity·y for each site.
"""

from collections.abc import Callable

import numpy as np

from exact.capacitated.lagrangian import PlanIncumbent
from exact.capacitated.route_lists import NO_SITE
from exact.capacitated.subproblem import Subproblem
from exact.formulations.model import Model
from exact.mip import MipOutcome, cost_scale, solve_mip
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.levels import Level
from hybrid.core.opening.states import CLOSED, OPEN
from hybrid.core.plan import DIRECT, Plan
from hybrid.core.routing.table import capacities_of

SCALED_LIMIT = 1e3  # Capacities and rows are scaled to this, as the solver's tolerances are absolute.


def route_model(problem: Subproblem, scale: float, unserved_cost: Floats | None = None) -> Model:
    """With `unserved_cost`, a node may be left out at that cost."""
    full, lists, model, nodes = problem.full, problem.lists, Model(), problem.lists.nodes
    sites, waiting = np.arange(len(problem.state)), np.flatnonzero(np.diff(lists.start))
    charged = full.opening_cost * scale
    y = model.add_variables(
        "y", cost=charged, lower=problem.state == OPEN, upper=problem.state != CLOSED, integer=True, j=sites
    )
    x = model.add_variables("x", cost=lists.cost * scale, upper=1, integer=not full.split, i=nodes)
    served = model.add_rows("served", lower=1, upper=1, i=waiting)
    model.add_terms(served[np.searchsorted(waiting, nodes)], (1, x))
    if unserved_cost is not None:
        left_out = model.add_variables("left_out", cost=unserved_cost[waiting], upper=1, i=waiting)
        model.add_terms(served, (1, left_out))
    route, site = np.tile(np.arange(len(nodes)), 2), np.append(lists.via, lists.facility).astype(np.int64)
    route, site = route[site != NO_SITE], site[site != NO_SITE]
    _add_capacities(model, problem, y, x[route], nodes[route], site)
    _add_opening_rule(model, problem, y)
    model.offset = problem.constant * scale
    return model


def _add_capacities(model: Model, problem: Subproblem, y: Ints, x: Ints, node: Ints, site: Ints) -> None:
    """`x`, `node` and `site` have an entry for each site of each route."""
    loads, is_free = problem.full.loads, problem.state[site] != OPEN
    pairs, pair = np.unique((node * len(y) + site)[is_free], return_inverse=True)
    links = model.add_rows("open", j=pairs % len(y))
    model.add_terms(links[pair], (1, x[is_free]))
    model.add_terms(links, (-1, y[pairs % len(y)]))
    limited = np.flatnonzero(problem.capacity < np.bincount(site, loads[node], len(y)))
    rows, is_limited = model.add_rows("capacity", j=limited), np.isin(site, limited)
    unit = np.maximum(problem.capacity, 1e-3 * loads.max()) / SCALED_LIMIT
    model.add_terms(
        rows[np.searchsorted(limited, site[is_limited])],
        (loads[node[is_limited]] / unit[site[is_limited]], x[is_limited]),
    )
    model.add_terms(rows, (-problem.capacity[limited] / unit[limited], y[limited]))


def _add_opening_rule(model: Model, problem: Subproblem, y: Ints) -> None:
    full = problem.full
    for level, (least, most) in zip(Level, full.counts, strict=True):
        model.add_terms(
            model.add_rows(f"count_{level.value}", lower=least, upper=most), (1, y[full.sites.level(level)])
        )
    model.add_terms(
        model.add_rows("one_level", upper=1, j=full.twins[0]), (1, y[full.twins[0]]), (1, y[full.twins[1]])
    )
    for row, unit in enumerate(full.rows.units / SCALED_LIMIT):
        position = model.add_rows(f"opening_{row}", upper=full.rows.limits[row] / unit)
        model.add_terms(position, (full.rows.coefficients[row] / unit, y))


def plan_in(problem: Subproblem, model: Model, values: Floats) -> Plan:
    """With its routes if nodes are undivided and those fit without the solver's tolerances."""
    full, lists, is_open = problem.full, problem.lists, model.read(values, "y") > 0.5
    sites = full.instance.nearest_allowed(full.plan(is_open))
    taken, (via, facility) = np.flatnonzero(model.read(values, "x") > 0.5), problem.assigned.copy()
    if full.split or (full.is_open(sites) != is_open).any():
        return sites
    via[lists.nodes[taken]], facility[lists.nodes[taken]] = lists.via[taken], lists.facility[taken]
    return full.routed(sites, via, facility) or sites


def _hint(problem: Subproblem, plan: Plan) -> Floats | None:
    """None if fixing has ruled the plan out."""
    full, lists = problem.full, problem.lists
    if plan.routing is None:
        return None
    size, position = full.instance.site_count + 1, np.append(full.sites.position, DIRECT)
    node, via, facility, share = plan.routing
    stated = dict(zip(((node * size + via + 1) * size + facility).tolist(), share.tolist(), strict=True))
    keys = (
        capacities_of(full.instance).nodes[lists.nodes] * size + position[lists.via] + 1
    ) * size + position[lists.facility]
    x, y = np.array([stated.get(key, 0.0) for key in keys.tolist()]), full.is_open(plan)
    agrees = y[problem.state == OPEN].all() and not y[problem.state == CLOSED].any()
    return np.append(y, x) if agrees and x.sum() > np.count_nonzero(np.diff(lists.start)) - 1e-6 else None


def solve_in_highs(
    problem: Subproblem, best: Plan, incumbent: PlanIncumbent, gap: float, seconds: float, stop: Stop
) -> float:
    """Offers the plans that HiGHS finds, from `best` on, and returns its bound on the subproblem.

    Raises SolverError if HiGHS fails.
    """
    scale = cost_scale(incumbent.value, problem.full.instance.unit)
    model = route_model(problem, scale)
    offer = _offering(problem, model, incumbent.offer)
    outcome = solve_mip(
        model.mip(),
        solver="highs",
        seconds=seconds,
        stop=stop,
        hint=_hint(problem, best),
        gap=gap,
        report=offer,
    )
    offer(outcome)
    return outcome.safe_bound(scale)


def _offering(
    problem: Subproblem, model: Model, offer: Callable[[Plan], None]
) -> Callable[[MipOutcome], None]:
    def hear(outcome: MipOutcome) -> None:
        if outcome.values is not None:
            offer(plan_in(problem, model, outcome.values))

    return hear
