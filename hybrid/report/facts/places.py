"""The first few places on each side of a problem, by which a reader sees which side is chosen."""

from typing import NamedTuple

from hybrid.model.candidates import NAMED
from hybrid.model.network import Id
from hybrid.model.result import SiteRole
from hybrid.model.route_table import RouteTable
from hybrid.report.facts.routes import first_nodes, node_count
from hybrid.report.facts.scope import Scope
from hybrid.report.facts.sites import FACILITY, TRANSFER_POINT


class Sample(NamedTuple):
    """The number of some places, and the ids of the first few."""

    size: int
    first: tuple[Id, ...]


def node_sample(routes: RouteTable, most: int = NAMED) -> Sample:
    """Return the nodes that take some routes."""
    return Sample(node_count(routes), tuple(first_nodes(routes, most)))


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
