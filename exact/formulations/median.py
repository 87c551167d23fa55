"""The p-median and p-center models of Sasaki, Furuta and Suzuki, corrected.

`costs` has a row for each node and a column for each candidate, and then a last column that is always
open. It includes the weights. An infinite cost has no variable.
"""

import numpy as np

from exact.formulations.model import Model
from exact.formulations.sites import add_binaries, add_count, add_rule_rows
from hybrid.core.arrays import Floats, Ints
from hybrid.core.opening.rule import OpeningRule


def median_model(costs: Floats, rule: OpeningRule, row_names: tuple[str, ...], minimax: bool) -> Model:
    """Σ_j x_ij = 1, x_ij ≤ y_j and y as the rule allows, minimising Σ c_ij·x_ij or else L ≥ Σ_j c_ij·x_ij.

    The paper's p-center model bounds each c_ij·x_ij alone, which a node can meet by splitting in halves.
    """
    model, nodes, sites = Model(), np.arange(len(costs)), np.arange(costs.shape[1] - 1)
    i, j = np.isfinite(costs[:, :-1]).nonzero()
    settled = np.flatnonzero(np.isfinite(costs[:, -1]))
    trip_costs, settled_costs = costs[i, j], costs[settled, -1]
    y = add_binaries(model, "y", rule, j=sites)
    x = model.add_variables("x", cost=0 if minimax else trip_costs, i=i, j=j)
    z = model.add_variables("z", cost=0 if minimax else settled_costs, i=settled)

    assigned = model.add_rows("assigned", lower=1, upper=1, i=nodes)
    model.add_terms(assigned[i], (1, x))
    model.add_terms(assigned[settled], (1, z))
    model.add_terms(model.add_rows("open", i=i, j=j), (1, x), (-1, y[j]))
    add_count(model, "count", rule, y)
    add_rule_rows(model, row_names, (rule, y))
    if minimax:
        worst = model.add_rows("worst", i=nodes)
        model.add_terms(worst, (-1, model.add_variables("L", cost=1)))
        model.add_terms(worst[i], (trip_costs, x))
        model.add_terms(worst[settled], (settled_costs, z))
    return model


def median_solution(model: Model, costs: Floats, chosen: Ints) -> Floats:
    """Every variable's value when the `chosen` candidates open."""
    last = costs.shape[1] - 1
    usable = np.append(last, chosen)
    used = usable[costs[:, usable].argmin(axis=1)]
    trips, settled = model.variables["x"].subscripts, model.variables["z"].subscripts
    return model.solution(
        y=np.isin(np.arange(last), chosen),
        x=used[trips["i"]] == trips["j"],
        z=used[settled["i"]] == last,
        L=costs[:, usable].min(axis=1).max(),
    )
