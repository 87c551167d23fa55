"""The most load that a few whole nodes can put on given capacities, wherever the sites are.

The method is dynamic programming over the sets of nodes. The sites are filled one after another, from the
largest capacity down. A set's state is the last site that it needs, and the load on that site. Of two states,
the one with the earlier site, or else with the lower load, can take whatever the other can. So each set keeps
only its best state, which comes from adding one of its nodes to the set of the others.

No solver's tolerance enters, so the method settles packings that fail by too little for a MIP to see.
"""

import numpy as np

from hybrid.core.arrays import Flags, Floats

SUM_ERROR = 1e-14  # The order in which a few dozen loads are added changes their sum by less than this share.


def fullest_packing(loads: Floats, capacities: Floats) -> Flags:
    """Mark the set of nodes with the most load that fits. Time and memory double with each node."""
    site_count = len(capacities)
    # A set that fits nowhere is at the position after the last site. Nothing fits there, or after it.
    room = np.append(np.sort(capacities)[::-1] * (1 + SUM_ERROR), [-np.inf, -np.inf])
    set_sizes = _sums_by_set(np.ones(len(loads)))
    last_site = np.full(len(set_sizes), site_count)
    last_load = np.zeros(len(set_sizes))
    last_site[0] = 0
    for size in range(len(loads)):
        packed = np.flatnonzero((set_sizes == size) & (last_site < site_count))
        for node, load in enumerate(loads):
            node_bit = 1 << node
            smaller = packed[(packed & node_bit) == 0]
            larger = smaller | node_bit
            shares_site = last_load[smaller] + load <= room[last_site[smaller]]
            site = np.where(shares_site, last_site[smaller], last_site[smaller] + 1)
            site_load = np.where(shares_site, last_load[smaller] + load, load)
            is_earlier = site < last_site[larger]
            is_lighter = (site == last_site[larger]) & (site_load < last_load[larger])
            is_better = (site_load <= room[site]) & (is_earlier | is_lighter)
            last_site[larger[is_better]] = site[is_better]
            last_load[larger[is_better]] = site_load[is_better]
    if last_site[-1] < site_count:  # All the nodes fit, which the sums below could miss for a tiny load.
        return np.ones(len(loads), bool)
    fullest = np.where(last_site < site_count, _sums_by_set(loads), -np.inf).argmax()
    node_bits = 1 << np.arange(len(loads))
    return (fullest & node_bits) > 0


def _sums_by_set(values: Floats) -> Floats:
    """Return the sum over each set of nodes. Bit i of a set's position says whether node i is in it."""
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums
