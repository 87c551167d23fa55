"""Gives a network its sites from `sites` and from the options for candidates and existing sites.

Each table either picks among known sites by id, or brings places of its own by their coordinates.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybrid.errors import InputError, listed
from hybrid.model.network import Network
from hybrid.readers import checks
from hybrid.readers.ids import picked, positions, spelt_as
from hybrid.readers.networks import joins, snapping
from hybrid.readers.networks.junctions import with_straight_roads
from hybrid.readers.networks.listings import Listing, is_table, option_listings, table_listing
from hybrid.readers.networks.own_sites import SitePool
from hybrid.readers.networks.site_marks import level_listings, with_site_marks
from hybrid.readers.options import SITE_LISTS, Reading
from hybrid.readers.roles import places
from hybrid.readers.roles.coordinates import coordinates, require_located
from hybrid.readers.roles.flags import MARKS
from hybrid.readers.roles.site_doubts import warn_of_unused
from hybrid.readers.roles.site_tables import keep_table


def with_sites(network: Network, reading: Reading) -> Network:
    tables = _site_tables(network, reading)
    network = _with_tables_by_id(network, [table for table in tables if not table.is_own], reading)
    if not reading.snapped:
        network = with_straight_roads(network)
    if not tables and all(reading.options.get(option) is None for option in SITE_LISTS):
        return network
    pool = SitePool(network, reading, keeps_input=not tables or not all(table.is_own for table in tables))
    if not pool.keeps_input:
        _require_unmarked(network, tables[0].source)
    for table in tables:
        if table.is_own:
            pool.add(table)
    lists = _site_lists(pool, reading)
    if not tables and _replace_input(network, lists):
        pool = SitePool(network, reading, keeps_input=False)
    for listing in lists:
        if listing.is_own:
            pool.add(listing)
    if not pool.keeps_input:
        reading.site_tables.clear()  # Earlier tables list other places, even where their ids are the same.
    joined = pool.joined()
    for listing in lists:
        joined = joined if listing.is_own else _with_known_sites(joined, listing, reading)
    for listing in (*tables, *lists):
        _account(listing, reading)
    return with_site_marks(joined, network, [*tables, *lists], reading)


def _site_tables(network: Network, reading: Reading) -> list[Listing]:
    """The tables of `sites`. Beside points, an array is a table of coordinates."""
    given: Any = reading.options.get("sites")
    if given is None:
        return []
    is_list = isinstance(given, list | tuple) and any(
        is_table(item) or getattr(item, "ndim", 0) == 2 for item in given[:1]
    )
    on_plane = reading.kind == "points"
    tables = []
    for number, item in enumerate(given if is_list else [given], 1):
        if on_plane and isinstance(item, np.ndarray | list | tuple):
            points, ids = checks.checked_points(item, None, network.geographic, "sites")
            name = "sites" if number == 1 else f"sites {number}"
            tables.append(Listing("sites", name, None, (points, network.geographic), True, ids))
            continue
        tables.append(table := table_listing(item, "sites", number, reading))
        assert table.columns is not None
        table.located = coordinates(table.columns, blanks=not on_plane)
        if table.located is not None and (
            on_plane or snapping.lies_off_roads(table.columns, table.located, network)
        ):
            _make_own(table)
    return tables


def _site_lists(pool: SitePool, reading: Reading) -> list[Listing]:
    """What the options for candidates and existing sites give."""
    lists = [listing for option in SITE_LISTS for listing in option_listings(option, pool.ids, reading)]
    for listing in lists:
        if listing.columns is not None:
            listing.located = coordinates(listing.columns, blanks=True)
            if _takes_places(reading) and listing.located is not None and not pool.has_sites_of(listing):
                _make_own(listing)
    return lists


def _takes_places(reading: Reading) -> bool:
    """Only points, and roads with coordinates, give the times to a new place."""
    return reading.kind == "points" or reading.junctions is not None


def _make_own(listing: Listing) -> None:
    assert listing.columns is not None and listing.located is not None
    require_located(listing.columns, listing.located)
    listing.ids = places.place_ids(listing.columns)
    listing.is_own = True


def _replace_input(network: Network, lists: Sequence[Listing]) -> bool:
    """Whether the lists bring the sites of both levels, and leave no use for the input's own."""
    if network.existing_facilities or network.existing_transfer_points:
        return False
    own = {str(site) for listing in lists if listing.is_own for site in listing.ids}
    are_own = [
        listing.is_own or (listing.columns is None and own.issuperset(listing.ids)) for listing in lists
    ]
    return bool(own) and all(are_own) and all(level_listings(level, lists) for level in places.BOTH_LEVELS)


