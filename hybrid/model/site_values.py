"""Site values: a number for each site or node, given once for all, in order, by id, or as a column's name."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from hybrid.arguments import LARGEST, real_number
from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.labels import id_text, is_labelled
from hybrid.model.network import Id, Network, SiteColumn

if TYPE_CHECKING:
    from pandas import Series

SiteValue: TypeAlias = "float | str | Sequence[float] | Floats | Mapping[Id, float] | Series"


class SiteValues(NamedTuple):
    values: Floats
    """In the order of `site_ids`, with NaN for a site that has none and needs none."""
    given: SiteValue
    """The argument, as a copy that later changes to the caller's object cannot reach."""
    column: SiteColumn | None = None

    def stated(self, ids: Sequence[Id]) -> float | dict[str, float]:
        """As a result keeps them: one number if all are alike, or else by id."""
        sites = np.flatnonzero(~np.isnan(self.values))
        known = self.values[sites]
        if not len(known) or known.min() == known.max():
            return float(known.max(initial=0))
        return dict(zip((str(ids[site]) for site in sites.tolist()), known.tolist(), strict=True))


class _Places(NamedTuple):
    """The sites, or the demand nodes."""

    noun: str
    ids: Sequence[Id]
    positions: Callable[[Iterable[Id], str], Ints]
    column: Callable[[str], SiteColumn]


def site_values(
    network: Network,
    name: str,
    given: Any,
    needed: Ints,
    role: str,
    *,
    is_time: bool = False,
    may_be_infinite: bool = False,
) -> SiteValues:
    """Checks the argument called `name`. The sites at `needed`, which can be a `role`, must have a value."""
    sites = _Places(
        "sites",
        network.site_ids,
        network.site_positions,
        lambda heading: network.site_column(heading, is_time),
    )
    return _values(sites, name, given, needed, f"can be a {role}", may_be_infinite)


def node_values(network: Network, name: str, given: Any) -> SiteValues:
    """The same forms for the demand nodes. For one with no weight, a blank is 0."""
    nodes = _Places("demand nodes", network.demand_ids, network.node_positions, network.node_column)
    found = _values(nodes, name, given, np.flatnonzero(network.weights), "has demand", False)
    return found._replace(values=np.nan_to_num(found.values))


def _values(
    places: _Places, name: str, given: Any, needed: Ints, reason: str, may_be_infinite: bool
) -> SiteValues:
    ids = places.ids
    if isinstance(given, str):
        column = places.column(given)
        found, place = SiteValues(column.values, given, column), column.place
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
        first, hint = int(blank.min()), " (inf for no limit)" * may_be_infinite
        raise InputError(
            f"{place(first)} is blank or missing, but {ids[first]!r} {reason}, so it needs a "
            f"value{hint}{others}"
        )
    return found


def column_values(network: Network, name: str, heading: str) -> float | dict[str, float]:
    """What a result would keep of the argument called `name`, if that named this column."""
    if name == "load":
        return node_values(network, name, heading).stated(network.demand_ids)
    column = network.site_column(heading, name == "transfer_delay")
    return SiteValues(column.values, heading).stated(network.site_ids)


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
    items, ids = list(given), places.ids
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
