"""Both legs' times for the joint descent, stored once in single precision and never sorted."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.two_level.steps import FAR, Steps, Units, steps_of, unserved_times
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.landmarks import landmark_coordinates, near_first
from hybrid.core.sizes import SIZES

Singles = NDArray[np.float32]

BLOCK = 32  # The nodes are ordered so that each run of this many lies close together.


class StoredLegs(NamedTuple):
    """Times and weights are in `Units`. A leg that does not exist takes the time `FAR`."""

    first: Singles
    """Each site has a row, with the time from each node."""
    fast: Singles
    """Each site has a row, with the fast leg to it from each site."""
    weight: Singles
    unserved: Singles
    """A node without a route counts as taking this time."""
    nearest_in_block: Singles
    """Each site has a row, with the least time from each block of nodes."""
    home: Ints
    """Each site's nearest node shows which open sites are near that site."""
    may_open: Flags
    """Each `Level` has a row, which says which sites may open there."""
    q: int
    steps: Steps | None


def stored_legs(instance: Instance, known_total: float, stop: Stop) -> StoredLegs:
    """`known_total` is the value of some plan. A stop leaves the remaining times at `FAR`."""
    node_count = len(instance.weights)
    site_count = instance.site_count
    objective = instance.objective
    units = Units.of(objective, known_total)
    order = near_first(landmark_coordinates(instance.times).of_nodes, np.arange(node_count), BLOCK)

    def single(times: Floats) -> Singles:
        return np.minimum(times / units.time, FAR).astype(np.float32)

    first = np.full((site_count, node_count), FAR, np.float32)
    fast = np.full((site_count, site_count), FAR, np.float32)
    batch_count = min(site_count, 1 + site_count * max(site_count, node_count) // SIZES.cached_pairs)
    for sites in np.array_split(np.arange(site_count), batch_count):
        if not stop():
            first[sites] = single(instance.times.block(None, sites)[order]).T
            fast[sites] = single(instance.fast_leg.block(None, sites)).T
    return StoredLegs(
        first=first,
        fast=fast,
        weight=(objective.factors[order] / units.weight).astype(np.float32),
        unserved=single(unserved_times(objective, units, known_total)[order]),
        nearest_in_block=np.minimum.reduceat(first, np.arange(0, node_count, BLOCK), axis=1),
        home=first.argmin(axis=1),
        may_open=instance.may_open(),
        q=instance.q,
        steps=steps_of(objective, units, known_total),
    )
