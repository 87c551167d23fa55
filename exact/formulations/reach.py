"""Which plans serve everyone, when all that matters is what reaches what.

Nodes and sites come in classes whose members are interchangeable. A plan is then an array of `counts`, with
one for each level and class of sites. Class j has y_j facilities and t_j transfer points. It *feeds* a
facility (f_j) if it has a transfer point from which the fast leg leads to one. Class i of nodes is served
(s_i) if it reaches a facility, or a class that feeds one:

    y_j + t_j ≤ the size of class j,    Σ y_j = q,    Σ t_j = p,
    f_j ≤ t_j,    f_j ≤ Σ y_k over the k that j leads to,    s_i ≤ Σ (y_j + f_j) over the j that i reaches.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.formulations.model import Model
from hybrid.core.arrays import Flags, Ints
from hybrid.core.levels import ByLevel, Level

COUNT_NAMES = ByLevel("facilities", "transfer_points")  # The model has y and t under these names.


class Reach(NamedTuple):
    """What reaches what among the classes, and how many sites of each may open."""

    first: csr_array
    """This is 1 where a class of nodes reaches a class of sites."""
    onward: csr_array
    """This is 1 where the fast leg leads from a class of sites to another."""
    node_counts: Ints
    site_counts: Ints
    existing: Ints
    """These are the counts of the existing sites alone."""
    most: Ints
    """At each level, at most so many sites of each class may open."""
    totals: ByLevel[int]
    """These are q and p."""

    def leads_to_facility(self, counts: Ints) -> Flags:
        """Mark the classes of sites from which the fast leg reaches an open facility."""
        return self.onward @ counts[Level.FACILITIES] > 0

    def unserved(self, counts: Ints) -> Flags:
        """Mark the classes of nodes that a plan does not serve."""
        has_facility = counts[Level.FACILITIES] > 0
        feeds = (counts[Level.TRANSFER_POINTS] > 0) & self.leads_to_facility(counts)
        return self.first @ (has_facility | feeds).astype(np.int64) == 0


def greedy_plan(reach: Reach) -> Ints:
    """Open whichever site serves the most new nodes, facilities first, until none helps or none is left."""
    counts = reach.existing.copy()
    for level in Level:
        is_useful = np.ones(len(reach.site_counts), bool)
        if level == Level.TRANSFER_POINTS:
            is_useful = reach.leads_to_facility(counts)
        while counts[level].sum() < reach.totals[level]:
            has_room = (counts[level] < reach.most[level]) & (counts.sum(axis=0) < reach.site_counts)
            gains = (reach.node_counts * reach.unserved(counts)) @ reach.first
            gains[~(is_useful & has_room)] = 0
            if not gains.any():
                break
            counts[level, gains.argmax()] += 1
    return counts


def reach_model(reach: Reach, nodes: Ints, *, serve_all: bool) -> Model:
    """Return the model that serves all the given classes of nodes, or else as many members as possible."""
    model = Model()
    sites = np.arange(len(reach.site_counts))
    one_role = model.add_rows("one_role", upper=reach.site_counts, j=sites)
    opened = []
    for level in Level:
        name = COUNT_NAMES[level]
        least = reach.existing[level]
        counts = model.add_variables(name, lower=least, upper=reach.most[level], integer=True, j=sites)
        total = model.add_rows(name, lower=reach.totals[level], upper=reach.totals[level])
        model.add_terms(total, (1, counts))
        model.add_terms(one_role, (1, counts))
        opened.append(counts)
    facilities, transfer_points = opened

    feeds = model.add_variables("feeds", upper=1, j=sites)
    is_open = model.add_rows("is_open", j=sites)
    model.add_terms(is_open, (1, feeds), (-1, transfer_points))
    leads_on = model.add_rows("leads_on", j=sites)
    j, k = reach.onward.nonzero()
    model.add_terms(leads_on, (1, feeds))
    model.add_terms(leads_on[j], (-1, facilities[k]))

    if serve_all:
        served = model.add_variables("served", lower=1, upper=1, integer=True, i=nodes)
    else:
        served = model.add_variables("served", cost=-reach.node_counts[nodes], upper=1, integer=True, i=nodes)
    reaches = model.add_rows("reaches", i=nodes)
    i, j = reach.first[nodes].nonzero()
    model.add_terms(reaches, (1, served))
    model.add_terms(reaches[i], (-1, facilities[j]), (-1, feeds[j]))
    return model


def reach_plan(model: Model, values: np.ndarray) -> Ints:
    """Return the counts in a solution of `reach_model`."""
    return np.array([model.read(values, name) for name in COUNT_NAMES], np.int64)
