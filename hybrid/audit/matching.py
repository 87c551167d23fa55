"""Matches a claimed plan's ids, routes and prices to a problem's sites and nodes."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.audit.claim import LEVELS, ROUTE_KEYS, Claim, Ids
from hybrid.core.arrays import Floats
from hybrid.core.plan import Plan
from hybrid.errors import InputError, listed
from hybrid.model.labels import id_text, plain_spelling
from hybrid.model.network import Id, Network
from hybrid.model.problem import Problem
from hybrid.readers.tables.numbers import is_blank
from hybrid.report.files.writing import safe_text
from hybrid.solver.stated_routes import StatedRoute


def _reader(ids: Sequence[Id], on_routes: bool = False) -> Callable[[str], list[str]]:
    """Tries an unknown id in its plain spelling, without a CSV file's apostrophes, and as several ids.

    On routes, other tools write a word such as NA where there is no site.
    """
    known = set(map(str, ids))
    as_written = {plain_spelling(safe_text(name)).strip(): name for name in known}

    def spellings(name: str) -> list[str]:
        if name in known:
            return [name]
        readings = [as_written.get(plain_spelling(name), name)], [name.removeprefix("'")], name.split()
        unknown = [] if on_routes and (is_blank(name) or name.lower() == "direct") else [name]
        return next((found for found in readings if found and known.issuperset(found)), unknown)

    return spellings


def with_known_ids(claim: Claim, network: Network) -> Claim:
    """The claim with its sites spelt as the network spells them."""
    spellings = _reader(network.site_ids, on_routes=bool(claim.routes))

    def each(ids: Ids) -> Ids:
        return tuple(spelling for site in ids for spelling in spellings(site))

    levels: dict[str, Any] = {name: each(getattr(claim, name)) for name in (*LEVELS, "sites")}
    return replace(claim, **levels)


def matched_plan(claim: Claim, problem: Problem) -> tuple[Plan, list[str]]:
    """The plan of the known ids, and what is wrong with the others. A claim may leave out existing sites."""
    position = {str(site): i for i, site in enumerate(problem.network.site_ids)}
    instance = problem.instance
    stated = _by_level(claim, problem)
    levels = []
    faults = []
    counts = (instance.q, instance.p)
    roles = ("facilities", "transfer points")
    for ids, existing, count, role in zip(stated, instance.existing.by_level, counts, roles, strict=True):
        if unknown := [site for site in ids if site not in position]:
            faults.append(f"its {role} include ids that no site has: {listed(unknown)}")
        if repeated := [site for site, times in Counter(ids).items() if times > 1]:
            faults.append(f"it lists {role} more than once: {listed(repeated)}")
        sites = np.unique(np.array([position[site] for site in ids if site in position], np.int64))
        completed = np.union1d(sites, existing)
        levels.append(completed if len(completed) <= count else sites)
    return instance.existing.with_sites(*levels), faults


def _by_level(claim: Claim, problem: Problem) -> tuple[Ids, Ids]:
    if not claim.sites:
        return claim.facilities, claim.transfer_points
    if not problem.instance.new_q:
        given = set(map(str, problem.facilities))
        return (), tuple(site for site in claim.sites if site not in given)
    if not problem.instance.new_p:
        given = set(map(str, problem.transfer_points))
        return tuple(site for site in claim.sites if site not in given), ()
    raise InputError(
        f"the solution does not say which of {listed(claim.sites)} are facilities and which are transfer "
        "points; write them on two lines, as 'facilities: ID, ID' and 'transfer points: ID, ID'"
    )


def matched_routes(claim: Claim, network: Network) -> list[StatedRoute] | None:
    """None if the claim states no routes."""
    records = claim.records
    if not any("facility" in record for record in records):
        return None
    if (heading := _node_key(claim, records, network)) is None and claim.may_be_sites:
        return None
    node = _reader(network.demand_ids)
    site = _reader(network.site_ids, on_routes=True)
    readers = {heading or "node": node, "transfer_point": site, "facility": site}
    routes = []
    for number, record in enumerate(records, 1):
        ids = (record.get(name) for name in readers)
        start, via, end = (
            None if given in (None, "") else " ".join(spellings(id_text(given))) or None
            for given, spellings in zip(ids, readers.values(), strict=True)
        )
        if start is None:
            raise InputError(f"{claim.source}: route {number} does not name its node")
        routes.append(
            StatedRoute(start, via, end, _share(record.get("share"), f"{claim.source}: route {number}"))
        )
    return routes


def _node_key(claim: Claim, records: list[Mapping[str, Any]], network: Network) -> str | None:
    """Under another name than "node", it must list more demand nodes than a list of the sites would."""
    if any("node" in record for record in records):
        return "node"
    known = set(map(str, network.demand_ids))
    spellings = _reader(network.demand_ids)
    found = {
        name: len(known & {" ".join(spellings(id_text(record.get(name, "")))) for record in records})
        for name in records[0]
        if name not in (*ROUTE_KEYS.values(), "share")
    }
    best = max(found, key=found.__getitem__, default=None)
    if best is not None and found[best] > max(len(claim.facilities), len(claim.transfer_points)):
        return best
    return None


def _share(given: Any, place: str) -> float | None:
    if given in (None, ""):
        return None
    text = str(given).replace(",", ".")
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise InputError(f"{place} has the share {given!r:.40}, which is not a number") from None


def matched_prices(claim: Claim, problem: Problem) -> Floats | None:
    """A price for each node with demand, joined by id where the claim has ids. None if they do not fit."""
    try:
        prices = np.array(claim.prices, float)
    except (TypeError, ValueError, OverflowError):
        return None
    nodes = problem.instance.nodes
    node_ids = problem.network.demand_ids
    if prices.shape == (len(priced := [str(record.get("node")) for record in claim.records]),):
        by_node = dict(zip(priced, prices.tolist(), strict=True))
        return np.array([by_node.get(str(node_ids[node]), 0.0) for node in nodes.tolist()])
    return prices[nodes] if prices.shape == (len(node_ids),) else None
