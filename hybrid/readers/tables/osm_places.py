"""Places in an OpenStreetMap file: those that FILE#amenity=hospital picks, and the towns' names."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError, listed
from hybrid.model.geography import NamedPlaces
from hybrid.model.labels import plain_spelling
from hybrid.readers.checks import MOST_PLACES, require_at_most
from hybrid.readers.options import Reading
from hybrid.readers.tables.osm_file import Element, Extract, Tags
from hybrid.readers.tables.shapes import point_columns
from hybrid.readers.tables.systems import geo_library
from hybrid.readers.tables.table import Table, record_table

KINDS = ("node", "way", "relation")
ANY_VALUE = "*"
NAME_KEYS = ("name", "name:en", "official_name")
SETTLEMENTS = ("city", "town", "village", "hamlet", "suburb", "quarter", "neighbourhood")
SAMPLED_ELEMENTS = 10_000  # An error lists the values that so many elements have.
NAMESAKE_KM = 0.3  # Places of one name that are this near may be the same.

Choice = list[tuple[str, str]]
"""Keys with their values, of which an element must have at least one."""


def tagged_table(extract: Extract, wanted: str, reading: Reading) -> Table:
    """A row for each element with the wanted tags. Its tags are columns only if the user names them."""
    source = f"{extract.source}#{wanted}"
    choices = _choices(wanted, extract.source)
    elements = _distinct(_matching(extract, choices), source)
    if not elements:
        raise InputError(f"{extract.source} has nothing tagged {wanted}{_other_values(extract, choices[0])}")
    points = _centres(extract, elements)
    located = np.isfinite(points[:, 0])
    if not located.any():
        raise InputError(f"{source}: the file lacks the nodes of all {len(elements):,} such places")
    ids = _ids(elements)
    if not located.all():
        lost = listed(ids[row] for row in np.flatnonzero(~located))
        reading.warnings.append(f"{source}: left out {lost}, as the file lacks their nodes")
    if shapes := sum(element.kind != "node" for element in elements):
        reading.notes.append(f"{source}: {shapes:,} ways and relations stand at their centroids")
    _note_namesakes(elements, points, source, reading)
    named = {*reading.site_columns, *reading.node_columns, *reading.column_names.values()}
    records = [_record(name, element, named) for name, element in zip(ids, elements, strict=True)]
    table = record_table(source, records, "place")
    return table.with_columns(point_columns(points, True)).rows(located)


def named_places(extract: Extract) -> NamedPlaces | None:
    found = extract.with_tags([("place", kind) for kind in SETTLEMENTS], "node", "way")
    elements = _distinct((element for element in found if _name(element.tags)), extract.source)
    points = _centres(extract, elements)
    rows = np.flatnonzero(np.isfinite(points[:, 0]))
    if not len(rows):
        return None
    return NamedPlaces(tuple(_name(elements[row].tags) for row in rows), points[rows])


def _choices(wanted: str, source: str) -> list[Choice]:
    """In amenity=hospital,clinic&emergency=yes, a comma means "or" and the ampersand means "and"."""
    choices = []
    for condition in wanted.split("&"):
        choice = []
        key = ""
        for item in condition.replace("|", ",").split(","):
            new_key, _, value = (text.strip() for text in item.rpartition("="))
            key = new_key or key
            if not key or not value:
                raise InputError(
                    f"{source}#{wanted} names no tag; write it as in {source}#amenity=hospital, "
                    "#amenity=hospital,clinic or #healthcare=*"
                )
            choice.append((key, value))
        choices.append(choice)
    return choices


def _matching(extract: Extract, choices: list[Choice]) -> Iterable[Element]:
    found = extract.with_keys({key for key, _ in choices[0]}, *KINDS)
    return (element for element in found if all(_has_any(element.tags, choice) for choice in choices))


def _has_any(tags: Tags, choice: Choice) -> bool:
    return any(_allows(value, tags[key]) for key, value in choice if key in tags)


def _allows(wanted: str, value: str) -> bool:
    """A tag may hold several values between semicolons."""
    if wanted == ANY_VALUE:
        return value != "no"
    return wanted == value or wanted in map(str.strip, value.split(";"))


def _distinct(elements: Iterable[Element], source: str) -> list[Element]:
    """Extracts that were joined may hold an element twice."""
    found = {(element.kind, element.id): element for element in islice(elements, MOST_PLACES + 1)}
    require_at_most(source, len(found), MOST_PLACES, "places")
    return list(found.values())


def _other_values(extract: Extract, choice: Choice) -> str:
    key = choice[0][0]
    counts = Counter(
        element.tags[key] for element in islice(extract.with_keys([key], *KINDS), SAMPLED_ELEMENTS)
    )
    if not counts:
        return ""
    return f"; its values of {key} are {listed((value for value, _ in counts.most_common()), 12)}"


def _name(tags: Tags) -> str:
    return next(filter(None, (" ".join(tags.get(key, "").split()) for key in NAME_KEYS)), "")


def _ids(elements: Sequence[Element]) -> list[str]:
    """The names, with OpenStreetMap's own id where a name is absent or shared, or could be a junction's."""
    names = [_name(element.tags) for element in elements]
    counts = Counter(map(plain_spelling, names))
    ids = []
    for name, element in zip(names, elements, strict=True):
        own = f"{element.kind}/{element.id}"
        if not name:
            ids.append(own)
        elif counts[plain_spelling(name)] > 1 or name.lstrip("-").isdecimal():
            ids.append(f"{name} ({own})")
        else:
            ids.append(name)
    return ids


def _note_namesakes(elements: Sequence[Element], points: Floats, source: str, reading: Reading) -> None:
    """One hospital is often mapped twice, as a point and as its grounds, or once for each building."""
    from hybrid.model.points import straight_distances

    first_rows: dict[str, int] = {}
    names = [_name(element.tags) for element in elements]
    first = np.array([first_rows.setdefault(name, row) if name else row for row, name in enumerate(names)])
    is_near = straight_distances(points, points[first], True) < NAMESAKE_KM
    if len(repeats := np.flatnonzero(is_near & (first != np.arange(len(first))))):
        repeated = listed(dict.fromkeys(names[row] for row in repeats), 4)
        reading.notes.append(f"{source}: {repeated} may be mapped twice; each mapping counts as a place")


def _record(name: str, element: Element, named: set[str]) -> dict[str, str]:
    """The ids come first. OpenStreetMap's own id counts as a tag."""
    tags = element.tags | {"osm_id": f"{element.kind}/{element.id}"}
    return {"id": name} | {key: tags[key] for key in sorted(named - {"id", "lon", "lat"}) if key in tags}