def _require_unmarked(network: Network, source: str) -> None:
    marked = network.existing_facilities or network.existing_transfer_points
    if marked or network.facility_candidates is not None or network.transfer_candidates is not None:
        raise InputError(f"{source} gives the sites, so mark candidates and existing sites there")


def _with_tables_by_id(network: Network, tables: Sequence[Listing], reading: Reading) -> Network:
    """Sites that the tables of `sites` leave out stay in the network, and can still be named as existing."""
    for table in tables:
        assert table.columns is not None
        table.ids = ids = places.joined_ids(table.columns, network.site_ids)
        known = positions(ids, network.site_ids) >= 0
        if not known.all() and not (known.any() and reading.options.get("drop_unmatched")):
            remedy = joins.match_remedy(reading, bool(known.any()), table.located is not None)
            raise joins.mismatch(table.source, ids, network.site_ids, "sites", network, remedy)
        if not known.all():
            reading.notes.append(
                f"{table.source}: left out {listed(picked(ids, ~known))}, with no travel times"
            )
        network = joins.with_coordinates(network, "site", ids, table.located, table.source, reading)
    if tables and network.site_times is None:
        left_out = positions(network.site_ids, (site for table in tables for site in table.ids)) < 0
        if left_out.any():
            sources = " and ".join(table.source for table in tables)
            verb = "does" if len(tables) == 1 else "do"
            names = listed(picked(network.site_ids, left_out))
            reading.warnings.append(f"{sources} {verb} not list {names}, so these are not candidates")
    return network


def _with_known_sites(network: Network, listing: Listing, reading: Reading) -> Network:
    """Finds the sites that a list names. Those that have no coordinates yet take the list's."""
    known = set(map(str, network.site_ids))
    columns = listing.columns
    role = listing.option.replace("_", " ")
    if columns is None:
        listing.ids = spelt_as(listing.ids, known)
        if len(listing.ids) == 1 and listing.ids[0] not in known:
            raise InputError(
                f"{listing.option}: {listing.ids[0]!r} is neither a file nor the id of a site; ids are "
                f"{listed(network.site_ids, 4)}"
            )
        network.site_positions(listing.ids, role)
        return network
    table = columns.table
    listing.ids = ids = spelt_as(table.labels(columns.joining(known)), known)
    if not table.header and ids[0] not in known and len(ids) > 1 and not ids[0].isdigit():
        reading.warnings.append(f"{table.place(0)}: {ids[0]!r} is no site's id, and was taken as a heading")
        columns.replace_cells(table.rows(slice(1, None)))
        listing.ids = ids = ids[1:]
    if listing.located is not None and reading.junctions is None and not known.issuperset(ids):
        remedy = joins.match_remedy(reading, False, True) or "a table of times has no times for other places"
        raise InputError(f"{table.source}: no site has the id {listed(sorted(set(ids) - known))}; {remedy}")
    if _takes_places(reading) and not known.issuperset(ids) and len(columns.spare(numeric=True)) > 1:
        raise InputError(
            f"{table.source}: no site has the id {listed(sorted(set(ids) - known))}; if these are places of "
            "their own, name their coordinates with --columns lat=NAME,lon=NAME or x=NAME,y=NAME"
        )
    sites = network.site_positions(ids, role)
    drawn = network.site_coordinates
    if listing.located is None or (drawn is not None and not np.isnan(drawn[sites]).all()):
        return network
    if reading.geographic not in (None, listing.located[1]):
        return network
    return joins.with_coordinates(network, "site", ids, listing.located, table.source, reading)


def _account(listing: Listing, reading: Reading) -> None:
    """Reads a table's marks, keeps it for the columns that a problem may name, and says how it was read."""
    if (columns := listing.columns) is None:
        return
    gives_sites = listing.is_own or listing.option == "sites"
    if gives_sites or not columns.named.keys().isdisjoint((*MARKS, "existing")):
        listing.marks = places.marked_sites(columns, listing.ids)
    note = f"{listing.source}: {len(listing.ids):,} {listing.option.replace('_', ' ')}"
    reading.notes.append(f"{note}, with {columns.summary()}" if gives_sites else note)
    if gives_sites:
        warn_of_unused(columns, None, sites=True)
    keep_table(columns, listing.ids, sites=True)
    columns.account()
