"""Which sites exist at each level, which may open, and whether there are enough of them."""

from collections.abc import Iterable

import numpy as np

from hybrid.arguments import whole_number
from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance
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
    allowed[existing.facilities] = allowed[existing.transfer_points] = False
    return allowed.nonzero()[0]


def counts(p: object, q: object, existing: Plan, free: tuple[Ints, Ints]) -> tuple[int, int]:
    """p and q as numbers, where "any" is the most that it can be."""
    most_q, most_p = (len(old) + len(new) for old, new in zip(existing.by_level, free, strict=True))
    if q is None and not len(existing.facilities):
        raise InputError(
            "give the number of facilities (q, or -q) or their ids (facilities, or --facilities)"
        )
    numbers = _count("p", p, 0, most_p), len(existing.facilities) if q is None else _count("q", q, 1, most_q)
    if not numbers[1]:
        raise InputError("q = any needs a facility, but none exists and no candidate is free to become one")
    return numbers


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
    least = instance.least_new.facilities
    facilities_only = (
        len(instance.free_facilities) - len(instance.allowed.shared) if instance.allowed.spare < least else 0
    )
    if (missing := least - facilities_only - instance.allowed.spare) > 0:
        q = len(instance.existing.facilities) + least
        needed = instance.p + q
        facilities = f"q = {q}" if q == instance.q else "one facility"
        raise InputError(
            f"p = {instance.p} and {facilities} need {needed:,} distinct sites, "
            f"but only {needed - missing:,} can open"
        )
