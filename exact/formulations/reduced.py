"""What is left of a formulation once the sites and arcs that no good plan needs are ruled out."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.tolerances import TOLERANCE


class Reduced(NamedTuple):
    instance: Instance
    """Sites that must open count as existing, but keep their costs. Those that cannot are no candidates."""
    first: csr_array
    """Nodes × sites: true for the first legs that are left."""
    fast: csr_array
    """Sites × sites: likewise for the fast legs."""

    def union(self, other: "Reduced") -> "Reduced":
        """Allows whatever either allows."""
        own, others = self.instance, other.instance
        sure = _combined(np.intersect1d, own.existing, others.existing)
        possible = _combined(np.union1d, usable_sites(own), usable_sites(others))
        return Reduced(narrowed(own, sure, possible), self.first + other.first, self.fast + other.fast)


def _combined(operation: Callable[[Ints, Ints], Ints], plan: Plan, other: Plan) -> Plan:
    return plan.with_each_level(lambda level: operation(plan.at(level), other.at(level)))


def as_good_as(value: float) -> float:
    """The most that a plan may be worth to tie with `value`."""
    return value * (1 + TOLERANCE)


def narrowed(instance: Instance, sure: Plan, possible: Plan) -> Instance:
    """The same problem, where the `sure` sites are open and only the `possible` ones may join them."""
    facilities = np.setdiff1d(possible.facilities, sure.sites)
    transfer_points = np.setdiff1d(possible.transfer_points, sure.sites)
    return replace(instance, existing=sure, free_facilities=facilities, free_transfer_points=transfer_points)


def usable_sites(instance: Instance) -> Plan:
    """The sites that are facilities in some plan, and those that are transfer points in some, sorted."""
    existing = instance.existing
    return existing.with_each_level(
        lambda level: np.union1d(existing.at(level), instance.usable_candidates(level))
    )


def with_arcs(instance: Instance, first: tuple[Ints, Ints], fast: tuple[Ints, Ints]) -> Reduced:
    """Each leg's arcs are given as their tails and their heads."""
    sites = instance.site_count
    return Reduced(
        instance,
        csr_array((np.ones(len(first[0]), bool), first), shape=(len(instance.nodes), sites)),
        csr_array((np.ones(len(fast[0]), bool), fast), shape=(sites, sites)),
    )
