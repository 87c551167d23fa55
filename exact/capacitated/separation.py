"""Finding the residual capacity cuts that an ascent's mean solution violates."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.sparse import csr_array

from exact.capacitated.cuts import Cuts
from exact.capacitated.lagrangian import Ascent
from exact.capacitated.regions import Zones
from exact.capacitated.route_lists import NO_SITE
from hybrid.core.arrays import Flags
from hybrid.core.levels import Level

NEIGHBOURS = 11  # Besides the clusters, each zone is tried with up to this many zones around it.
LEAST_SHARE = 1e-4  # Of a route. Smaller ones are left out.
LEAST_VIOLATION = 0.01  # Of a site's capacity.


def violated_cuts(ascent: Ascent, most: int) -> list[Cuts]:
    found = [pair for level in Level for pair in islice(_at_level(ascent, level), most)]
    return [cut for _, cut in sorted(found, key=lambda pair: -pair[0])[:most]]


def _at_level(ascent: Ascent, level: Level) -> Iterator[tuple[float, Cuts]]:
    """The most violated first. Each has a zone that none before it has, or all would be about one city."""
    full, share = ascent.problem.full, ascent.share
    capacity = np.where(np.isfinite(full.sites.capacity), full.sites.capacity, 0.0)
    if not capacity[full.sites.level(level)].any():
        return
    zones = Zones.of(ascent.problem, share, level)
    zones = zones._replace(members=zones.members & (capacity > 0))
    groups = _groups(zones)
    groups = groups[groups @ (zones.members @ share) > 0]
    count = groups @ (zones.members @ share)
    divisor = groups @ (zones.members @ (share * capacity)) / count
    whole, part = np.divmod(count, 1)
    # This is exact where capacities are equal. A node adds to the violation if its share is above `part`.
    taken = csr_array(groups.astype(float)) @ _taken(ascent, zones, level)
    taken.data *= taken.data > np.repeat(part, np.diff(taken.indptr))
    residual = (taken > 0) @ full.loads / divisor - whole
    violation = taken @ full.loads / divisor - residual * count - whole * (1 - residual)
    rows = np.flatnonzero((residual > 0) & (residual < 1) & (violation > LEAST_VIOLATION))
    is_used = np.zeros(len(zones.apart), bool)
    for row in rows[np.argsort(-violation[rows], kind="stable")]:
        if (groups[row] & ~is_used).any():
            is_used |= groups[row]
            nodes, sites = taken[[row]].toarray()[0] > 0, zones.members[groups[row]].any(axis=0)
            yield violation[row], Cuts.rounding(full.loads * nodes, capacity * sites, divisor[row])


def _groups(zones: Zones) -> Flags:
    """Groups × zones."""
    rank = zones.apart.argsort(axis=1, kind="stable").argsort(axis=1)
    return np.concatenate([zones.clusters()[0], *(rank <= others for others in range(1, NEIGHBOURS + 1))])


def _taken(ascent: Ascent, zones: Zones, level: Level) -> csr_array:
    """Zones × nodes: the share of each node that the zone's sites take."""
    lists, share = ascent.problem.lists, ascent.route_share
    site = lists.facility if level == Level.FACILITIES else lists.via
    used = np.flatnonzero((share > LEAST_SHARE) & (site != NO_SITE))
    shape = zones.members.shape[1], len(lists.start) - 1
    by_site = csr_array((share[used], (site[used], lists.nodes[used])), shape)
    return csr_array(zones.members.astype(float)) @ by_site
