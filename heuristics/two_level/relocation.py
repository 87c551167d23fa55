"""Estimates which facility moves are worth trying.

With the transfer points held where they are, choosing the facilities is a p-median problem in which node i
reaches facility k in min(d_ik, min over its few best transfer points j of d_ij + f_jk). Here d is a first
leg and f a fast leg. The change from a swap in that problem estimates the change from moving a facility.

A column is a position in the pool of sites. The first `fixed` facilities exist already, and never move.
"""

from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.jit import kernel, lesser
from hybrid.core.objective import Objective, node_cost

DROP = -1  # A move to this site closes the facility.
LEAST_GAIN = 1e-9  # A move that gains less than this share of the total may be a rounding error.


class Routes(NamedTuple):
    """Each node's few best first legs, and the times on to a pool of sites that may be facilities."""

    pool: Ints
    """The pool is sorted, and holds the present facilities."""
    direct: Floats
    """Each node has a row, with its time to each pooled site."""
    first_leg: Floats
    """Each node has a row, with the times of its few first legs."""
    via: Ints
    """Those legs end at these rows of `fast`."""
    fast: Floats
    """Each transfer point has a row, with its fast leg to each pooled site."""
    objective: Objective
    unserved_cost: float
    charge: Floats
    """Opening each pooled site costs this much."""


class Move(NamedTuple):
    """A site takes a slot. The slot after the last adds a facility, and the site `DROP` drops one."""

    slot: int
    site: int


class _Changes(NamedTuple):
    by_move: Floats
    """Each facility has a row, with the change in the total from moving it to each pooled site."""
    total: float


class _RankedMove(NamedTuple):
    change: float
    move: Move


class Estimates:
    """The p-median problem of the facilities, for one set of transfer points."""

    def __init__(self, routes: Routes) -> None:
        self.pool = routes.pool
        self.charge = routes.charge
        self.cost = np.empty(routes.direct.shape)
        """Each node has a row, with its cost by the best route to each pooled site."""
        _route_costs(routes, self.cost)

    def _changes(self, facilities: Ints, fixed: int) -> _Changes:
        columns = np.searchsorted(self.pool, facilities)
        by_move = np.zeros((len(facilities), len(self.pool)))
        entering = np.zeros(len(self.pool))
        total = _swap_changes(self.cost, columns, by_move, entering)
        by_move += entering + (self.charge - self.charge[columns, None])
        by_move[:fixed] = np.inf
        by_move[:, columns] = np.inf
        return _Changes(by_move, total)

    def descended(self, facilities: Ints, fixed: int) -> Ints:
        """Return the facilities after a short steepest descent on the estimates."""
        facilities = facilities.copy()
        for _ in range(2 * len(facilities)):
            changes, total = self._changes(facilities, fixed)
            slot, column = divmod(int(changes.argmin()), len(self.pool))
            if changes[slot, column] >= -LEAST_GAIN * total:
                break
            facilities[slot] = self.pool[column]
        return facilities

    def moves(self, facilities: Ints, transfer_points: Ints, fixed: int, trials: int) -> list[Move]:
        """Return each facility's most promising moves, the best first.

        Moves onto a transfer point's site are ranked apart, as the estimate misses the site that they free.
        """
        changes = self._changes(facilities, fixed).by_move
        is_exchange = np.isin(self.pool, transfer_points)
        ranked = self._best_moves(changes, np.flatnonzero(~is_exchange), fixed, trials)
        ranked += self._best_moves(changes, np.flatnonzero(is_exchange), fixed, (trials + 1) // 2)
        return [move for change, move in sorted(ranked) if change < np.inf]

    def _best_moves(self, changes: Floats, columns: Ints, fixed: int, count: int) -> list[_RankedMove]:
        """Return each movable facility's `count` best moves to these columns."""
        ranked = []
        for slot in range(fixed, len(changes)):
            best = columns[np.argsort(changes[slot, columns], kind="stable")[:count]]
            ranked += [_RankedMove(changes[slot, column], Move(slot, self.pool[column])) for column in best]
        return ranked

    def adds_and_drops(self, facilities: Ints, fixed: int, least: int, trials: int) -> list[Move]:
        """Return the most promising adds and drops, in turns. At least `least` new facilities stay."""
        columns = np.searchsorted(self.pool, facilities)
        open_cost = self.cost[:, columns]
        paid = open_cost.min(axis=1)

        add_change = self.charge + np.minimum(self.cost - paid[:, None], 0.0).sum(axis=0)
        add_change[columns] = np.inf
        best = np.argsort(add_change, kind="stable")[:trials]
        adds = [Move(len(facilities), self.pool[column]) for column in best[np.isfinite(add_change[best])]]

        drops = []
        if len(facilities) - fixed > least:
            second_best = np.partition(open_cost, 1, axis=1)[:, 1]
            loss = np.bincount(open_cost.argmin(axis=1), second_best - paid, len(columns))
            drop_change = loss - self.charge[columns]
            slots = fixed + np.argsort(drop_change[fixed:], kind="stable")[:trials]
            drops = [Move(slot, DROP) for slot in slots.tolist()]
        return [move for pair in zip_longest(adds, drops) for move in pair if move is not None]


@kernel
def _route_costs(routes: Routes, cost: Floats) -> None:
    """Fill `Estimates.cost`. Each row holds times until its last pass."""
    for i in range(len(cost)):
        row = cost[i]
        direct = routes.direct[i]
        for k in range(len(row)):
            row[k] = direct[k]
        for way in range(routes.via.shape[1]):
            first_leg = routes.first_leg[i, way]
            fast = routes.fast[routes.via[i, way]]
            for k in range(len(row)):
                row[k] = lesser(row[k], first_leg + fast[k])
        for k in range(len(row)):
            row[k] = min(node_cost(routes.objective, i, row[k]), routes.unserved_cost)


@kernel
def _swap_changes(cost: Floats, columns: Ints, leaving: Floats, entering: Floats) -> float:
    """Make Whitaker's evaluation of all swaps at once, and return the present total.

    Moving a slot's facility to column k changes the total by `entering[k] + leaving[slot, k]`.
    """
    total = 0.0
    for i in range(len(cost)):
        row = cost[i]
        owner = 0
        first = np.inf
        second = np.inf
        for slot in range(len(columns)):
            if row[columns[slot]] < first:
                owner = slot
                second = first
                first = row[columns[slot]]
            else:
                second = min(second, row[columns[slot]])
        total += first
        lost = leaving[owner]
        for k in range(len(row)):
            entering[k] += min(row[k] - first, 0.0)
            lost[k] += max(min(row[k], second) - first, 0.0)
    return total
