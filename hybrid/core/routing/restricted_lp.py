"""The LP of the cheapest split routes among some listed cells of a route table.

A node's first listed cell is its *base*, which takes whatever its other cells leave. So the variables are the
*diversions* x ≥ 0 from a base to another cell, and an overload o_s ≥ 0 for each site with a capacity. The LP
minimises Σ (the cell's cost − the base's)·x + penalty·Σ o_s, with

    (the load that the diversions add to s) − o_s ≤ (the room that the bases leave at s)   for each such site,
    Σ (x over a node's diversions) ≤ 1                                   for each node that has a diversion.

Most nodes have only a base, and need no row. The overloads keep the LP feasible whatever is listed. The first
rows' multipliers are the tolls. Loads are in units of their mean, as the solver's tolerances are absolute.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.routing.table import RouteTable

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LP_OPTIONS = {"time_limit": 5.0, "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
LEAST_SHARE = 1e-13  # A smaller share of a node is the solver's noise.
LEAST_OVERLOAD = 1e-12  # A smaller overload is noise too.


class LpSolution(NamedTuple):
    share: Floats
    """The array is nodes × cells."""
    via_toll: Floats
    facility_toll: Floats
    is_overloaded: bool


def solve_restricted_lp(
    table: RouteTable, is_listed: Flags, cost_unit: float, penalty: float
) -> LpSolution | None:
    """Return None if the solver fails. An overload of one mean load costs `penalty` times `cost_unit`."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, eye_array, hstack, vstack

    node_count, cell_count = is_listed.shape
    mean_load = table.loads.mean() or 1.0
    capacity = table.capacity
    limited = np.flatnonzero(capacity < np.inf)
    base = is_listed.argmax(axis=1)
    node, cell = np.nonzero(is_listed & (np.arange(cell_count) != base[:, None]))
    diversion_count = len(node)

    extra_cost = (table.cost_by_cell[node, cell] - table.cost_by_cell[node, base[node]]) / cost_unit
    objective = np.append(extra_cost, np.full(len(limited), penalty))

    room = capacity / mean_load - _loading(table, np.arange(node_count), base, mean_load).sum(axis=1)
    added_load = _loading(table, node, cell, mean_load) - _loading(table, node, base[node], mean_load)
    site_rows = hstack([added_load[limited], -eye_array(len(limited))])

    choosing_nodes, row = np.unique(node, return_inverse=True)
    entries = (row, np.arange(diversion_count))
    node_rows = csr_array((np.ones(diversion_count), entries), shape=(len(choosing_nodes), len(objective)))

    limits = np.append(room[limited], np.ones(len(choosing_nodes)))
    answer = linprog(objective, vstack([site_rows, node_rows]), limits, method="highs-ds", options=LP_OPTIONS)
    if answer.status:
        return None
    diverted, overload = np.split(answer.x, [diversion_count])
    share = np.zeros(is_listed.shape)
    share[node, cell] = diverted
    toll = np.zeros(len(capacity))
    toll[limited] = np.maximum(-answer.ineqlin.marginals[: len(limited)], 0) * cost_unit / mean_load
    via_toll, facility_toll = np.split(toll, [len(table.via_capacity)])
    is_overloaded = bool(overload.max() > LEAST_OVERLOAD)
    return LpSolution(_with_bases(share, base), via_toll, facility_toll, is_overloaded)


def _loading(table: RouteTable, nodes: Ints, cells: Ints, mean_load: float) -> "csr_array":
    """Return the load that each of these routes puts on each site, as (vias and facilities) × routes."""
    from scipy.sparse import csr_array

    via_count = len(table.via_capacity)
    facility_count = len(table.facility_capacity)
    via, facility = np.divmod(cells, facility_count)
    site = np.append(via, via_count + facility)
    route = np.tile(np.arange(len(nodes)), 2)
    load = np.tile(table.loads[nodes] / mean_load, 2)
    return csr_array((load, (site, route)), shape=(via_count + facility_count, len(nodes)))


def _with_bases(share: Floats, base: Ints) -> Floats:
    """Give each base the rest of its node, and return the shares without the solver's noise."""
    share[np.arange(len(share)), base] = 1 - share.sum(axis=1)
    share[share < LEAST_SHARE] = 0
    return share / share.sum(axis=1, keepdims=True)
