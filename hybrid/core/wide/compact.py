"""A wide instance with as few nodes as it can have, and with neighbours next to each other in memory."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance
from hybrid.core.landmarks import neighbours_of
from hybrid.core.partition import partition
from hybrid.core.sizes import SIZES
from hybrid.core.wide.bundles import Bundles

NEIGHBOURS_A_RUN = 200  # About so many neighbours are put next to each other.


class Compact(NamedTuple):
    """Every plan is worth the same in `instance` as in the one that it was made from."""

    instance: Instance
    label: Ints
    """Each of the original nodes is, or is a part of, this node."""

    @staticmethod
    def unchanged(instance: Instance) -> "Compact":
        return Compact(instance, np.arange(len(instance.nodes)))


def compacted(instance: Instance) -> Compact:
    merged = _merged(instance)
    instance = merged.instance
    node_count = len(instance.nodes)
    if node_count <= SIZES.ordered_nodes:
        return merged
    nearest_seed = neighbours_of(instance.times).of_rows
    order = partition(nearest_seed, node_count, NEIGHBOURS_A_RUN, np.random.default_rng(0)).members
    return Compact(instance.for_nodes(order), np.argsort(order)[merged.label])


def _merged(instance: Instance) -> Compact:
    """Merge the nodes whose times differ only by a constant, such as a walk to the same junction.

    They take the same route in every plan. With a linear objective they therefore cost as much as one node
    with their total weight and their mean times.
    """
    objective = instance.objective
    merged = instance.times.merged(objective.factors) if objective.is_linear and objective.adds_up else None
    if merged is None:
        return Compact.unchanged(instance)
    firsts = np.unique(merged.label, return_index=True)[1]
    bundles = Bundles(merged.label, len(firsts))
    fewer = replace(
        instance,
        nodes=instance.nodes[firsts],
        weights=bundles.sums(instance.weights),
        times=merged.times,
        objective=objective._replace(factors=bundles.sums(objective.factors)),
    )
    return Compact(fewer, merged.label)
