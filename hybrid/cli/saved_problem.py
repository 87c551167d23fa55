"""The problem that `check` judges a plan by: the flags, and a saved result's settings for those left out."""

import math
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from hybrid.audit.claim import Claim
from hybrid.cli import inputs, options
from hybrid.errors import InputError
from hybrid.model.frozen import BY_PLACE
from hybrid.model.network import Network
from hybrid.model.site_values import column_values
from hybrid.readers.options import advice


def read_network(args: Namespace, claim: Claim | None) -> Network:
    """With a saved result's fast speed. Its columns are kept from every guess, as they were for its solve."""
    if claim is None:
        return inputs.read_network(args.input, args)
    if args.fast_speed is None and args.fast_times is None:
        args = Namespace(**vars(args) | {"fast_speed": claim.saved.get("fast_speed")})
    if named := _saved_columns(args, claim):
        with suppress(InputError):  # The input may no longer have them, and the result has their values.
            return inputs.read_network(args.input, Namespace(**vars(args) | named))
    return inputs.read_network(args.input, args)


def _saved_columns(args: Namespace, claim: Claim) -> dict[str, str]:
    """The columns that a saved result took its values from, unless a flag overrules them."""
    return {
        pair[0]: str(pair[1])
        for pair in claim.saved.get("columns_named", ())
        if isinstance(pair, list)
        and len(pair) == 2
        and pair[0] in BY_PLACE
        and getattr(args, pair[0]) is None
    }


def changed_columns(
    args: Namespace, claim: Claim, network: Network, settings: Mapping[str, Any]
) -> Iterator[str]:
    """The verdict rests on the saved values, so it must not pass for one about the input as it is now."""
    present = {column.name for column in network.columns}
    for name, column in _saved_columns(args, claim).items():
        if column in present and not isinstance(settings[name], str):
            yield (
                f"the {name.replace('_', ' ')} is the saved result's, which differs from the input's column "
                f"{column!r}; {advice('--' + name.replace('_', '-'), column)} checks against the input"
            )


def settings_of(args: Namespace, claim: Claim, network: Network) -> dict[str, Any]:
    """The problem's flags, where those left out come from the saved result, or from the plan's size."""
    saved = claim.saved
    settings = {
        **{name: saved.get(name) for name in options.OPTIONAL},
        "objective": saved.get("criterion", "minisum"),
        "facilities": saved.get("existing_facilities", ()),
        "transfer_points": saved.get("existing_transfer_points", ()),
    }
    if args.budget is not None or args.objective not in (None, "minisum"):
        settings["value_of_time"] = None
    if args.value_of_time is not None or args.objective == "cost":
        settings["budget"] = None
    if _lost_infinity(claim, network):
        settings["facility_capacity"] = math.inf
    for name, column in _saved_columns(args, claim).items():
        with suppress(InputError):  # A column that still holds the saved values is named, and so is in use.
            if column_values(network, name, column) == saved.get(name, math.inf):
                settings[name] = column
    for level in ("facilities", "transfer_points"):
        if getattr(args, level) is None:  # An unknown id is then the file's fault, and not a flag's.
            network.site_positions(settings[level], f"existing_{level} in {args.solution}")
    settings |= {name: getattr(args, name) for name in settings if getattr(args, name) is not None}
    weighted = args.weighted or (saved.get("weighted", False) and settings["objective"] == "minimax")
    existing = {*options.site_ids(settings["facilities"], network), *map(str, network.existing_facilities)}
    return settings | {"weighted": weighted} | _counts(args, claim, network, existing)


def _lost_infinity(claim: Claim, network: Network) -> bool:
    """JSON has null for no limit at all. Left so, the problem would have a file's own capacities, or none."""
    saved, first = claim.saved, next(iter(claim.routes), None)
    had_capacities = "criterion" in saved and isinstance(first, dict) and first.get("share") is not None
    matters = "transfer_capacity" not in saved or network.default_q is not None
    return had_capacities and "facility_capacity" not in saved and matters


def _counts(args: Namespace, claim: Claim, network: Network, existing: set[str]) -> dict[str, Any]:
    saved = claim.saved
    p, q = (
        "any" if given is None and name in saved.get("free_counts", ()) else given
        for name, given in (("p", args.p), ("q", args.q))
    )
    if q is None and "criterion" not in saved:
        q = network.own_q
    facilities, transfer_points = set(claim.facilities), set(claim.transfer_points)
    if existing and p != 0 and q != "any":
        transfer_points |= set(claim.sites) - existing
    elif claim.sites and not p:
        facilities = set(claim.sites) | existing
    if p is None and ("criterion" in saved or network.default_p is None):
        p = len(transfer_points)
    if q is None:
        q = max(len(facilities), len(existing)) or None
    return {"p": p, "q": q}
