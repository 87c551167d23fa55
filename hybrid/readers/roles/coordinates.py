"""A table's coordinates: from two columns, from one of WKT or of pairs, and what is doubtful about them."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from hybrid.core.arrays import Flags, Floats
from hybrid.errors import InputError
from hybrid.readers.checks import fit_degrees, look_like_degrees, require_coordinates
from hybrid.readers.meanings import names_values
from hybrid.readers.names import has_role, key, unit_of
from hybrid.readers.options import KILOMETRES_IN
from hybrid.readers.roles.columns import SAMPLE_ROWS, Columns
from hybrid.readers.tables import shapes
from hybrid.readers.tables.notations import angle
from hybrid.readers.tables.numbers import column_numbers, is_blank, is_numeric, is_value
from hybrid.readers.tables.sheets import refusing
from hybrid.readers.tables.systems import converted, geo_library
from hybrid.readers.tables.unknown import codes_advice, unknown_places

Located = tuple[Floats, bool]
"""(x, y) or (longitude, latitude) rows, and whether they are the latter."""
WKT = re.compile(
    r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*(?:ZM|Z|M)?\s*(\(|EMPTY)", re.I
)
DECIMAL = r"([-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?)"
WKT_POINT = re.compile(rf"[^(]*\(\s*{DECIMAL}\s+{DECIMAL}[^(),]*\)", re.I)
PAIR = re.compile(r"[(\[]?\s*([^,;]+?)\s*[,;]\s*([^,;]+?)\s*[)\]]?|(\S+)\s+(\S+)")
# These are store_x, STORE_X and storeX. A heading such as Depot X or Depot_X is a place's name.
AXIS_HEADING = re.compile(r"(\w+)[_. ]([a-z])|([A-Z_]+)_([A-Z])|([a-z]+)([A-Z])")
MIXED = (
    "must both have lat and lon, or x and y; if x and y are degrees, give --columns lon=x,lat=y, "
    "and otherwise their system, as in --crs EPSG:27700"
)
NINES_CODE = re.compile(r"-?9{3,}(\.0*)?")  # No degrees are so large.
OPEN_SEA = 4  # No land lies within this many degrees of latitude 0, longitude 0.


def find_geometry(columns: Columns) -> None:
    """Where no two columns are known as coordinates, looks for them under other names or in one column."""
    for role in ("latlon", "lonlat"):
        if role in columns.named:
            return _split_pairs(columns, columns.choose(role, columns.named[role]), role)
    if "geometry" in columns.named:
        return _read_wkt(columns, columns.choose("geometry", columns.named["geometry"]), needed=True)
    if columns.coordinate_roles() or columns.table.paths is not None or columns.declined("geometry"):
        return None
    links = not columns.beside and columns.has("origin", "destination")
    for column in columns.spare()[:50]:
        cells = list(islice(filter(None, columns.table.cells[:SAMPLE_ROWS, column]), 30))
        kinds = [WKT.match(cell) for cell in cells]
        if cells and all(kinds) and not (links and "LINE" not in cells[0].upper()):
            return _read_wkt(columns, column, needed=not links and not columns.beside)
        if cells and not links and column and all(_pair(cell) for cell in cells):
            return _split_pairs(columns, column, "")
    if not links:
        _rename_twins(columns)
        _rename_plane_twins(columns)
    return None


def find_roads(columns: Columns, system: object) -> None:
    """The lines of a graph's edges, which serve the map only."""
    if "geometry" in columns.keys:
        _read_wkt(columns, columns.keys.index("geometry"), False, system)


def _rename_twins(columns: Columns) -> None:
    """Two headings that differ only as lat does from lon, such as pclat10 and pclon10, are those."""
    position = {columns.keys[column]: column for column in columns.spare()[:50] if columns.keys}
    twins = [
        (lat, position[twin])
        for name, lat in position.items()
        for twin in {
            name.replace("latitude", "longitude"),
            *(name.replace("lat", w) for w in ("lon", "long", "lng")),
        }
        if twin != name and twin in position
    ]
    if len(twins) == 1 and not columns.declined("lat") and not columns.declined("lon"):
        columns.keys[twins[0][0]] = "lat"
        columns.keys[twins[0][1]] = "lon"


