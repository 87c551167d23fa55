"""What the nodes would gain at a batch's sites, if each now paid a price, and how to take gains away.

Node i has the price v_i, and costs c_ij at site j. Its *gain* there is max(0, v_i − c_ij). A site's profit in
the Lagrangian bound, its saving in a swap and its entries in cost lists are all sums of gains.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import inlined_kernel, kernel
from hybrid.core.objective import Objective
from hybrid.core.sweeps import vectors
from hybrid.core.sweeps.batches import Swept
from hybrid.core.sweeps.vectors import LANES, Vector


class Prices(NamedTuple):
    """No price may be above what the node costs when it reaches no site."""

    objective: Objective
    is_linear: bool
    price: Floats
    limit: Floats
    """A node gains nothing at a site whose value is this or more."""

    @staticmethod
    def of(objective: Objective, price: Floats) -> "Prices":
        return Prices(objective, objective.is_linear, price, objective.time_reaching(price))


def total_gains(swept: Swept, prices: Prices) -> Floats:
    """Return each lane's sum of gains."""
    sums = np.empty((1, LANES))
    _total_gains(swept, prices, sums)
    return sums[0]


def cut_to(swept: Swept, prices: Prices, most: Floats) -> Floats:
    """Lower the prices in place until the first lanes gain about `most` or less. Return their new gains."""
    width = len(most)
    gains = total_gains(swept, prices)[:width]
    above = np.flatnonzero((gains > most) & (gains > 0))
    if not len(above):
        return gains
    shares = np.zeros((1, LANES))
    shares[0, above] = np.minimum(1 - most[above] / gains[above], 1.0)
    _cut_prices(swept, prices, shares)
    return total_gains(swept, prices)[:width]


@kernel
def _total_gains(swept: Swept, prices: Prices, sums: Floats) -> None:
    total = vectors.spread(0.0)
    for entry, node in enumerate(swept.rows):
        total = total + _gains(prices, node, vectors.load(swept.values, swept.place[entry]))
    vectors.store(sums, 0, total)


@kernel
def add_gains(swept: Swept, prices: Prices, target: Ints, sums: Floats) -> None:
    """Add each node's gains to the row `target[node]` of the sums."""
    for entry, node in enumerate(swept.rows):
        gains = _gains(prices, node, vectors.load(swept.values, swept.place[entry]))
        vectors.store(sums, target[node], vectors.load(sums, target[node]) + gains)


@kernel
def _cut_prices(swept: Swept, prices: Prices, shares: Floats) -> None:
    """Lower the prices until each lane has lost its share of every gain, or more. `shares` has one row."""
    for entry, node in enumerate(swept.rows):
        gains = _gains(prices, node, vectors.load(swept.values, swept.place[entry]))
        prices.price[node] -= vectors.most(vectors.load(shares, 0) * gains)


@inlined_kernel
def _gains(prices: Prices, node: int, values: Vector) -> Vector:
    objective = prices.objective
    factor = objective.factors[node]
    price = prices.price[node]
    if prices.is_linear:
        return vectors.greater(price - factor * values, 0.0)
    limit = prices.limit[node]
    standard = objective.standards[node] if len(objective.standards) else objective.standard
    left = vectors.if_below(standard, values, price - factor * objective.penalty, price)
    gains = vectors.greater(left - factor * objective.slope * vectors.lesser(values, limit), 0.0)
    return vectors.if_below(values, limit, gains, 0.0)
