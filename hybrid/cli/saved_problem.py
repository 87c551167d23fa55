"""The problem that `check` judges a plan by: the flags, and a saved result's settings for those left out."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from hybrid.audit.claim import Claim
from hybrid.cli.given import Given, beneath
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.model.problem import EXISTING
from hybrid.model.site_values import place_values, saved_form
from hybrid.project.building import site_ids
from hybrid.readers.options import advice
from hybrid.settings.objectives import CRITERIA, MINISUM
from hybrid.settings.problem import BY_PLACE, SAVED


def saved_columns(given: Given, claim: Claim) -> dict[str, str]:
    """The columns that a saved result took its values from, by setting, unless a flag overrules them."""
    pairs = (
        pair for pair in claim.saved.get("columns_named", ()) if isinstance(pair, list) and len(pair) == 2
    )
    inherited = BY_PLACE.keys() - given.settings.keys() - given.unset
    return {name: str(column) for name, column in pairs if isinstance(name, str) and name in inherited}


def changed_columns(
    given: Given, claim: Claim, network: Network, settings: Mapping[str, Any]
) -> Iterator[str]:
    """The verdict rests on the saved values, so it must not pass for one about the input as it is now."""
    present = {column.name for column in network.columns}
    for name, column in saved_columns(given, claim).items():
        if column in present and not isinstance(settings.get(name), str):
            yield (
                f"the {name.replace('_', ' ')} is the saved result's, which differs from the input's column "
                f"{column!r}; {advice('--' + name.replace('_', '-'), column)} checks against the input"
            )


def settings_of(given: Given, claim: Claim, network: Network) -> dict[str, Any]:
    """The problem's settings, where those left out come from the saved result, or from the plan's size."""
    saved = _saved_settings(given, claim, network)
    for name in _contradicted(given.settings):
        saved.pop(name, None)
    settings = beneath(given.settings, saved, given.unset)
    for level in EXISTING:
        if level not in given.settings:  # An unknown id is then the file's fault, and not a flag's.
            network.site_positions(settings.get(level, ()), f"existing_{level} in {claim.source}")
    return settings | _counts(settings, claim, network)


def _saved_settings(given: Given, claim: Claim, network: Network) -> dict[str, Any]:
    saved = {own.name: claim.saved[own.attribute] for own in SAVED if own.attribute in claim.saved}
    saved |= {count: "any" for count in ("p", "q") if count in claim.saved.get("free_counts", ())}
    if _lost_infinity(claim, network):
        saved["facility_capacity"] = math.inf
    for name, column in saved_columns(given, claim).items():
        with suppress(InputError):  # A column that still holds the saved values is named, and so is in use.
            values = saved_form(network, name, place_values(network, name, column).values)
            if values == claim.saved.get(name, math.inf):
                saved[name] = column
    return saved


def _contradicted(flags: Mapping[str, Any]) -> Iterator[str]:
    """The saved settings that could not stand beside the flags."""
    criterion = CRITERIA.get(flags.get("objective", ""))
    if "budget" in flags or not (criterion or MINISUM).is_total:
        yield "value_of_time"
    if "value_of_time" in flags or not (criterion or MINISUM).takes_budget:
        yield "budget"
    if criterion is not None and not criterion.takes_weighted:
        yield "weighted"


def _lost_infinity(claim: Claim, network: Network) -> bool:
    """JSON has null for no limit at all. Left so, the problem would have a file's own capacities, or none."""
    saved = claim.saved
    first = next(iter(claim.routes), None)
    had_capacities = "criterion" in saved and isinstance(first, dict) and first.get("share") is not None
    matters = "transfer_capacity" not in saved or network.default_q is not None
    return had_capacities and "facility_capacity" not in saved and matters


def _counts(settings: Mapping[str, Any], claim: Claim, network: Network) -> dict[str, Any]:
    """Counts that nothing gives are the plan's own, with the existing sites that it may leave out."""
    p = settings.get("p")
    q = settings.get("q")
    is_result = "criterion" in claim.saved
    if q is None and not is_result:
        q = network.own_q
    old_facilities = _existing(settings, network, "facilities")
    old_transfer_points = _existing(settings, network, "transfer_points")
    facilities = set(claim.facilities)
    transfer_points = set(claim.transfer_points)
    if old_facilities and p != 0 and q != "any":
        transfer_points |= set(claim.sites) - old_facilities
    elif not p:
        facilities |= set(claim.sites) - old_transfer_points
    if not is_result:  # A result lists every site, so one that it lacks is closed.
        facilities |= old_facilities
        transfer_points |= old_transfer_points
    if p is None and (is_result or network.default_p is None):
        p = max(len(transfer_points), len(old_transfer_points))
    if q is None:
        q = max(len(facilities), len(old_facilities)) or None
    return {"p": p, "q": q}


def _existing(settings: Mapping[str, Any], network: Network, level: str) -> set[str]:
    marked = getattr(network, f"existing_{level}")
    return {*site_ids(settings.get(level), network), *map(str, marked)}
