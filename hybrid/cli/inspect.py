"""`transferloc inspect`: how an input is read, without solving."""

import json
import math
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from hybrid.cli.given import Given
from hybrid.cli.output import warn
from hybrid.errors import InputError, listed
from hybrid.model.capacities import with_defaults
from hybrid.model.network import Network
from hybrid.model.site_values import place_values, with_roles
from hybrid.project import building
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import TOTAL_DIGITS, rounded
from hybrid.settings.problem import BY_PLACE

SHOWN = 5  # Demand nodes and sites in the sample of times.


def run(given: Given) -> int:
    settings = given.settings
    as_read = building.network_of(settings)
    network, ranges = _with_site_values(as_read, settings)
    network = _as_asked(network, as_read, settings)
    warn(network.warnings)
    if "out" in given.flags:
        warn(["inspect writes no files, so --out has no effect"])
    facts = _facts(network) | {"site_values": ranges}
    print(json.dumps(facts, indent=2) if settings.get("json") else "\n".join(_lines(network, facts)))
    return 0


def _as_asked(network: Network, as_read: Network, settings: building.Settings) -> Network:
    """With the existing sites that the settings name, and with what a solve would say of its problem."""
    if not settings.keys() & {"p", "q", "facilities", "transfer_points"}:
        return network
    try:
        problem = building.problem_of(settings, as_read)
    except InputError as error:
        return replace(network, warnings=(*network.warnings, f"solve would refuse this problem: {error}"))
    return replace(
        network,
        existing_facilities=tuple(problem.facilities),
        existing_transfer_points=tuple(problem.transfer_points),
        warnings=problem.warnings,
    )


def _with_site_values(network: Network, settings: building.Settings) -> tuple[Network, dict[str, Any]]:
    """Return the network with the roles of the columns that the settings name, and each setting's range.

    A blank is no fault here, as only a problem says which sites need a value.
    """
    given = {name: settings.get(name) for name in BY_PLACE}
    if given["facility_cost"] is None:
        given["facility_cost"] = network.default_facility_cost
    limits = ("facility_capacity", "transfer_capacity", "load")
    facility, transfer, load = (given[name] for name in limits)
    in_force = with_defaults(network, facility, transfer, load, settings.get("split", False))
    given.update(zip(limits, in_force, strict=True))
    named = {name: place_values(network, name, value) for name, value in given.items() if value is not None}
    ranges = {name: _range(name, own.values.tolist()) for name, own in named.items()}
    return with_roles(network, named), ranges


def _range(name: str, values: list[float]) -> dict[str, Any]:
    known = list(filter(math.isfinite, values))
    facts = {"least": min(known, default=None), "most": max(known, default=None)}
    facts["blank"] = sum(map(math.isnan, values))
    if BY_PLACE[name].may_be_infinite:
        facts["unlimited"] = values.count(math.inf)
    if BY_PLACE[name].place == "node":
        facts["total"] = math.fsum(known)
    return facts


def _facts(network: Network) -> dict[str, Any]:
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
    parts = [" to ".join(ends)] if ends else []
    if unlimited:
        parts.append(f"{unlimited:,} with no limit")
    if blank:
        parts.append(f"{blank:,} blank")
    span = ", and ".join(parts)
    return span if total is None else f"{span}, {rounded(total, TOTAL_DIGITS)} in all"


def _aligned(rows: list[Any]) -> list[str]:
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
