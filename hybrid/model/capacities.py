"""A problem's capacities and loads: what is allowed, and the engines' form of them."""

from typing import Any, NamedTuple

import numpy as np

from hybrid.core.capacities import Capacities
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.model.site_values import SiteValue, SiteValues, node_values, site_values
from hybrid.settings.objectives import Criterion

NAMES = ("facility_capacity", "transfer_capacity")
ROLES = ("facility", "transfer point")
FLAGS = "facility_capacity (--facility-capacity) or transfer_capacity (--transfer-capacity)"


def with_defaults(
    network: Network, facility: Any, transfer: Any, load: Any, split: bool
) -> "tuple[SiteValue | None, SiteValue | None, SiteValue | None]":
    """Both capacities and the load, where a benchmark file's own stand in for those that are not given."""
    # A capacitated p-median file, which alone states q, always has its capacities. A warehouse file is also
    # solved without them, so it has them only where `split` or `load` would otherwise be refused.
    needs_one = transfer is None and (split or load is not None)
    if facility is None and (needs_one or network.default_q is not None):
        facility = network.default_capacity
    if load is None and not (facility is None and transfer is None):
        load = network.default_load
    return facility, transfer, load


class Limits(NamedTuple):
    """The arguments about capacities, checked."""

    capacities: dict[str, SiteValues]
    """Those that are given, by the argument's name."""
    load: SiteValues | None
    split: bool

    @staticmethod
    def of(
        network: Network,
        instance: Instance,
        given: "tuple[SiteValue | None, SiteValue | None]",
        load: "SiteValue | None",
        split: bool,
    ) -> "Limits":
        """Only a site that exists or may open needs a value."""
        *limits, load = with_defaults(network, *given, load, split)
        capacities = {}
        for level, limit in zip(Level, limits, strict=True):
            if limit is not None:
                needed = np.append(instance.existing.at(level), instance.usable_candidates(level))
                capacities[NAMES[level]] = site_values(network, NAMES[level], limit, needed, ROLES[level])
        return Limits(capacities, None if load is None else node_values(network, "load", load), split)

    def require_sense(self, criterion: Criterion, network: Network) -> None:
        if self.capacities and not criterion.takes_capacities:
            own = network.default_q is not None and network.default_capacity
            raise InputError(
                f"capacities are supported with minisum only, and not with the {criterion.name} objective"
                + (f"; --ignore {own} leaves out the file's own" if own else "")
            )
        if not self.capacities and (self.split or self.load is not None):
            asked = "split (--split)" if self.split else "load (--load)"
            raise InputError(f"{asked} needs capacities: give {FLAGS}")

    @property
    def named(self) -> dict[str, SiteValues]:
        return self.capacities | ({} if self.load is None else {"load": self.load})

    def for_engines(self, network: Network) -> Capacities | None:
        if not self.capacities:
            return None
        limit = np.full((2, len(network.site_ids)), np.inf)
        for name, own in self.capacities.items():
            limit[NAMES.index(name)] = np.where(np.isnan(own.values), np.inf, own.values)
        loads = network.weights if self.load is None else self.load.values
        nodes = np.flatnonzero((network.weights > 0) | (loads > 0))
        times = network.times if len(nodes) == len(loads) else network.times.take(nodes)
        return Capacities(nodes, network.weights[nodes], loads[nodes], times, limit, self.split)
