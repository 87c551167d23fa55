"""The first few places on each side of a problem, by which a reader sees which side is chosen."""

from typing import NamedTuple

import numpy as np

from hybrid.model.candidates import NAMED
from hybrid.model.network import Id
from hybrid.model.result import Result, SiteRole
from hybrid.report.facts.coverage import nodes_of
from hybrid.report.facts.scope import Scope
from hybrid.report.facts.sites import FACILITY, TRANSFER_POINT


class Sample(NamedTuple):
    """The number of some places, and the ids of the first few."""

    size: int
    first: tuple[Id, ...]


def demand_sample(result: Result) -> Sample:
    """Return the nodes that have demand. The network spares building the routes, which can be slow."""
    network = result.network
    if network is None:
        nodes = nodes_of(route for route in result.routes if route.weight > 0)
        return Sample(len(nodes), tuple(nodes[:NAMED]))
    positions = np.flatnonzero(network.weights > 0)
    return Sample(len(positions), tuple(network.demand_ids[node] for node in positions[:NAMED].tolist()))


def candidate_samples(scope: Scope) -> dict[SiteRole | None, Sample]:
    """Return the candidates of each level that is chosen, under None if one list serves the whole problem.

    The facilities' candidates stand for a problem that chooses no site. An older file has no list at all.
    """
    candidates = scope.candidates
    if candidates is None:
        return {}
    facilities = Sample(candidates.facilities, candidates.first_facilities)
    transfer_points = Sample(candidates.transfer_points, candidates.first_transfer_points)
    if not scope.transfer_points.is_chosen:
        return {None: facilities}
    if not scope.facilities.is_chosen or candidates.facilities == candidates.shared == transfer_points.size:
        return {None: transfer_points}
    return {FACILITY: facilities, TRANSFER_POINT: transfer_points}
