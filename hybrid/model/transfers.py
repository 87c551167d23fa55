"""What a problem's transfers need from the network: the fast leg's times, and the delays."""

import numpy as np

from hybrid.arguments import real_number
from hybrid.core.arrays import Floats
from hybrid.core.fast_leg import FastLeg
from hybrid.core.instance import Instance
from hybrid.errors import InputError, listed
from hybrid.model.network import Network
from hybrid.model.site_values import SiteValue, SiteValues, site_values
from hybrid.settings.problem import DEFAULT_ALPHA, ProblemSettings


def fast_leg(network: Network, settings: ProblemSettings) -> FastLeg:
    """The fast leg without its delays, which depend on the sites that may open."""
    alpha = settings.alpha
    if alpha is DEFAULT_ALPHA and network.fast_speed:
        alpha = 1.0
    return FastLeg(
        network.site_times or network.times,
        real_number("alpha", alpha, 0, 1),
        network.fast_proportion if network.own_fast_leg else 1.0,
    )


def delays(network: Network, given: SiteValue, instance: Instance) -> SiteValues:
    needed = instance.existing.transfer_points
    if instance.new_p:
        needed = np.append(needed, instance.free_transfer_points)
    return site_values(network, "transfer_delay", given, needed, "transfer point")


def require_fast_times(network: Network, instance: Instance, p: int | str) -> None:
    """`p` is the count as the user gave it."""
    if not instance.p:
        return
    if network.fast_speed and network.site_coordinates is not None:
        _require_coordinates(network, network.site_coordinates, instance)
    if network.site_times is None:
        alike = network.demand_ids == network.site_ids
        raise InputError(
            f"p = {p} needs site-to-site times for the fast leg, but the input has only times from "
            f"{len(network.demand_ids):,} demand nodes to {len(network.site_ids):,} sites; "
            "give a table of them (--fast-times, or fast_times in Python) or a speed (--fast-speed), "
            "or use p = 0" + ("; if equal ids are the same places, give --places same" if alike else "")
        )


def _require_coordinates(network: Network, points: Floats, instance: Instance) -> None:
    """`read` checked its own candidates, but a problem may name other sites."""
    levels = ((instance.free_facilities, instance.new_q), (instance.free_transfer_points, instance.new_p))
    sites = np.unique(np.concatenate([instance.existing.sites, *(free for free, new in levels if new)]))
    if len(lost := sites[np.isnan(points[sites]).any(axis=1)]):
        names = listed(network.site_ids[site] for site in lost.tolist())
        raise InputError(f"the fast leg is a straight line, but the input has no coordinates for {names}")
