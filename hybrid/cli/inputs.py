"""The flags that say how to read an input. Each is a keyword of `read`."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.readers.options import FORMATS, METRICS, OPTION_NAMES, ROLES, ROUNDINGS
from hybrid.report.files import expanded

if TYPE_CHECKING:
    from hybrid.model.network import Network

SITE_LISTS = {
    "--candidates": "sites that may open at either level (default: all)",
    "--facility-candidates": "sites that may become facilities",
    "--transfer-candidates": "sites that may become transfer points",
    "--existing-facilities": "facilities that exist already",
    "--existing-transfer-points": "transfer points that exist already",
}


def add_input_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("input")
    add = group.add_argument
    add("--format", choices=FORMATS, help="what the input holds (default: detected)")
    add("--columns", metavar="ROLE=NAME,...", help=f"which column has which role: {', '.join(ROLES)}")
    add("--demand", metavar="FILE", help="weights by id, with coordinates for the map if it has them")
    add("--sites", metavar="FILE", help="the candidate sites by id, with coordinates if it has them")
    add("--fast-times", metavar="FILE", help="site-to-site times for the fast leg, before alpha")
    for flag, meaning in SITE_LISTS.items():
        add(flag, metavar="FILE|ID,ID", help=meaning)
    direction = group.add_mutually_exclusive_group().add_argument
    direction("--directed", action="store_const", const=True, help="each edge or pair holds one way only")
    direction("--undirected", dest="directed", action="store_const", const=False, help="or both ways")
    add("--transpose", action="store_const", const=True, help="the matrix has a row for each site")
    add("--unreachable", type=float, metavar="VALUE", help="a time that stands for no route, such as 9999")
    add("--speed", type=float, metavar="KM/H", help="turn kilometres into minutes at this speed")
    add("--metric", choices=METRICS, help="distance between x, y points (default: euclidean)")
    add("--rounding", choices=ROUNDINGS, help="of distances between points (default: none, or TSPLIB's rule)")
    add("--sheet", metavar="NAME", help="the sheet of a workbook (default: the first with a table)")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp932 (default: detected)")
    add("--decimal", choices=(".", ","), metavar=".|,", help="the decimal mark (default: detected)")


def _at_home(value: Any) -> Any:
    """Expand ~ if that names a file. Otherwise the value may be a site's id."""
    if isinstance(value, str) and os.path.isfile(expanded(value.partition("#")[0])):
        return os.path.expanduser(value)
    return value


def read_network(path: str | Path, args: argparse.Namespace) -> "Network":
    from hybrid.readers.read import read

    given = {name: _at_home(value) for name in OPTION_NAMES if (value := getattr(args, name)) is not None}
    return read(expanded(path), **given)
