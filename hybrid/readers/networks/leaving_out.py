"""Takes demand out of the problem, and records whose it was."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, LeftOut, Network
from hybrid.readers.ids import picked
from hybrid.readers.options import Reading
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.coordinates import Located, stray_zeros


def record(ids: Sequence[Id], weights: Floats, dropped: Flags, reason: str, reading: Reading) -> None:
    amounts = np.nan_to_num(weights[dropped], nan=0.0, posinf=0.0, neginf=0.0).tolist()
    reading.left_out += [LeftOut(*place, reason) for place in zip(picked(ids, dropped), amounts, strict=True)]


def only_demand(network: Network, kept: Flags) -> Network:
    """The network with fewer demand nodes, and the same sites."""
    if kept.all():
        return network
    drawn = None if network.demand_coordinates is None else network.demand_coordinates[kept]
    network = replace(network, demand_ids=picked(network.demand_ids, kept), weights=network.weights[kept])
    return replace(network, times=network.times.take(np.flatnonzero(kept)), demand_coordinates=drawn)


def misplaced(ids: Sequence[Id], located: Located, columns: Columns, weights: Floats | None = None) -> Flags:
    """The places that the user wants left out for their coordinates. With `weights`, they are demand."""
    reading = columns.reading
    source = columns.table.source
    unlocated = columns.unlocated
    if unlocated.all():
        raise InputError(f"{source}: every place has unknown coordinates, so --drop-missing would leave none")
    if unlocated.any():
        columns.warn(f"left out the places with unknown coordinates: {listed(picked(ids, unlocated))}")
    zeros = _dropped_zeros(ids, located, source, reading)
    if weights is not None:
        record(ids, weights, unlocated, "unknown coordinates", reading)
        record(ids, weights, zeros, "at 0, 0", reading)
    return unlocated | zeros


def _dropped_zeros(ids: Sequence[Id], located: Located, source: str, reading: Reading) -> Flags:
    """The places at 0, 0 that the user wants left out. Without their word, those stay, with a warning."""
    zeros = stray_zeros(*located)
    choice = reading.options.get("zero_points")
    if zeros.any() and choice is None:
        reading.warnings.append(
            f"{source}: {listed(picked(ids, zeros))} at 0, 0 is far from all other places, as if its "
            "address was not found; leave it out with --zero-points drop, or confirm it with --zero-points "
            "keep"
        )
    elif zeros.any() and choice == "drop":
        reading.notes.append(f"{source}: left out {listed(picked(ids, zeros))} at 0, 0")
    return zeros & (choice == "drop")


def without_unreachable(network: Network, reading: Reading) -> Network:
    """Leaves out the nodes that reach no possible facility, even by way of a transfer point."""
    facilities = open_to(network, network.facility_candidates, network.existing_facilities)
    onward = np.full(len(network.site_ids), np.inf)
    if network.site_times is not None and len(facilities):
        transfers = open_to(network, network.transfer_candidates, network.existing_transfer_points)
        ends = facilities[:1] if network.fast_speed else facilities  # A straight flight reaches any of them.
        onward[transfers] = network.site_times.nearest_of_all(ends, np.zeros(len(ends)))[0][transfers]
    onward[facilities] = 0
    if not len(usable := np.flatnonzero(np.isfinite(onward))):
        return network
    stranded = np.isinf(network.times.nearest_of_all(usable, onward[usable])[0]) & (network.weights > 0)
    if not stranded.any():
        return network
    if not network.weights[~stranded].any():
        raise InputError("no demand node has a route to any site, so --drop-unreachable would leave none")
    record(network.demand_ids, network.weights, stranded, "no route to any site", reading)
    share = network.weights[stranded].sum() / network.weights.sum()
    reading.warnings.append(
        f"left out {100 * share:.3g}% of the demand, which has no route to any site: "
        f"{listed(picked(network.demand_ids, stranded))}"
    )
    return only_demand(network, ~stranded)


def open_to(network: Network, candidates: Sequence[Id] | None, existing: Sequence[Id]) -> Ints:
    if candidates is None:
        return np.arange(len(network.site_ids))
    return np.union1d(
        network.site_positions(candidates, "candidates"), network.site_positions(existing, "sites")
    )
