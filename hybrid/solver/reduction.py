"""The paper's reduction: with one level settled, choosing the other is a p-median problem."""

from typing import NamedTuple

import numpy as np

from hybrid.errors import InputError
from hybrid.model.instance import Instance, Plan
from hybrid.model.problem import Problem
from hybrid.model.times import Floats, Ints

MOST_MATRIX_PAIRS = 500_000_000


class Level(NamedTuple):
    """Choose `to_open` of `sites`. Node i then takes min(base_i, min over chosen j of d_ij + offset_j)."""

    instance: Instance
    settled: Plan
    sites: Ints
    """Sorted."""
    offsets: Floats
    base: Floats
    to_open: int

    def plan(self, chosen: Ints) -> Plan:
        """The whole plan, from positions in `sites`."""
        facilities, transfer_points = self.settled
        if len(facilities) < self.instance.q:
            return Plan(np.concatenate([facilities, self.sites[chosen]]), transfer_points)
        return Plan(facilities, np.concatenate([transfer_points, self.sites[chosen]]))

    def chosen(self, plan: Plan, rng: np.random.Generator | None = None) -> Ints:
        """The positions of a plan's sites at this level, filled up with the first or random others."""
        opens_facilities = len(self.settled.facilities) < self.instance.q
        unwanted = np.ones(self.instance.site_count, bool)
        unwanted[plan.facilities if opens_facilities else plan.transfer_points] = False
        order = np.arange(len(self.sites)) if rng is None else rng.permutation(len(self.sites))
        return order[np.argsort(unwanted[self.sites[order]], kind="stable")[: self.to_open]]

    def among(self, kept: Ints) -> "Level":
        """The same choice among fewer sites, given by their sorted positions."""
        return self._replace(sites=self.sites[kept], offsets=self.offsets[kept])

    def sample(self, size: int, rng: np.random.Generator, *plans: Plan) -> "Level":
        """The choice among some plans' sites and `size` random ones."""
        if size >= len(self.sites):
            return self
        kept = [rng.permutation(len(self.sites))[:size], *(self.chosen(plan) for plan in plans)]
        return self.among(np.unique(np.concatenate(kept)))

    def times(self, chosen: Ints) -> Floats:
        return np.minimum(self.base, self.instance.times.nearest(self.sites[chosen], self.offsets[chosen])[0])

    def total(self, chosen: Ints) -> float:
        return float((self.instance.weights * self.times(chosen)).sum())


def has_one_level(instance: Instance) -> bool:
    return instance.new_q == 0 or instance.p == 0


def only_level(instance: Instance) -> Level:
    """The p-median problem of an MLTP, or of a problem without transfer points."""
    existing = instance.existing
    if instance.new_q == 0:
        return transfer_level(instance, existing.facilities)
    base = instance.times.nearest(existing.facilities, np.zeros(len(existing.facilities)))[0]
    sites = instance.free_facilities
    return Level(instance, existing, sites, np.zeros(len(sites)), base, instance.new_q)


def transfer_level(instance: Instance, facilities: Ints) -> Level:
    """The choice of transfer points, given all the facilities."""
    no_delay, old = np.zeros(len(facilities)), instance.existing.transfer_points
    base = onward = instance.times.nearest(facilities, no_delay)[0]
    settled = Plan(facilities, old)
    if instance.site_times is None or not instance.p:
        return Level(instance, settled, old, no_delay[:0], base, 0)
    if instance.site_times is not instance.times:
        onward = instance.site_times.nearest(facilities, no_delay)[0]
    offsets = instance.discounted(onward)
    if len(old):
        base = np.minimum(base, instance.times.nearest(old, offsets[old])[0])
    taken = np.zeros(instance.site_count, bool)
    taken[facilities] = True
    sites = instance.free_transfer_points[~taken[instance.free_transfer_points]]
    return Level(instance, settled, sites, offsets[sites], base, instance.new_p)


def reduced_matrix(problem: Problem) -> Floats:
    """The paper's matrix D for a problem whose facilities are all given.

    It has a row for each demand node and a column for each site, D_ij = d_ij + α·δ_j, and then a last
    column δ_i for going directly. Weights are not applied. MLTP is the p-median problem on D in which
    the last column is always open and does not count towards p.
    """
    network, instance = problem.network, problem.instance
    if instance.new_q:
        given = len(instance.existing.facilities)
        raise InputError(f"D needs all q = {instance.q} facilities to be given, but only {given} are")
    if network.site_times is None:
        raise InputError("D needs site-to-site times for the fast leg, and the network has none")
    nodes, sites = network.times.shape
    if nodes * sites > MOST_MATRIX_PAIRS:
        raise InputError(
            f"D would have {nodes:,} × {sites + 1:,} entries; the limit is {MOST_MATRIX_PAIRS:,}"
        )
    facilities, no_delay = instance.existing.facilities, np.zeros(instance.q)
    matrix = np.empty((nodes, sites + 1))
    offsets = instance.discounted(network.site_times.nearest(facilities, no_delay)[0])
    np.add(network.times.block(), offsets, out=matrix[:, :sites])
    matrix[:, sites] = network.times.nearest(facilities, no_delay)[0]
    return matrix
