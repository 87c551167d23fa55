"""Which sites are candidates at each level, and which exist, once every table has been read."""

from collections.abc import Sequence
from typing import Any

from hybrid.errors import listed
from hybrid.model.network import Id, Network
from hybrid.readers.networks import joins
from hybrid.readers.networks.listings import Listing
from hybrid.readers.options import Reading
from hybrid.readers.roles.places import BOTH_LEVELS

EXISTING = ("existing_facilities", "existing_transfer_points")


def level_listings(level: str, listings: Sequence[Listing]) -> list[Listing]:
    """What the options say of a level's candidates. The level's own option comes before `candidates`."""
    own = [listing for listing in listings if listing.option == level]
    return own or [listing for listing in listings if listing.option == "candidates"]


def with_site_marks(
    network: Network, before: Network, listings: Sequence[Listing], reading: Reading
) -> Network:
    """`before` is the network with the input's own sites, and what its tables marked among them."""
    marks: dict[str, Any] = {}
    for level in BOTH_LEVELS:
        marked = _default_candidates(level, before, listings)
        if given := level_listings(level, listings):
            marks[level] = _listed(given, level)
        elif marked is not None:
            marks[level] = marked
    for field, level in zip(EXISTING, BOTH_LEVELS, strict=True):
        others = [listing for listing in listings if listing.option != field]
        marked = [*getattr(before, field), *(site for other in others for site in other.marks.get(field, ()))]
        given = [listing for listing in listings if listing.option == field]
        marks[field] = _listed(given, field, level) if given else marked
        if lost := sorted(set(map(str, marked)).difference(map(str, marks[field]))):
            reading.warnings.append(
                f"--{field.replace('_', '-')} replaces what the columns say, so {listed(lost)} does not "
                "count as existing; name it there too if it does"
            )
    distinct = {field: list(dict.fromkeys(map(str, ids))) for field, ids in marks.items()}
    marks = joins.marks_among(
        distinct, network.site_ids
    )  # Places may have been left out as too far, or at 0, 0.
    return joins.with_marks(network, marks)


def _listed(listings: Sequence[Listing], *fields: str) -> list[Id]:
    """The listings' sites. A table whose own column marks one of the `fields` gives only those rows."""
    sites: list[Id] = []
    for listing in listings:
        sites += next((listing.marks[field] for field in fields if field in listing.marks), listing.ids)
    return sites


def _default_candidates(level: str, before: Network, listings: Sequence[Listing]) -> Sequence[Id] | None:
    """The sites of `sites`, or else the input's; None for every site.

    A table that another option brought is meant for that option alone: a helipad is no place for a hospital.
    """
    marked = getattr(before, level)
    tables = [listing for listing in listings if listing.option == "sites"]
    has_others = any(listing.is_own and listing.option != "sites" for listing in listings)
    if not tables:
        return before.site_ids if marked is None and has_others else marked
    sites = _listed(tables, level)
    if any(level in table.marks for table in tables):
        return sites
    if marked is not None:
        excluded = set(map(str, before.site_ids)).difference(map(str, marked))
        return [site for site in sites if str(site) not in excluded]
    lists_all = all(table.is_own for table in tables) or set(map(str, sites)).issuperset(
        map(str, before.site_ids)
    )
    return None if lists_all and not has_others else sites