def _rename_plane_twins(columns: Columns) -> None:
    """Two headings that differ only as x does from y, such as store_x and store_y, are those.

    Beside an input that is no plane, they could only clash with its degrees.
    """
    if columns.coordinate_roles() or columns.declined("x") or columns.declined("y"):
        return
    if columns.beside and columns.reading.geographic is not False:
        return
    axes: dict[str, dict[str, int]] = {}
    for column in columns.spare(numeric=True)[:50] if columns.keys else ():
        found = AXIS_HEADING.fullmatch(columns.table.header[column])
        if found and not columns.is_place(column):
            stem, axis = filter(None, found.groups())
            axes.setdefault(stem, {})[axis.lower()] = column
    # When pandas merges tables it adds _x and _y to the names that both have, as in pop_x and pop_y.
    twins = [
        own
        for stem, own in axes.items()
        if own.keys() - {"z"} == {"x", "y"}
        and not names_values(stem)
        and not has_role(stem, "time", "lat", "lon")
    ]
    if len(twins) == 1:
        for axis in ("x", "y"):
            columns.keys[twins[0][axis]] = axis


def _add_points(columns: Columns, column: int, points: Floats, geographic: bool) -> None:
    columns.uses[column] = "coordinates"
    for axis, cells in shapes.point_columns(points, geographic).items():
        columns.append(axis, cells)
    kind = "degrees; --columns x=lon,y=lat makes them a plane" if geographic else "x and y"
    columns.reading.notes.append(f"{columns.table.source}: {columns.names([column])} gave {kind}")
    columns.find_named()


def _pair(cell: str) -> tuple[float, float] | None:
    if len(cell) > 80 or is_numeric(cell) or not (found := PAIR.fullmatch(cell)):
        return None
    parts = [part for part in found.groups() if part]
    first, second = (angle(part) if re.search("[.°度]", part) else None for part in parts)
    return None if first is None or second is None else (first, second)


def _split_pairs(columns: Columns, column: int, order: str) -> None:
    """Latitude comes first, as on web maps, unless the user, the heading or the values say otherwise."""
    table = columns.table
    cells = columns.table.cells[:, column].tolist()
    pairs = [(np.nan, np.nan) if is_blank(cell) else _pair(cell) or _whole_pair(cell) for cell in cells]
    if None in pairs:
        row = pairs.index(None)
        raise InputError(
            f"{table.place(row)}: {cells[row][:40]!r} in {table.names[column]!r} is not two degrees"
        )
    points = np.array(pairs)
    name = key(table.names[column])
    if not order and (told := re.search("(lat.*l[on][ng])|l[on][ng].*lat|xy", name)):
        order = "latlon" if told[1] else "lonlat"
    if not order and (beyond := (np.abs(points) > 90).any(axis=0)).any():
        order = "lonlat" if beyond[0] else "latlon"
    if not order:
        columns.warn(
            f"{columns.names([column])} was read as latitude and then longitude, which "
            f"{columns.option(latlon=column)} confirms; for the other order, give "
            f"{columns.option(lonlat=column)}"
        )
    _add_points(columns, column, points if order == "lonlat" else points[:, ::-1], True)


def _whole_pair(cell: str) -> tuple[float, float] | None:
    found = re.fullmatch(rf"[(\[]?{DECIMAL}[,; ]+{DECIMAL}[)\]]?", cell)
    return None if found is None else (float(found[1]), float(found[2]))


def _read_wkt(columns: Columns, column: int, needed: bool, system: object = None) -> None:
    """Points need no library. Other shapes are passed over without Shapely, unless they are `needed`."""
    table = columns.table
    reading = columns.reading
    cells = ["" if is_blank(cell) else cell for cell in table.cells[:, column].tolist()]
    first = WKT.match(next(filter(None, cells), ""))
    system = int(first[1]) if first and first[1] else system or reading.options.get("crs")
    found = [WKT_POINT.fullmatch(cell) for cell in cells]
    if first and first[2].upper() == "POINT" and sum(map(bool, found)) == sum(map(bool, cells)):
        points = np.array([(np.nan, np.nan) if point is None else point.groups() for point in found], float)
    elif (geometries := _parsed_wkt(columns, cells, needed)) is None:
        return
    else:
        everywhere = geo_library("shapely", table.source).get_coordinates(geometries)
        system = system or ("degrees" if look_like_degrees(everywhere) else None)
        if (lines := shapes.road_lines(table, geometries, system, reading)) is not None:
            columns.table = lines
            columns.uses[column] = "roads"
            return
        return _add_points(columns, column, *shapes.centres(table, geometries, system, reading))
    system = system or ("degrees" if look_like_degrees(points) else None)
    _add_points(columns, column, *converted(points, system, table.source, reading))


