"""What roads from OpenStreetMap say in their tags, and what OSMnx's tables of them mean by their columns."""

import re
from dataclasses import replace

import numpy as np

from hybrid.errors import listed
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.directions import CODES, ROLES
from hybrid.readers.roles.driving import ONE_WAY_JUNCTIONS
from hybrid.readers.tables.graphs import OSMNX_UNITS
from hybrid.readers.tables.numbers import is_blank
from hybrid.readers.tables.osm_file import CREDIT

TAG_COLUMNS = ("othertags", "alltags")  # GDAL packs the tags that have no column of their own into these.
OSM_SIGNS = ("osmid", "oneway", "junction")  # Beside `highway`, any of these shows where roads come from.


def apply_osm_tags(columns: Columns) -> None:
    """Keeps the lines that are roads, and gives them the directions that their tags state or imply."""
    has_tags = _packed_tags(columns) is not None
    if has_tags:
        _leave_out_other_lines(columns)
    has_tag_columns = None not in (_column(columns, "highway"), _column(columns, *OSM_SIGNS))
    if _column(columns, "osmid", *TAG_COLUMNS) is not None:
        columns.reading.credits.append(CREDIT)
    if (has_tags or has_tag_columns) and not _is_direction_settled(columns):
        _add_directions(columns)
    if "tags" in columns.table.dropped and not columns.has("oneway") and not _is_direction_settled(columns):
        columns.warn(
            "'tags' is nested and was left out, so every road is two-way; if it has one-way streets, save "
            "them in a column called oneway, and otherwise give --undirected"
        )


def _column(columns: Columns, *keys: str) -> int | None:
    """The first column with one of these keys that is not ignored."""
    found = (column for column, key in enumerate(columns.keys) if key in keys)
    return next((column for column in found if column not in columns.ignored), None)


def _packed_tags(columns: Columns) -> int | None:
    """A column that is only called `tags` may hold anything, so its cells must show a direction."""
    if (packed := _column(columns, *TAG_COLUMNS)) is not None:
        return packed
    plain = _column(columns, "tags")
    if plain is not None and any(map(_tag_pattern("oneway").search, columns.table.cells[:, plain].tolist())):
        return plain
    return None


def _tag_pattern(name: str) -> re.Pattern[str]:
    """Packed tags are written "oneway"=>"yes", or as JSON."""
    return re.compile(rf"""(?:^|[,{{])\s*["']{name}["']\s*(?:=>|:)\s*["']([^"']*)["']""")


def _tag(columns: Columns, name: str) -> list[str]:
    """Each row's value of a tag, or ""."""
    cells = columns.table.cells
    if (own := _column(columns, name)) is not None:
        return ["" if is_blank(cell) else cell.lower() for cell in cells[:, own].tolist()]
    if (packed := _packed_tags(columns)) is None:
        return [""] * len(cells)
    found = map(_tag_pattern(name).search, cells[:, packed].tolist())
    return [tag[1].lower() if tag else "" for tag in found]


def _leave_out_other_lines(columns: Columns) -> None:
    """GDAL's layer of lines also has streams, railways and fences."""
    is_road = np.array(_tag(columns, "highway")) != ""
    kept = is_road | (np.array(_tag(columns, "route")) == "ferry")
    highway = _column(columns, "highway")
    if highway is not None and is_road.any() and not kept.all():
        columns.warn(
            f"left out {np.count_nonzero(~kept):,} lines that are neither a highway nor a ferry; "
            f"{columns.listing('--ignore', [highway])} keeps them"
        )
        columns.table = columns.table.rows(kept)


def _is_direction_settled(columns: Columns) -> bool:
    """Whether the user, or a column other than OpenStreetMap's own, says which way the roads run."""
    if columns.reading.options.get("directed") is not None or columns.declined("oneway"):
        return True
    if any(columns.keys[column] == "oneway" for column in columns.ignored):
        return True
    marking = {column for role in ROLES for column in columns.matches(role)}
    return bool(marking - {_column(columns, "oneway")}) or "reverse_time" in columns.named


def _add_directions(columns: Columns) -> None:
    """Roundabouts and motorways are one-way unless they are tagged otherwise."""
    stated = np.array(_tag(columns, "oneway"), object)
    is_roundabout = np.isin(_tag(columns, "junction"), ONE_WAY_JUNCTIONS)
    is_motorway = np.array(_tag(columns, "highway")) == "motorway"
    implied = (stated == "") & (is_roundabout | is_motorway)
    if implied.any():
        columns.reading.notes.append(
            f"{columns.table.source}: {implied.sum():,} roundabouts and motorways are one-way, as "
            "OpenStreetMap implies"
        )
    if (own := _column(columns, "oneway")) is not None:
        cells = columns.table.cells.copy()
        cells[implied, own] = "yes"
        columns.table = replace(columns.table, cells=cells)
        return
    if odd := sorted(set(stated) - CODES - {""}):
        columns.warn(f"roads whose oneway tag is {listed(odd)} were taken as two-way")
        stated[np.isin(stated, odd)] = ""
    stated[implied] = "yes"
    if (packed := _packed_tags(columns)) is not None:
        columns.uses[packed] = "tags"
        _warn_of_cut_tags(columns, packed)
    if packed is not None or implied.any():
        columns.append("oneway", stated.tolist())


def _warn_of_cut_tags(columns: Columns, packed: int) -> None:
    cells = columns.table.cells[:, packed].tolist()
    cut = sum(not is_blank(cell) and not cell.endswith(('"', "}")) for cell in cells)
    if cut:
        columns.warn(
            f"the tags of {cut:,} roads are cut short, as in a Shapefile, and may have lost their direction; "
            "export the roads as a GeoPackage"
        )


def apply_osmnx_conventions(columns: Columns) -> None:
    """OSMnx has metres and seconds. In its undirected tables, a street runs from `from` to `to`."""
    header = columns.table.header
    if not {"osmid", "length"} <= set(header):
        return
    columns.reading.credits.append(CREDIT)
    columns.table = replace(columns.table, units=OSMNX_UNITS)
    if "origin" in columns.chosen or not {"u", "v", "from", "to"} <= set(header):
        return
    ends = {"origin": header.index("from"), "destination": header.index("to")}
    unordered = {"origin": header.index("u"), "destination": header.index("v")}
    named = {role: columns.named[role] for role in ends if role in columns.named}
    if named and named.items() <= unordered.items():
        columns.warn(
            "OSMnx's 'u' and 'v' are in no order here, so each street runs from 'from' to 'to'; "
            f"give {columns.option(**ends)} in their place"
        )
    elif named:
        return
    for role, column in ends.items():
        columns.choose(role, column)