def _centres(extract: Extract, elements: Sequence[Element]) -> Floats:
    """Each element's longitude and latitude, or NaN if the file has none of its nodes."""
    members = {way for element in elements for way in element.ways}
    member_nodes = {way.id: way.nodes for way in extract.ways(members)} if members else {}
    outlines = [_outlines(element, member_nodes) for element in elements]
    nodes = np.unique(np.fromiter(chain.from_iterable(chain.from_iterable(outlines)), np.int64))
    points = extract.points(nodes)
    centres = np.full((len(elements), 2), np.nan)
    for row, lines in enumerate(outlines):
        drawn = [points[np.searchsorted(nodes, line)] for line in lines]
        known = [line[np.isfinite(line[:, 0])] for line in drawn]
        if known := [line for line in known if len(line)]:
            centres[row] = _centroid(known, extract.source)
    return centres


def _outlines(element: Element, member_nodes: dict[int, list[int]]) -> list[list[int]]:
    """The element's lines as lists of nodes. A node is a line of one."""
    if element.kind != "relation":
        return [element.nodes]
    return [*(member_nodes.get(way, []) for way in element.ways), *([node] for node in element.nodes)]


def _centroid(lines: list[Floats], source: str) -> Any:
    """Of the area that the lines enclose, or else the mean of their points."""
    if long_lines := [line for line in lines if len(line) > 1]:
        shapely = geo_library("shapely", source)
        noded = shapely.union_all([shapely.linestrings(line) for line in long_lines])
        if not (area := shapely.build_area(noded)).is_empty:
            return shapely.get_coordinates(area.centroid)[0]
    return np.concatenate(lines).mean(axis=0)
