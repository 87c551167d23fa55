"""The flags that say how to read an input. Each is a keyword of `read`."""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli.lists import number_or_name
from hybrid.readers.options import CHOICES, FORMATS, METRICS, OPTION_NAMES, ROLES, ROUNDINGS
from hybrid.report.files.writing import expanded

if TYPE_CHECKING:
    from hybrid.model.network import Network

SWITCH: dict[str, Any] = {"action": "store_const", "const": True}  # None while it is absent.
SITE_VALUES = {  # The problem's flags that may name a column.
    "transfer_delay": "the time that a transfer takes (default: 0)",
    "facility_cost": "what a new facility costs to open",
    "transfer_cost": "what a new transfer point costs to open",
    "facility_capacity": "the most load that a facility takes, or inf",
    "transfer_capacity": "the most load that a transfer point takes, or inf",
}
SITE_LISTS = {
    "--candidates": "sites that may open at either level (default: all)",
    "--facility-candidates": "sites that may become facilities",
    "--transfer-candidates": "sites that may become transfer points",
    "--existing-facilities": "facilities that exist already",
    "--existing-transfer-points": "transfer points that exist already",
}


class _Joined(argparse.Action):
    """A list between commas, to which a repeated flag adds. Of two names for one role, the last counts."""

    def __call__(
        self, _: argparse.ArgumentParser, args: argparse.Namespace, text: Any, flag: object = None
    ) -> None:
        roles = {part.partition("=")[0] for part in text.split(",")}
        earlier = (getattr(args, self.dest) or "").split(",")
        kept = [part for part in earlier if part and part.partition("=")[0] not in roles]
        setattr(args, self.dest, ",".join([*kept, text]))


def add_site_value(group: argparse._ActionsContainer, name: str) -> None:
    meaning = f"{SITE_VALUES[name]}: a number, or a column of the sites' table"
    group.add_argument(f"--{name.replace('_', '-')}", type=number_or_name, metavar="X", help=meaning)


def add_load(group: argparse._ActionsContainer) -> None:
    meaning = "what a node puts on its sites: a number, or a column of the demand (default: its weight)"
    group.add_argument("--load", type=number_or_name, metavar="X", help=meaning)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    add = group.add_argument
    add("--format", choices=FORMATS, help="what the input holds (default: detected)")
    add(
        "--columns",
        action=_Joined,
        metavar="ROLE=NAME,...",
        help=f"which column has which role: {', '.join(ROLES)}",
    )
    add("--ignore", action=_Joined, metavar="NAME,...", help="columns to leave out, without a warning")
    add("--keep", action=_Joined, metavar="NAME,...", help="columns of a matrix that are surely sites")
    add(
        "--site-columns",
        action=_Joined,
        metavar="NAME,...",
        help="columns that hold site values, and so have no other role (default: those that options name)",
    )
    add("--node-columns", action=_Joined, metavar="NAME,...", help="likewise for the demand nodes' loads")
    add("--demand", metavar="FILE", help="weights by id, or places with coordinates that join the roads")
    add("--sites", action="append", metavar="FILE", help="candidate sites, by id or coordinates; repeatable")
    add("--nodes", metavar="FILE", help="the coordinates of a road network's junctions")
    add("--fast-times", metavar="FILE", help="site-to-site times for the fast leg, before alpha")
    add("--fast-speed", type=float, metavar="KM/H", help="the fast leg is a straight line at this speed")
    for flag, meaning in SITE_LISTS.items():
        add(flag, action="append", metavar="FILE|ID,ID", help=meaning)
    direction = group.add_mutually_exclusive_group().add_argument
    direction("--directed", **SWITCH, help="each edge or pair holds one way only")
    direction("--undirected", dest="directed", action="store_const", const=False, help="or both ways")
    sides = group.add_mutually_exclusive_group().add_argument
    sides("--transpose", **SWITCH, help="the rows, or the origins, are the sites")
    sides("--no-transpose", dest="transpose", action="store_const", const=False, help="or surely the demand")
    add("--places", choices=CHOICES["places"], help="what a demand node and a site with equal ids are")
    add("--unreachable", metavar="VALUE", help="times that stand for no route, such as 9999 or 0,-1; or none")
    add("--drop-unreachable", **SWITCH, help="leave out the demand that has no route to any site")
    add("--drop-unmatched", **SWITCH, help="leave out the places that only one of two tables lists")
    add("--drop-missing", metavar="VALUE", help="leave out places with this code for a value: -999, or blank")
    add("--sum-demand", **SWITCH, help="add up the rows of one demand node")
    add("--zero-points", choices=CHOICES["zero_points"], help="points at 0, 0 that are far from the rest")
    add("--speed", type=float, metavar="KM/H", help="turn distances into minutes at this speed")
    add(
        "--unit",
        choices=CHOICES["unit"],
        help="of the input's times or distances (default: as they are named)",
    )
    add("--to-minutes", **SWITCH, help="turn times in seconds or hours into minutes")
    add(
        "--coordinate-unit",
        choices=CHOICES["coordinate_unit"],
        help="of the sites' x and y, for --fast-speed",
    )
    add(
        "--access-speed",
        type=float,
        metavar="KM/H",
        help="count the way to the nearest junction at this speed",
    )
    add("--snap-limit", type=float, metavar="KM", help="leave out places that are further from any junction")
    add("--crs", metavar="CODE", help="the coordinate system of x and y, such as EPSG:27700")
    add("--metric", choices=METRICS, help="distance between x, y points (default: euclidean)")
    add("--rounding", choices=ROUNDINGS, help="of distances between points (default: none, or TSPLIB's rule)")
    add(
        "--sheet",
        metavar="NAME",
        help="the sheet, layer, zipped file or problem to read (default: the first)",
    )
    add(
        "--header-row", action=_Joined, metavar="N", help="the header's line: 3, 2-3, 0 for none, or demand=2"
    )
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp932 (default: detected)")
    add("--decimal", choices=(".", ","), metavar=".|,", help="the decimal mark (default: detected)")


def read_network(path: str | Path, args: argparse.Namespace) -> "Network":
    from hybrid.readers.read import read

    given = {name: value for name in OPTION_NAMES if (value := getattr(args, name)) is not None}
    for option, flags in (("site_columns", SITE_VALUES), ("node_columns", ["load"])):
        if named := list(_named_columns(args, flags)):
            given[option] = [*given.get(option, "").split(","), *named]
    return read(expanded(path), **given)


def _named_columns(args: argparse.Namespace, flags: Iterable[str]) -> Iterator[str]:
    """A study's flags hold lists of values."""
    for value in (getattr(args, name, None) for name in flags):
        yield from (item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str))
