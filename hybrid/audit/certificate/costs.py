"""What a journey costs, straight from the problem's definition.

Node i has the weight w_i. It takes the time t = d_ik to a facility k directly, or t = d_ij + (α·f_jk + h_j)
by way of a transfer point j, where f is the site-to-site time and h the delay. It then costs:

    minisum     w_i·t
    coverage    w_i if t is beyond `within`, and else 0
    cost        0
    minimax     1 if t (or w_i·t, if weighted) is beyond the certificate's radius, and else 0

Beyond `max_time` it costs ∞, or 1 for minimax. So for minimax a positive bound on the total shows that no
plan is within the radius. No cost ever falls as the time rises, which lets a bound use any time that is too
short.

Rounding. The product α·f is rounded down, since a weight would magnify its underflow. What is left are sums,
here and along roads, so a computed time is above the true one by less than the share TIME_ERROR. A time
therefore counts as beyond a standard only if it is so by that share. The product w_i·t, and an opening cost
that was divided by the value of time, may also be too high by an underflow. `Costs.true_bound` allows for
both errors. A product that overflows is truly above every price and radius, so ∞ stands for it safely.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hybrid.audit.certificate.rounding import SMALLEST_FLOAT, below
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.sizes import SIZES
from hybrid.model.problem import Problem
from hybrid.verify import exceeds

TIME_ERROR = 1e-12  # It is some 9,000 roundings that all go the same way.
EVERY_NODE = slice(None)


class OutOfTimeError(Exception):
    """The check was told to stop."""


class FirstLegs(NamedTuple):
    """The times from every node to a few sites."""

    sites: Ints
    times: Floats
    """A row for each of the sites."""


class Costs:
    """The costs of some `nodes`, which are rows of the instance. Every array's last axis runs over them."""

    def __init__(self, problem: Problem, nodes: Ints, radius: float | None, stop: Callable[[], bool]) -> None:
        self.problem = problem
        self.instance = problem.instance
        self.radius = radius
        self.node_count = len(nodes)
        self._stop = stop
        self._weights = self.instance.weights[nodes]
        self._times = self.instance.times.take(nodes)
        self._stored_by_site: Floats | None = None
        if len(nodes) * self.instance.site_count <= SIZES.dense_pairs:
            self._stored_by_site = np.ascontiguousarray(self._times.block().T)

    def look_at_clock(self) -> None:
        if self._stop():
            raise OutOfTimeError

    def at(self, times: Floats, nodes: Ints | slice = EVERY_NODE) -> Floats:
        """What the nodes cost at these times."""
        problem = self.problem
        weights = self._weights[nodes]
        if self.radius is not None:
            minimax_costs = weights * times if problem.weighted else times
            is_left_out = (minimax_costs > self.radius) | _is_surely_beyond(times, problem.max_time)
            return is_left_out.astype(np.float64)
        if problem.objective == "cost":
            return np.where(_is_surely_beyond(times, problem.max_time), np.inf, 0.0)
        if problem.objective == "coverage":
            costs = weights * _is_surely_beyond(times, problem.within)
        else:
            costs = weights * times
        if problem.max_time is None:
            return costs
        return np.where(_is_surely_beyond(times, problem.max_time), np.inf, costs)

    def true_bound(self, computed_bound: float) -> float:
        """From a bound on every plan's computed total, or computed worst cost, to one on its true value."""
        term_count = self.node_count + self.instance.site_count if self.radius is None else 1
        without_underflow = below(computed_bound - term_count * SMALLEST_FLOAT)
        return max(0.0, float(below(without_underflow * (1 - TIME_ERROR))))

    def first_legs(self, sites: Ints) -> Iterator[FirstLegs]:
        """The times to some sites, in blocks that stay in the processor's cache."""
        block_size = max(1, SIZES.cached_pairs // self.node_count)
        for start in range(0, len(sites), block_size):
            if start:
                self.look_at_clock()
            block = sites[start : start + block_size]
            if self._stored_by_site is None:
                yield FirstLegs(block, self._times.block(None, block).T)
            else:
                yield FirstLegs(block, self._stored_by_site[block])

    def fast_legs(self, facilities: Ints) -> Floats:
        """The time from each site to the nearest of some facilities, with the delay."""
        site_times = self.problem.network.site_times
        if site_times is None or not self.instance.p or not len(facilities):
            return np.full(self.instance.site_count, np.inf)
        times, _ = site_times.nearest_of_all(facilities, np.zeros(len(facilities)))
        is_reachable = np.isfinite(times)  # An unreachable pair stays so even at α = 0.
        times[is_reachable] = np.maximum(below(self.problem.alpha * times[is_reachable]), 0.0)
        delay = self.instance.fast_leg.delay
        return times if delay is None else times + delay

    def journeys(self, facilities: Ints, transfer_points: Ints, fast_legs: Floats) -> Floats:
        """Each node's time when all of these sites are open. `fast_legs` are those to the same facilities."""
        times = np.full(self.node_count, np.inf)
        for direct in self.first_legs(facilities):
            times = np.minimum(times, direct.times.min(axis=0))
        for first in self.first_legs(transfer_points):
            relayed = first.times + fast_legs[first.sites, None]
            times = np.minimum(times, relayed.min(axis=0))
        return times


def _is_surely_beyond(times: Floats, standard: float | None) -> Flags:
    """Which times miss a standard in whatever order their legs are added."""
    return exceeds(times, None if standard is None else standard * (1 + TIME_ERROR))
