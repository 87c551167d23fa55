"""The settings that say how to read an input. Each is a keyword of `read`."""

from typing import Literal, get_args

from hybrid.settings.declaration import Setting
from hybrid.settings.file_types import File, Files, FilesOrIds
from hybrid.settings.list_types import Assignments, Codes, Headings
from hybrid.settings.types import Amount, Choice, Label, Switch, Text

Format = Literal["orlib", "warehouses", "pmedcap", "sjc", "tsplib", "points", "edges", "pairs", "matrix"]
Rounding = Literal["floor", "nearest", "ceil", "none"]
Metric = Literal["euclidean", "manhattan", "chebyshev"]
Length = Literal["km", "m", "mi", "ft"]
Unit = Literal[Length, "h", "min", "s"]

ONE_TABLE = File(must_not_conflict=True)  # Keeping only the later of two tables would solve another problem.
SPEED = Amount("KM/H")

INPUT = Setting("input", File("INPUT"), "a file of points, roads or travel times")

TABLES = (
    Setting("demand", ONE_TABLE, "weights by id, places with coordinates that join the roads, or a GeoTIFF"),
    Setting(
        "sites",
        Files(),
        "candidate sites, by id, with coordinates or as FILE.osm.pbf#TAG=VALUE; may be repeated",
    ),
    Setting("nodes", ONE_TABLE, "the coordinates of a road network's junctions"),
    Setting("fast_times", ONE_TABLE, "site-to-site times for the fast leg, before alpha"),
    Setting("road_speeds", ONE_TABLE, "km/h for each class of road"),
    Setting("candidates", FilesOrIds(), "sites that may open at either level (default: all)"),
    Setting("facility_candidates", FilesOrIds(), "sites that may become facilities"),
    Setting("transfer_candidates", FilesOrIds(), "sites that may become transfer points"),
    Setting(
        "existing_facilities", FilesOrIds(), "facilities that exist, in place of those that a column marks"
    ),
    Setting("existing_transfer_points", FilesOrIds(), "likewise for transfer points"),
)
TRAVEL = (
    Setting("speed", SPEED, "turn distances into minutes at this speed, on every road"),
    Setting("fast_speed", SPEED, "the fast leg is a straight line at this speed"),
    Setting("access_speed", SPEED, "count the way to the nearest junction at this speed (OpenStreetMap: 5)"),
    Setting("unit", Choice(get_args(Unit)), "of the input's times or distances (default: as they are named)"),
    Setting("to_minutes", Switch(), "turn seconds, hours or lengths with speeds into minutes"),
    Setting("directed", Switch(), "whether each edge or pair holds one way only", opposite="undirected"),
    Setting("unreachable", Codes(), "times that stand for no route, such as 9999 or 0,-1; or none"),
    Setting("crs", Label("CODE"), "the coordinate system of x and y, such as EPSG:27700"),
    Setting("coordinate_unit", Choice(get_args(Length)), "of the sites' x and y, for --fast-speed"),
    Setting("metric", Choice(get_args(Metric)), "distance between x, y points (default: euclidean)"),
    Setting("rounding", Choice(get_args(Rounding)), "of those distances (default: none, or TSPLIB's rule)"),
)
LAYOUT = (
    Setting("format", Choice(get_args(Format)), "what the input holds (default: detected)"),
    Setting(
        "columns",
        Assignments("ROLE=NAME,...", 'columns by role, as in "id=code,weight=people"'),
        "which column has which role, such as id, lat, lon, x, y, weight, origin, destination or time",
    ),
    Setting("ignore", Headings(), "columns to leave out, without a warning"),
    Setting("keep", Headings(), "columns of a matrix that are surely sites"),
    Setting(
        "site_columns",
        Headings(),
        "columns that hold site values, and so have no other role (default: those that options name)",
    ),
    Setting("node_columns", Headings(), "likewise for the demand nodes' loads"),
    Setting(
        "transpose", Switch(), "whether the rows, or the origins, are the sites", opposite="no-transpose"
    ),
    Setting("places", Choice(("same", "separate")), "what a demand node and a site with equal ids are"),
    Setting("sheet", Label(), "the sheet, layer, zipped file or problem to read (default: the first)"),
    Setting(
        "header_row",
        Assignments("N", 'a line, as in 3, "2-3" or "demand=2"'),
        "the header's line: 3, 2-3, 0 for none, or demand=2",
    ),
    Setting("encoding", Text(), "of text that is not Unicode, such as cp932 (default: detected)"),
    Setting("decimal", Choice((".", ",")), "the decimal mark (default: detected)"),
)
ROWS = (
    Setting("sum_demand", Switch(), "add up the rows of one demand node"),
    Setting("drop_missing", Codes(), "leave out places with this code for a value: -999, or blank"),
    Setting("drop_unreachable", Switch(), "leave out the demand that has no route to any site"),
    Setting("drop_unmatched", Switch(), "leave out the places that only one of two tables lists"),
    Setting("snap_limit", Amount("KM"), "leave out places that are further from any junction"),
    Setting(
        "scrap_limit",
        Amount("KM"),
        "no place joins an unconnected part of OpenStreetMap's roads that is shorter",
    ),
    Setting("zero_points", Choice(("keep", "drop")), "points at 0, 0 that are far from the rest"),
)
READING = (*TABLES, *TRAVEL, *LAYOUT, *ROWS)

SPEEDS = ("speed", "fast_speed", "access_speed")
"""The settings that describe the journey, and not how one file is written."""
RESERVING = {"site": "site_columns", "node": "node_columns"}
"""The setting that keeps a column from every guess, by the kind of place whose values it holds."""
