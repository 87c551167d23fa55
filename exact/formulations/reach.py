"""Which plans serve everyone, when all that matters is what reaches what."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.formulations.model import Model
from hybrid.core.arrays import Flags, Ints
from hybrid.core.levels import Level


class Reach(NamedTuple):
    """Nodes and sites come in classes whose members are interchangeable.

    A plan is a count for each level and class of sites: an array of levels × classes.
    """

    first: csr_array
    """1 where a class of nodes reaches a class of sites."""
    onward: csr_array
    """1 where the fast leg leads from a class of sites to another."""
    node_counts: Ints
    site_counts: Ints
    existing: Ints
    """The plan that has only the existing sites."""
    most: Ints
    """How many sites of each class may open at each level."""
    totals: tuple[int, int]
    """q and p."""

    def unserved(self, plan: Ints) -> Flags:
        facilities = plan[Level.FACILITIES]
        useful = (facilities > 0) | ((plan[Level.TRANSFER_POINTS] > 0) & (self.onward @ facilities > 0))
        return self.first @ useful.astype(np.int64) == 0


def greedy_plan(reach: Reach) -> Ints:
    """Open whichever site serves the most new nodes, facilities first, until none helps or none is left."""
    plan = reach.existing.copy()
    for level, total in zip(Level, reach.totals, strict=True):
        usable = True if level == Level.FACILITIES else reach.onward @ plan[Level.FACILITIES] > 0
        while plan[level].sum() < total:
            gains = (reach.node_counts * reach.unserved(plan)) @ reach.first
            gains *= usable & (plan[level] < reach.most[level]) & (plan.sum(axis=0) < reach.site_counts)
            if not gains.any():
                break
            plan[level, gains.argmax()] += 1
    return plan


def reach_model(reach: Reach, nodes: Ints, *, serve_all: bool) -> Model:
    """Serve all the given classes of nodes, or else as many of their members as possible."""
    model, sites = Model(), np.arange(len(reach.site_counts))
    one_role = model.add_rows("one_role", upper=reach.site_counts, j=sites)
    opened = []
    for level, name in zip(Level, ("facilities", "transfer_points"), strict=True):
        least, most, total = reach.existing[level], reach.most[level], reach.totals[level]
        opened.append(model.add_variables(name, lower=least, upper=most, integer=True, j=sites))
        model.add_terms(model.add_rows(name, lower=total, upper=total), (1, opened[level]))
        model.add_terms(one_role, (1, opened[level]))
    facilities, transfer_points = opened

    feeds = model.add_variables("feeds", upper=1, j=sites)
    model.add_terms(model.add_rows("is_open", j=sites), (1, feeds), (-1, transfer_points))
    leads_on, (j, k) = model.add_rows("leads_on", j=sites), reach.onward.nonzero()
    model.add_terms(leads_on, (1, feeds))
    model.add_terms(leads_on[j], (-1, facilities[k]))

    gain = 0 if serve_all else reach.node_counts[nodes]
    served = model.add_variables("served", cost=-gain, lower=serve_all, upper=1, integer=True, i=nodes)
    reaches, (i, j) = model.add_rows("reaches", i=nodes), reach.first[nodes].nonzero()
    model.add_terms(reaches, (1, served))
    model.add_terms(reaches[i], (-1, facilities[j]), (-1, feeds[j]))
    return model


def reach_plan(model: Model, values: np.ndarray) -> Ints:
    return np.array([model.read(values, "facilities"), model.read(values, "transfer_points")], np.int64)
