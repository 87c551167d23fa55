"""Reconstructions of the two FTPLP models that the paper's flow model improves on.

The paper gives only their sizes. These are rebuilt to match its counts of rows, and are not the authors'
own. They hold in the paper's setting, where a transfer point on a facility is useless and needs no ban.
"""

import numpy as np

from exact.formulations.flow import Legs
from exact.formulations.model import Model
from hybrid.core.arrays import Ints


def path_model(legs: Legs) -> Model:
    """After Berman, Drezner and Wesolowsky: a 0-1 variable for each path, and 2n³ + n² + n + 2 rows."""
    model = Model()
    n = len(legs.weights)
    weights = legs.weights
    x, y = _add_sites(model, legs)
    i, j, k = np.indices((n, n, n)).reshape(3, -1)
    node, end = np.indices((n, n)).reshape(2, -1)
    relayed_costs = weights[i] * (legs.first[i, j] + legs.fast[j, k])
    direct_costs = weights[node] * legs.first[node, end]
    relayed = model.add_variables("relayed", cost=relayed_costs, upper=1, integer=True, i=i, j=j, k=k)
    direct = model.add_variables("direct", cost=direct_costs, upper=1, integer=True, i=node, k=end)
    assigned = model.add_rows("assigned", lower=1, upper=1, i=np.arange(n))
    model.add_terms(assigned[i], (1, relayed))
    model.add_terms(assigned[node], (1, direct))
    model.add_terms(model.add_rows("via", i=i, j=j, k=k), (1, relayed), (-1, x[j]))
    model.add_terms(model.add_rows("to", i=i, j=j, k=k), (1, relayed), (-1, y[k]))
    model.add_terms(model.add_rows("directly_to", i=node, k=end), (1, direct), (-1, y[end]))
    return model


def three_flow_model(legs: Legs) -> Model:
    """After Narula and Ogbu: flows to transfer points, to facilities and between them, and 4n + 2 rows."""
    model = Model()
    n = len(legs.weights)
    weights = legs.weights
    x, y = _add_sites(model, legs)
    places = np.arange(n)
    (tail, head) = np.indices((n, n)).reshape(2, -1)
    first = model.add_variables("first", cost=legs.first[tail, head], i=tail, j=head)
    direct = model.add_variables("direct", cost=legs.first[tail, head], i=tail, k=head)
    fast = model.add_variables("fast", cost=legs.fast[tail, head], j=tail, k=head)
    model.add_terms(
        model.add_rows("demand", lower=weights, upper=weights, i=places)[tail], (1, first), (1, direct)
    )
    balance = model.add_rows("balance", lower=0, j=places)
    model.add_terms(balance[head], (1, first))
    model.add_terms(balance[tail], (-1, fast))
    relays = model.add_rows("relays", j=places)
    receives = model.add_rows("receives", k=places)
    model.add_terms(relays[head], (1, first))
    model.add_terms(relays, (-weights.sum(), x))
    model.add_terms(receives[head], (1, direct), (1, fast))
    model.add_terms(receives, (-weights.sum(), y))
    return model


def _add_sites(model: Model, legs: Legs) -> tuple[Ints, Ints]:
    """Here x_j marks a transfer point, and y_k a facility."""
    sites = np.arange(len(legs.exists))
    x = model.add_variables("x", upper=1, integer=True, j=sites)
    y = model.add_variables("y", upper=1, integer=True, k=sites)
    model.add_terms(model.add_rows("transfer_points", lower=legs.p, upper=legs.p), (1, x))
    model.add_terms(model.add_rows("facilities", lower=legs.q, upper=legs.q), (1, y))
    return x, y