def _parsed_wkt(columns: Columns, cells: list[str], needed: bool) -> np.ndarray | None:
    try:
        shapely = geo_library("shapely", f"{columns.table.source} has lines or polygons, so it")
        with refusing(lambda: f"{columns.table.source} has a broken geometry"):
            return shapely.from_wkt([cell.rpartition(";")[2] or None for cell in cells])
    except InputError:
        if needed:
            raise
        return None


def coordinates(columns: Columns, *, blanks: bool) -> Located | None:
    """x and y become degrees if their system is known, or if the places that they join have degrees."""
    if not (roles := columns.coordinate_roles()):
        return None
    table = columns.table
    reading = columns.reading
    geographic = roles[0] == "lon"
    found = [columns.need(role, []) for role in roles]
    columns.unlocated = unlocated = unknown_places(table.cells[:, found], reading)
    if unlocated.any():
        table = replace(table, cells=table.cells.copy())
        table.cells[np.ix_(np.flatnonzero(unlocated), np.array(found))] = ""
    try:
        points = np.column_stack([column_numbers(table, c, reading, degrees=geographic) for c in found])
    except InputError as error:
        raise _with_advice(error, columns) from None
    if not geographic and reading.geographic is not False:
        points, geographic = _in_known_system(columns, points)
    require_located(columns, (points, geographic), blanks=blanks)
    name = table.names[found[0]]
    if not geographic and (unit := table.units.get(name) or unit_of(name)) and unit in KILOMETRES_IN:
        reading.plane_units.add(unit)
    return points, geographic


def require_located(columns: Columns, located: Located, *, blanks: bool = False) -> None:
    """Checks the coordinates of every row but those that --drop-missing leaves out."""
    points, geographic = located
    known = np.where(columns.unlocated[:, None], 0.0, points)
    try:
        require_coordinates(known, geographic, columns.table.place, blanks=blanks)
    except InputError as error:
        raise _with_advice(error, columns) from None


def _with_advice(error: InputError, columns: Columns) -> InputError:
    """Adds the --drop-missing that leaves out the places with codes for coordinates, if there are such."""
    roles = columns.coordinate_roles() or ()
    cells = columns.table.cells[:, [columns.chosen[role] for role in roles]]
    odd = [
        cell
        for cell in dict.fromkeys(cells.ravel().tolist())
        if not is_value(cell) or ("lat" in roles and NINES_CODE.fullmatch(cell))
    ]
    return InputError(f"{error}{codes_advice(odd, columns.reading)}")


def _in_known_system(columns: Columns, points: Floats) -> Located:
    source = columns.table.source
    reading = columns.reading
    system = reading.options.get("crs") or (None if fit_degrees(points) else reading.system)
    if system is None and reading.geographic and reading.kind == "roads" and fit_degrees(points):
        reading.notes.append(f"{source}: x and y were taken as degrees, like the roads' coordinates")
        return points, True
    moved, geographic = converted(points, system, source, reading)
    moved[~points.any(axis=1)] = 0  # It stands for a missing place in any system.
    return moved, geographic


def is_doubtful_plane(columns: Columns, points: Floats) -> bool:
    """Whether x and y look like degrees, and neither the user nor their headings say that they are not."""
    names = [columns.table.names[columns.chosen[role]] for role in ("x", "y")]
    stated = "x" in columns.named or columns.reading.options.get("metric")
    return (
        not stated
        and not any(unit_of(name) or key(name) == "easting" for name in names)
        and look_like_degrees(points)
    )


def warn_of_degrees(columns: Columns, points: Floats) -> None:
    if is_doubtful_plane(columns, points):
        x = columns.chosen["x"]
        y = columns.chosen["y"]
        source = columns.table.source
        columns.reading.warn(
            (source, "degrees"),
            f"{source}: {columns.names([x, y])} were read as a plane, but look like longitude and latitude; "
            f"give {columns.option(lon=x, lat=y)} if they are, or {columns.option(x=x, y=y)} if not",
        )


def stray_zeros(points: Floats, geographic: bool) -> Flags:
    """The rows at 0, 0, if that is far from all others: geocoders put what they cannot find there."""
    zeros = (points == 0).all(axis=1)
    others = points[~zeros & np.isfinite(points).all(axis=1)]
    if not zeros.any() or len(others) < 2:
        return np.zeros(len(points), bool)
    nearest = np.hypot(*others.T).min()
    spread = np.ptp(others, axis=0).max()
    at_sea = nearest > OPEN_SEA and (geographic or look_like_degrees(others)) and (others % 1).any()
    return zeros & bool(at_sea or (nearest > 5 * spread and len(others) > 2))
