"""What a result keeps of the sites that could have opened."""

from collections.abc import Sequence
from typing import NamedTuple

from hybrid.core.instance import Instance
from hybrid.model.network import Id

NAMED = 5  # How many candidates of each level are kept by id.


class Candidates(NamedTuple):
    """The sites at which something new could open. A site that exists already is not among them.

    Attributes:
        facilities, transfer_points: How many there are for each level.
        shared: How many of them are candidates for both levels.
        first_facilities, first_transfer_points: The ids of the first few, in the input's order.

    Example:
        >>> from hybrid import Network, Problem, solve
        >>> solve(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=0, q=1)).candidates.first_facilities
        (0, 1)
    """

    facilities: int
    transfer_points: int
    shared: int
    first_facilities: tuple[Id, ...]
    first_transfer_points: tuple[Id, ...]


def candidates_of(instance: Instance, site_ids: Sequence[Id]) -> Candidates:
    """Count a problem's candidates, and name the first few."""
    return Candidates(
        facilities=len(instance.free_facilities),
        transfer_points=len(instance.free_transfer_points),
        shared=len(instance.allowed.shared),
        first_facilities=tuple(site_ids[site] for site in instance.free_facilities[:NAMED].tolist()),
        first_transfer_points=tuple(
            site_ids[site] for site in instance.free_transfer_points[:NAMED].tolist()
        ),
    )
