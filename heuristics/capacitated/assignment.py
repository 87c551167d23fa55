"""One route for each whole node through given sites: a greedy rounding of split routes, and a local search.

At the tolls of the split problem, a cell's *reduced cost* is how much more it costs than its node's cheapest
cell. Routes that fit cost at least the tolls' bound plus their reduced costs. So only cells with a small
reduced cost can be part of good routes, and the search in `reassignment.py` gets only those.
"""

import numpy as np

from heuristics.capacitated.reassignment import COST, LEAST_OVERLOAD, ROUNDS, Choices, State, reassign
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.routing.split import Tolls
from hybrid.core.routing.table import RouteTable

DRAW_COUNT = 251  # A slice of the search cycles through so many random numbers. The count is a prime.
USUAL_PENALTY = 0.3  # A site's usual penalty is its toll and this share of the mean cost of a unit of load.
NO_CELL = -1


class Assignment:
    """A search that can be continued. A node tries its `width` best cells of reduced cost up to `slack`."""

    def __init__(
        self, table: RouteTable, tolls: Tolls, slack: float, width: int, rng: np.random.Generator
    ) -> None:
        self.slack = slack
        self._rng = rng
        tolled = table.tolled_costs(tolls.via, tolls.facility)
        reduced_cost = tolled - tolled.min(axis=1, keepdims=True)
        first_cells = _largest_first(table, tolls, reduced_cost)
        is_choice = _promising(reduced_cost, len(table.facility_capacity), slack, width)
        is_choice[np.arange(len(first_cells)), first_cells] = True
        node, cell = np.nonzero(is_choice)
        self._cell = cell
        self._choices = _choices(table, tolls, np.ascontiguousarray(node), cell, reduced_cost[node, cell])
        self._state = State.at(self._choices, np.flatnonzero(cell == first_cells[node]))

    def search(self, rounds: int, stop: Stop) -> None:
        """Go on for so many local optima, or on a large problem for about half as many slices of work."""
        last_round = self._state.status[ROUNDS] + rounds
        for _ in range(1 + rounds // 2):
            is_done = reassign(self._choices, self._state, last_round, self._rng.random(DRAW_COUNT))
            if is_done or stop():
                return

    @property
    def cost(self) -> float:
        """The cost of the best routes that fit, which is infinite while there are none."""
        return float(self._state.status[COST])

    @property
    def least_overload(self) -> float:
        """The least total overload that the search has seen."""
        return float(self._state.status[LEAST_OVERLOAD])

    @property
    def cells(self) -> Ints:
        """Each node's cell in the best routes that fit."""
        return self._cell[self._state.best]


def _largest_first(table: RouteTable, tolls: Tolls, reduced_cost: Floats) -> Ints:
    """Give each node its best cell that still has room, so that the smallest nodes are the ones diverted."""
    rank = reduced_cost
    if tolls.share is not None:  # The cells of the split routes come first, by falling share.
        rank = np.where(tolls.share > 0, -tolls.share, reduced_cost)
    order = np.argsort(-table.loads, kind="stable")
    cells = np.empty(len(order), np.int64)
    _take_in_order(rank, table.loads, order, table.via_capacity.copy(), table.facility_capacity.copy(), cells)
    return cells


@kernel
def _take_in_order(
    rank: Floats, loads: Floats, order: Ints, via_room: Floats, facility_room: Floats, cells: Ints
) -> None:
    """Give each node the cell of least rank that has room for it, or of least rank if none has."""
    facility_count = len(facility_room)
    for node in order:
        best = 0
        best_with_room = NO_CELL
        least_with_room = np.inf
        for via in range(len(via_room)):
            for facility in range(facility_count):
                cell = via * facility_count + facility
                if rank[node, cell] < rank[node, best]:
                    best = cell
                room = min(via_room[via], facility_room[facility])
                if rank[node, cell] < least_with_room and loads[node] <= room:
                    best_with_room = cell
                    least_with_room = rank[node, cell]
        if best_with_room != NO_CELL:
            best = best_with_room
        cells[node] = best
        via_room[best // facility_count] -= loads[node]
        facility_room[best % facility_count] -= loads[node]


def _promising(reduced_cost: Floats, facility_count: int, slack: float, width: int) -> Flags:
    """Mark the cells to try. The best direct trip is beyond the width, as it relieves any transfer point."""
    finite_slack = min(slack, np.finfo(float).max)  # Even an infinite slack must not admit a barred cell.
    if reduced_cost.shape[1] <= width:
        return reduced_cost <= finite_slack
    last_within_width = np.partition(reduced_cost, width - 1, axis=1)[:, width - 1 : width]
    is_promising = reduced_cost <= np.minimum(last_within_width, finite_slack)
    nodes = np.arange(len(reduced_cost))
    best_direct = reduced_cost[:, :facility_count].argmin(axis=1)
    is_promising[nodes, best_direct] = reduced_cost[nodes, best_direct] <= finite_slack
    return is_promising


def _choices(table: RouteTable, tolls: Tolls, node: Ints, cell: Ints, reduced_cost: Floats) -> Choices:
    """List the routes with these nodes and cells, both by node and by site."""
    node_count, via_count, facility_count = table.cost.shape
    start = np.searchsorted(node, np.arange(node_count + 1))
    via, facility_column = np.divmod(cell, facility_count)
    facility = via_count + facility_column
    cost = table.cost_by_cell[node, cell]
    toll = np.append(tolls.via, tolls.facility)

    typical_total = tolls.bound
    if typical_total <= 0:
        typical_total = cost.max() or 1.0
    unit_cost = typical_total / (table.loads.sum() or 1.0)

    movable = np.flatnonzero(np.diff(start)[node] > 1)
    sites = np.append(via[movable], facility[movable])
    order = np.argsort(sites, kind="stable")
    return Choices(
        start=start,
        node=node,
        cost=cost,
        reduced_cost=reduced_cost,
        via=via,
        facility=facility,
        loads=table.loads,
        capacity=table.capacity,
        toll=toll,
        usual_penalty=toll + USUAL_PENALTY * unit_cost,
        site_start=np.searchsorted(sites[order], np.arange(len(toll) + 1)),
        by_site=np.tile(movable, 2)[order],
    )
