"""A plan's value and routes as arrays, and the view of them as `Route`s."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.model.network import Network
from hybrid.model.route import Route, first_legs
from hybrid.model.route_table import RouteTable


class Loading(NamedTuple):
    """What capacities add to an evaluation. All but `used` have an entry for each of its routes."""

    node: Ints  # In rising order, with every demand node at least once.
    share: Floats
    load: Floats
    fastest_times: Floats
    used: Floats  # Levels × sites: the load on each.


class Evaluation(NamedTuple):
    """A plan's value, and arrays over its routes. Without `loading`, route i is that of demand node i.

    The value is infinite if demand is unserved or late, or a site is overloaded.
    """

    objective: float
    total: float
    times: Floats
    direct_times: Floats
    transfer_point: Ints  # A site's position, or -1 for a node that goes directly.
    facility: Ints  # A site's position, or -1 for a node that reaches none.
    delay: Floats  # At its transfer point. Like the fast leg, it is 0 for a node that goes directly.
    fast_leg: Floats
    opening_cost: float | None  # None in a problem without costs.
    loading: Loading | None = None

    def nodes_and_weights(self, network: Network) -> tuple[Ints, Floats]:
        """Of each route."""
        if self.loading is None:
            return np.arange(len(self.times)), network.weights
        return self.loading.node, network.weights[self.loading.node] * self.loading.share


class Routes(Sequence[Route]):
    """Every node's route, built on first use because that can take longer than the solve."""

    def __init__(self, network: Network, evaluation: Evaluation) -> None:
        self._network = network
        self._evaluation = evaluation

    @cached_property
    def table(self) -> RouteTable:
        """Internal: the same routes as columns, which take no time to build."""
        network = self._network
        evaluation = self._evaluation
        loading = evaluation.loading
        nodes, weights = evaluation.nodes_and_weights(network)
        first = first_legs(evaluation.times, evaluation.delay + evaluation.fast_leg)
        has_legs = first < np.inf
        unknown = np.full(len(nodes), np.nan)
        return RouteTable(
            node_ids=network.demand_ids,
            site_ids=network.site_ids,
            node=nodes,
            weight=weights if loading is None else _tidy(weights, loading.share, 13),
            transfer_point=evaluation.transfer_point,
            facility=evaluation.facility,
            time=evaluation.times,
            direct_time=evaluation.direct_times,
            first_leg=np.where(has_legs, first, np.nan),
            delay=np.where(has_legs, evaluation.delay, np.nan),
            fast_leg=np.where(has_legs, evaluation.fast_leg, np.nan),
            share=unknown if loading is None else _tidy(loading.share, loading.share, 15),
            load=unknown if loading is None else _tidy(loading.load, loading.share, 13),
            fastest_time=unknown if loading is None else loading.fastest_times,
        )

    @cached_property
    def _routes(self) -> tuple[Route, ...]:
        return tuple(self.table)

    def __len__(self) -> int:
        return len(self._evaluation.times)

    def __getitem__(self, position: Any) -> Any:
        return self._routes[position]

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._routes == tuple(other)

    def __hash__(self) -> int:
        return hash(self._routes)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._routes,)

    def __repr__(self) -> str:
        return f"<{len(self):,} routes>"


def _tidy(values: Floats, shares: Floats, digits: int) -> Floats:
    """A part of a node has the rounding error of its share, by which 25 would read 24.999999999999996."""
    tidy = values.copy()
    parts = shares != 1
    tidy[parts] = [float(f"{value:.{digits}g}") for value in values[parts].tolist()]
    return tidy
