"""Which sites exist at each level, which may open, and whether there are enough of them."""

from collections.abc import Iterable

import numpy as np

from hybrid.arguments import whole_number
from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance
from hybrid.core.levels import ByLevel
from hybrid.core.plan import Plan
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network


def existing_sites(network: Network, facilities: Iterable[Id], transfer_points: Iterable[Id]) -> Plan:
    """Those that are given, and those that the network marks."""

    def joined(given: Iterable[Id], marked: Iterable[Id], role: str) -> Ints:
        sites = {*network.site_positions(given, role), *network.site_positions(marked, role)}
        return np.array(sorted(sites), np.int64)

    existing = Plan(
        joined(facilities, network.existing_facilities, "facilities"),
        joined(transfer_points, network.existing_transfer_points, "transfer points"),
    )
    if both := set(existing.facilities) & set(existing.transfer_points):
        names = listed(network.site_ids[site] for site in sorted(both))
        raise InputError(f"a site cannot be both a facility and a transfer point: {names}")
    return existing


def marked_besides(network: Network, given: Iterable[Id], level: str) -> list[str]:
    """A warning if the input marks further sites as existing, which a list of the `level` does not close."""
    marked = getattr(network, f"existing_{level}")
    named = set(network.site_positions(given, level).tolist())
    others = [site for site in network.site_positions(marked, level).tolist() if site not in named]
    if not others:
        return []
    flag = level.replace("_", "-")
    return [
        f"--{flag} adds to the sites that the input marks as existing, so these stay open too: "
        f"{listed(network.site_ids[site] for site in others)}; to replace those marks, give the list as "
        f"--existing-{flag}"
    ]


def free_sites(network: Network, candidates: Iterable[Id] | None, role: str, existing: Plan) -> Ints:
    """The candidates that do not exist already. None stands for every site."""
    allowed = np.full(len(network.site_ids), candidates is None)
    if candidates is not None:
        allowed[network.site_positions(candidates, role)] = True
    allowed[existing.sites] = False
    return allowed.nonzero()[0]


def counts(p: object, q: object, existing: Plan, free: ByLevel[Ints]) -> ByLevel[int]:
    """Return q and p as numbers, where "any" is the most that it can be."""
    facility_count = len(existing.facilities)
    if q is None and not facility_count:
        raise InputError(
            "give the number of facilities (q, or -q) or their ids (facilities, or --facilities)"
        )
    transfer_count = _count("p", p, 0, len(existing.transfer_points) + len(free.transfer_points))
    if q is not None:
        facility_count = _count("q", q, 1, len(existing.facilities) + len(free.facilities))
    if not facility_count:
        raise InputError("q = any needs a facility, but none exists and no candidate is free to become one")
    return ByLevel(facility_count, transfer_count)


def _count(name: str, count: object, least: int, most: int) -> int:
    if not isinstance(count, str):
        return whole_number(name, count, least)
    if count != "any":
        raise InputError(f'{name} must be a whole number of at least {least}, or "any", not {count!r}')
    return most


def require_enough_sites(instance: Instance) -> None:
    levels = (
        ("q", instance.q, instance.new_q, len(instance.free_facilities), "facilities"),
        ("p", instance.p, instance.new_p, len(instance.free_transfer_points), "transfer points"),
    )
    for letter, count, new, free, role in levels:
        if new < 0:
            raise InputError(f"{letter} = {count} is less than the {count - new} {role} that exist already")
        if new > free:
            most = free + count - new
            raise InputError(f"{letter} = {count} is too large: only {most:,} sites can be {role}")
    _require_distinct_sites(instance)


def _require_distinct_sites(instance: Instance) -> None:
    """Each level may have enough candidates, and both together too few, as a site opens at only one."""
    allowed = instance.allowed
    least = instance.least_new.facilities
    if least <= allowed.spare:
        return
    facilities_only = len(instance.free_facilities) - len(allowed.shared)
    missing = least - facilities_only - allowed.spare
    if missing > 0:
        q = len(instance.existing.facilities) + least
        needed = instance.p + q
        facilities = f"q = {q}" if q == instance.q else "one facility"
        raise InputError(
            f"p = {instance.p} and {facilities} need {needed:,} distinct sites, "
            f"but only {needed - missing:,} can open"
        )
