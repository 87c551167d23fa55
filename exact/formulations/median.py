"""The p-median and p-center models of Sasaki, Furuta and Suzuki, corrected.

`costs` has a row for each node and a column for each candidate, and then a last column that is always
open. Its entries c_ij include the weights, and an infinite one has no variable. The binary y_j opens
candidate j, x_ij sends node i there, and z_i uses the last column:

    Σ_j x_ij + z_i = 1,    x_ij ≤ y_j,    and y is as the opening rule allows.

Node i pays Σ_j c_ij·x_ij + c_i,last·z_i. The p-median model minimises the sum of these payments, and the
p-center model a value L that is at least each of them. The paper's p-center model bounds each c_ij·x_ij
alone, which a node can meet by splitting in halves.
"""

import numpy as np

from exact.formulations.model import Model
from exact.formulations.sites import RuledBinaries, add_binaries, add_count, add_rule_rows
from hybrid.core.arrays import Floats, Ints
from hybrid.core.opening.rule import OpeningRule


def median_model(costs: Floats, rule: OpeningRule, row_names: tuple[str, ...], minimax: bool) -> Model:
    """Return the p-median model, or the p-center model if `minimax`."""
    model = Model()
    nodes = np.arange(len(costs))
    sites = np.arange(costs.shape[1] - 1)
    i, j = np.isfinite(costs[:, :-1]).nonzero()
    trip_costs = costs[i, j]
    already_served = np.flatnonzero(np.isfinite(costs[:, -1]))
    last_costs = costs[already_served, -1]
    y = add_binaries(model, "y", rule, j=sites)
    if minimax:
        x = model.add_variables("x", i=i, j=j)
        z = model.add_variables("z", i=already_served)
    else:
        x = model.add_variables("x", cost=trip_costs, i=i, j=j)
        z = model.add_variables("z", cost=last_costs, i=already_served)

    assigned = model.add_rows("assigned", lower=1, upper=1, i=nodes)
    model.add_terms(assigned[i], (1, x))
    model.add_terms(assigned[already_served], (1, z))
    is_open = model.add_rows("open", i=i, j=j)
    model.add_terms(is_open, (1, x), (-1, y[j]))
    add_count(model, "count", rule, y)
    add_rule_rows(model, row_names, RuledBinaries(rule, y))
    if minimax:
        worst = model.add_variables("L", cost=1)
        within_worst = model.add_rows("worst", i=nodes)
        model.add_terms(within_worst, (-1, worst))
        model.add_terms(within_worst[i], (trip_costs, x))
        model.add_terms(within_worst[already_served], (last_costs, z))
    return model


def median_solution(model: Model, costs: Floats, chosen: Ints) -> Floats:
    """Return every variable's value when the `chosen` candidates open."""
    last = costs.shape[1] - 1
    usable = np.append(last, chosen)
    column_of_node = usable[costs[:, usable].argmin(axis=1)]
    trips = model.variables["x"].subscripts
    already_served = model.variables["z"].subscripts["i"]
    return model.solution(
        y=np.isin(np.arange(last), chosen),
        x=column_of_node[trips["i"]] == trips["j"],
        z=column_of_node[already_served] == last,
        L=costs[:, usable].min(axis=1).max(),
    )
