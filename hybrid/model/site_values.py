"""Site values: a number for each site or node, given once for all, in order, by id, or as a column's name."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hybrid.arguments import LARGEST, real_number
from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.labels import id_text, is_labelled
from hybrid.model.network import Id, Network, SiteColumn
from hybrid.settings.problem import BY_PLACE
from hybrid.settings.python_types import SiteValue as SiteValue


class SiteValues(NamedTuple):
    values: Floats
    """In the order of `site_ids`, with NaN for a site that has none and needs none."""
    given: SiteValue
    """The argument, as a copy that later changes to the caller's object cannot reach."""
    column: SiteColumn | None = None


class _Places(NamedTuple):
    """The sites, or the demand nodes."""

    noun: str
    ids: Sequence[Id]
    positions: Callable[[Iterable[Id], str], Ints]
    column: Callable[[str], SiteColumn]


def site_values(network: Network, name: str, given: Any, needed: Ints, role: str) -> SiteValues:
    """Checks the setting called `name`. The sites at `needed`, which can be a `role`, must have a value."""
    declared = BY_PLACE[name]
    column = partial(network.site_column, is_time=declared.is_time)
    sites = _Places("sites", network.site_ids, network.site_positions, column)
    return _values(sites, name, given, needed, f"can be a {role}", declared.may_be_infinite)


def node_values(network: Network, name: str, given: Any) -> SiteValues:
    """The same forms for the demand nodes. For one with no weight, a blank is 0."""
    nodes = _Places("demand nodes", network.demand_ids, network.node_positions, network.node_column)
    found = _values(nodes, name, given, np.flatnonzero(network.weights), "has demand", False)
    return found._replace(values=np.nan_to_num(found.values))


def place_values(network: Network, name: str, given: Any) -> SiteValues:
    """The values of any setting by place, where no site needs one."""
    if BY_PLACE[name].place == "node":
        return node_values(network, name, given)
    return site_values(network, name, given, np.arange(0), "site")


def saved_form(network: Network, name: str, values: Floats) -> float | dict[str, float]:
    """As a result keeps a setting's values: one number if all are alike, or else by id."""
    ids = network.demand_ids if BY_PLACE[name].place == "node" else network.site_ids
    places = np.flatnonzero(~np.isnan(values))
    known = values[places]
    if not len(known) or known.min() == known.max():
        return float(known.max(initial=0))
    return dict(zip((str(ids[place]) for place in places.tolist()), known.tolist(), strict=True))


def _values(
    places: _Places, name: str, given: Any, needed: Ints, reason: str, may_be_infinite: bool
) -> SiteValues:
    ids = places.ids
    if isinstance(given, str):
        column = places.column(given)
        found = SiteValues(column.values, given, column)
        place = column.place
    elif isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0:
        found = _by_id(places, name, given) if is_labelled(given) else _in_order(places, name, given)
        place = lambda site: f"{name} of {ids[site]!r}"  # noqa: E731
    else:
        return _for_all(places, name, given, may_be_infinite)
    _require_amounts(
        np.where(found.values == np.inf, 0, found.values) if may_be_infinite else found.values, place
    )
    if len(blank := needed[np.isnan(found.values[needed])]):
        others = f"; {len(blank) - 1:,} more such {places.noun} have none" if len(blank) > 1 else ""
        first = int(blank.min())
        hint = " (inf for no limit)" * may_be_infinite
        remedy = "" if found.column is None else "; --drop-missing blank leaves out places with a blank"
        raise InputError(
            f"{place(first)} is blank or missing, but {ids[first]!r} {reason}, so it needs a "
            f"value{hint}{others}{remedy}"
        )
    return found


def with_roles(network: Network, named: Mapping[str, SiteValues]) -> Network:
    """The network, with an account of the columns that these arguments name."""
    columns = {name.replace("_", " "): own.column for name, own in named.items() if own.column}
    own_capacity = network.default_capacity if "facility_capacity" in named else None
    return network.using(columns, [own_capacity] if own_capacity else [])


def _for_all(places: _Places, name: str, given: Any, may_be_infinite: bool) -> SiteValues:
    if not isinstance(given, Real):
        raise InputError(
            f"{name} must be a number, a column's name, a sequence or a mapping by id, not {given!r}"
        )
    if (value := real_number(name, given, 0)) > LARGEST and not (may_be_infinite and value == math.inf):
        raise InputError(f"{name} must be a finite number, not {given!r}")
    return SiteValues(np.full(len(places.ids), value), value)


def _in_order(places: _Places, name: str, given: Iterable[Any]) -> SiteValues:
    if isinstance(given, set | frozenset | bytes) or getattr(given, "ndim", 1) != 1:
        raise InputError(
            f"{name} must be a flat sequence in the {places.noun}' order, not a {type(given).__name__}"
        )
    items = list(given)
    ids = places.ids
    if len(items) != len(ids):
        raise InputError(
            f"{name} needs a value for each of the {len(ids):,} {places.noun}, not {len(items):,}"
        )
    values = [_number(name, site, item) for site, item in zip(ids, items, strict=True)]
    return SiteValues(np.array(values), tuple(values))


def _by_id(places: _Places, name: str, given: Any) -> SiteValues:
    pairs = [(id_text(site), _number(name, site, item)) for site, item in given.items()]
    values = np.full(len(places.ids), np.nan)
    values[places.positions([site for site, _ in pairs], name)] = [value for _, value in pairs]
    return SiteValues(values, dict(pairs))


def _number(name: str, site: Id, item: Any) -> float:
    """NaN for each way to write a blank: None, a masked value and pandas' NA."""
    if type(item) is float:
        return item
    if item is None or item is np.ma.masked or type(item).__name__ == "NAType":
        return math.nan
    if isinstance(item, bool | np.timedelta64) or not isinstance(item, Real):
        raise InputError(f"{name} of {site!r} must be a number, not {item!r}")
    return float(item)


def _require_amounts(values: Floats, place: Callable[[int], str]) -> None:
    if len(wrong := np.flatnonzero((values < 0) | (values > LARGEST))):
        site = int(wrong[0])
        fault = "negative" if values[site] < 0 else "infinite" if np.isinf(values[site]) else "too large"
        raise InputError(
            f"{place(site)} is {fault} ({values[site]:g}); it must be a finite number of at least 0"
        )
