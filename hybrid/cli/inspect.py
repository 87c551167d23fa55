"""`transferloc inspect`: how an input is read, without solving."""

from __future__ import annotations

import json
import math
from argparse import ArgumentParser, Namespace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from hybrid.cli import inputs
from hybrid.cli.output import warn
from hybrid.errors import listed
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import TOTAL_DIGITS, rounded

if TYPE_CHECKING:
    from hybrid.model.network import Network

SHOWN = 5  # Demand nodes and sites in the sample of times.


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT [options]"
    parser.add_argument("input", metavar="INPUT", help="a file of points, roads or travel times")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of the text")
    group = parser.add_argument_group("site values", "They are read as a solve would read them.")
    for name in inputs.SITE_VALUES:
        inputs.add_site_value(group, name)
    inputs.add_load(group)
    group.add_argument("--split", action="store_true", help="a warehouse file's own capacities then apply")
    inputs.add_input_options(parser)
    parser.set_defaults(out=None)


def run(args: Namespace) -> int:
    network, ranges = _with_site_values(inputs.read_network(args.input, args), args)
    warn(network.warnings)
    facts = _facts(network) | {"site_values": ranges}
    print(json.dumps(facts, indent=2) if args.json else "\n".join(_lines(network, facts)))
    return 0


def _with_site_values(network: Network, args: Namespace) -> tuple[Network, dict[str, dict[str, Any]]]:
    """Also the range of each. A blank is no fault here, as only a problem says which sites need a value."""
    import numpy as np

    from hybrid.model.capacities import NAMES, with_defaults
    from hybrid.model.site_values import node_values, site_values, with_roles

    given = {name: getattr(args, name) for name in inputs.SITE_VALUES}
    if given["facility_cost"] is None:
        given["facility_cost"] = network.default_facility_cost
    *limits, load = with_defaults(
        network, args.facility_capacity, args.transfer_capacity, args.load, args.split
    )
    given |= zip(NAMES, limits, strict=True)
    named = {
        name: site_values(
            network,
            name,
            value,
            np.arange(0),
            "site",
            is_time=name == "transfer_delay",
            may_be_infinite=name in NAMES,
        )
        for name, value in given.items()
        if value is not None
    }
    if load is not None:
        named["load"] = node_values(network, "load", load)
    return with_roles(network, named), {
        name: _range(name, own.values.tolist()) for name, own in named.items()
    }


def _range(name: str, values: list[float]) -> dict[str, Any]:
    known = list(filter(math.isfinite, values))
    facts = {"least": min(known, default=None), "most": max(known, default=None)}
    facts["blank"] = sum(map(math.isnan, values))
    if name.endswith("capacity"):
        facts["unlimited"] = values.count(math.inf)
    return facts | ({"total": math.fsum(known)} if name == "load" else {})


def _facts(network: Network) -> dict[str, Any]:
    import numpy as np

    sites = [*network.existing_facilities, *(network.facility_candidates or network.site_ids[:SHOWN])]
    sites = list(dict.fromkeys(sites))[:SHOWN]
    nodes = np.flatnonzero(network.weights)[:SHOWN]
    times = network.times.block(nodes, network.site_positions(sites, "sites")).tolist()
    candidates = (network.facility_candidates, network.transfer_candidates)
    counts = [len(network.site_ids if ids is None else ids) for ids in candidates]
    return {
        "demand_nodes": len(network.demand_ids),
        "total_weight": float(network.weights.sum()),
        "sites": len(network.site_ids),
        "facility_candidates": counts[0],
        "transfer_candidates": counts[1],
        "existing_facilities": network.existing_facilities,
        "existing_transfer_points": network.existing_transfer_points,
        "has_site_times": network.site_times is not None,
        "unit": network.unit,
        "sample": {
            "nodes": [network.demand_ids[node] for node in nodes.tolist()],
            "sites": sites,
            "times": [[time if time < np.inf else None for time in row] for row in times],
        },
        "columns": [column._asdict() for column in network.columns],
        "demand_left_out": [place._asdict() for place in network.demand_left_out],
        "notes": network.notes,
        "warnings": network.warnings,
    }


def _lines(network: Network, facts: dict[str, Any]) -> list[str]:
    lines = ["How it was read", *(f"  {printable(note)}" for note in network.notes)]
    for source, columns in groupby(network.columns, lambda column: column.source):
        rows = [(column.name, column.role or "left out", column.example) for column in columns]
        lines += [
            "",
            f"Columns of {printable(source)}",
            *_aligned([("Column", "Role", "First value"), *rows]),
        ]
    sample = facts["sample"]
    times = [
        (node, *("no route" if time is None else rounded(time) for time in row))
        for node, row in zip(sample["nodes"], sample["times"], strict=True)
    ]
    heading = f"The first times{f' ({network.unit})' if network.unit else ''}"
    return [
        *lines,
        "",
        "The network",
        *_aligned(_overview(network, facts)),
        "",
        heading,
        *_aligned([("", *sample["sites"]), *times]),
    ]


def _overview(network: Network, facts: dict[str, Any]) -> list[tuple[str, str]]:
    located = network.demand_coordinates is not None or network.site_coordinates is not None
    rows = [
        (
            "Demand nodes",
            f"{facts['demand_nodes']:,}, with a total weight of "
            f"{rounded(facts['total_weight'], TOTAL_DIGITS)}",
        ),
        ("Sites", f"{facts['sites']:,}"),
        (
            "Candidates",
            f"{facts['facility_candidates']:,} for facilities, {facts['transfer_candidates']:,} for "
            "transfer points",
        ),
        ("Existing facilities", listed(network.existing_facilities)),
        ("Existing transfer points", listed(network.existing_transfer_points)),
        (
            "Site-to-site times",
            "yes"
            if facts["has_site_times"]
            else "none, so -p must be 0 without --fast-times or --fast-speed",
        ),
        (
            "Coordinates",
            ("latitude and longitude" if network.geographic else "x and y") if located else "none",
        ),
        ("Demand left out", listed(place.node for place in network.demand_left_out)),
        *((name.replace("_", " ").capitalize(), _span(**own)) for name, own in facts["site_values"].items()),
    ]
    return [row for row in rows if row[1]]


def _span(
    least: float | None, most: float | None, blank: int, unlimited: int = 0, total: float | None = None
) -> str:
    ends = dict.fromkeys(rounded(end, TOTAL_DIGITS) for end in (least, most) if end is not None)
    if not (ends or unlimited):
        return "all blank"
    parts = [" to ".join(ends), unlimited and f"{unlimited:,} with no limit", blank and f"{blank:,} blank"]
    return ", and ".join(part for part in parts if part) + (
        "" if total is None else f", {rounded(total, TOTAL_DIGITS)} in all"
    )


def _aligned(rows: list[Any]) -> list[str]:
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
