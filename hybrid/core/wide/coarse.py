"""A coarse copy of a wide instance: a few of its sites, and bundles for nodes, with their times stored."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.instance import Instance
from hybrid.core.jit import kernel
from hybrid.core.plan import Plan
from hybrid.core.sweeps import vectors
from hybrid.core.sweeps.batches import Lanes, Sweep, Swept, dense_values
from hybrid.core.sweeps.vectors import LANES
from hybrid.core.times import MatrixTimes, Times
from hybrid.core.wide.bundles import Bundles


class Coarse(NamedTuple):
    """A plan's value in the copy is only near its true one."""

    instance: Instance
    sites: Ints
    """The copy's sites have these positions in the whole instance, in rising order."""

    def own(self, plan: Plan) -> Plan:
        """Return the copy's form of a plan, all of whose sites it has."""
        return plan.with_each_level(lambda level: self.sites.searchsorted(plan.at(level)))

    def whole(self, plan: Plan) -> Plan:
        return plan.with_each_level(lambda level: self.sites[plan.at(level)])


def coarse_copy(
    instance: Instance, near_first: Ints, bundles: Bundles, share: Floats, sweep: Sweep
) -> Coarse:
    """Copy an instance for some distinct sites, which include those of an allowed plan.

    Each node has a `share` in its bundle's times. The sweep's limits must be infinite.
    """
    sites = np.sort(near_first)
    by_lane = _mean_times(near_first, bundles, share, sweep)
    times = MatrixTimes(by_lane[:, np.argsort(near_first)])
    leaders = bundles.leaders(share)
    factors = bundles.sums(instance.objective.factors)
    objective = instance.objective.for_nodes(leaders)._replace(factors=factors)
    existing = Coarse(instance, sites).own(instance.existing)
    free_facilities = np.flatnonzero(np.isin(sites, instance.free_facilities))
    free_transfer_points = np.flatnonzero(np.isin(sites, instance.free_transfer_points))
    copy = replace(
        instance,
        nodes=instance.nodes[leaders],
        weights=bundles.sums(instance.weights),
        times=times,
        fast_leg=instance.fast_leg.among(sites, _site_times(instance.fast_leg.site_times, near_first)),
        objective=objective,
        p=min(instance.p, len(existing.transfer_points) + len(free_transfer_points)),
        q=min(instance.q, len(existing.facilities) + len(free_facilities)),
        existing=existing,
        free_facilities=free_facilities,
        free_transfer_points=free_transfer_points,
        opening=None if instance.opening is None else instance.opening.among(sites),
    )
    return Coarse(copy, sites)


def _site_times(site_times: Times, near_first: Ints) -> Times:
    """Store the times between some sites, in their rising order."""
    sweep = site_times.take(np.sort(near_first)).sweep()
    sweep.limit_to(np.full(len(near_first), np.inf))
    by_lane = np.empty((len(near_first), len(near_first)))
    for lanes, batch in Lanes.single(near_first, np.zeros(len(near_first))).batches(lambda: False):
        by_lane[:, lanes] = dense_values(sweep(batch), len(near_first))[:, : batch.width]
    return MatrixTimes(by_lane[:, np.argsort(near_first)])


def _mean_times(sites: Ints, bundles: Bundles, share: Floats, sweep: Sweep) -> Floats:
    """A bundle cannot reach a site unless all its nodes that have a share can."""
    lanes = Lanes.single(sites, np.zeros(len(sites)))
    sharing = np.bincount(bundles.label[share > 0], minlength=bundles.size)
    times = np.empty((bundles.size, len(sites)))
    for first in range(0, len(sites), LANES):
        batch = lanes.batch(first)
        sums = np.zeros((bundles.size, LANES))
        missing = sharing.copy()
        _add_times(sweep(batch), bundles.label, share, sums, missing)
        sums[missing > 0] = np.inf
        times[:, first : first + LANES] = sums[:, : batch.width]
    return times


@kernel
def _add_times(swept: Swept, label: Ints, share: Floats, sums: Floats, missing: Ints) -> None:
    for entry, node in enumerate(swept.rows):
        if share[node] > 0:
            times = share[node] * vectors.load(swept.values, swept.place[entry])
            vectors.store(sums, label[node], vectors.load(sums, label[node]) + times)
            missing[label[node]] -= 1
