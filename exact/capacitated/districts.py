"""Districts of neighbouring sites, for branching on how many of them open, and for cuts.

Closing one site only makes the relaxation open its neighbour. But a district whose load fills two and a half
sites must do with two or pay for three.

The sites of a level that are likely to open are *centres*. A *zone* is a centre with the free sites that are
nearest to it, and a *district* is a union of zones. Single-linkage clustering of the centres gives districts
that lie apart from the rest, whose load cannot easily go elsewhere. Any set of sites would be valid, so these
choices affect only the speed of a proof.
"""

from typing import NamedTuple

import numpy as np

from exact.capacitated.subproblem import Subproblem
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.levels import Level
from hybrid.core.routing.table import capacities_of

CENTRE_SHARE = 0.03  # A site with more than this share is a centre.
LEAST_CENTRES = 3  # A level with fewer centres has no zones.
MOST_CENTRES = 300
ISOLATION_EXPONENT = 1.5  # A district's promise grows with this power of its isolation.
USUAL_COUNT = 2  # A district of mean isolation that opens so many sites has the promise 1.
BLOCK_SITES = 100  # The nearest nodes are found for about so many sites at a time, to save memory.


class Districts(NamedTuple):
    """The districts that branching chooses among."""

    members: Flags
    """The array is districts × sites. Any two districts are nested or apart."""
    promise: Floats
    """The likely gain of branching is around 1. It is more if a district lies apart and opens few sites."""


class Clusters(NamedTuple):
    """Each zone alone, and each union that single linkage forms short of the whole level."""

    zones: Flags
    """The array is clusters × zones."""
    separation: Floats
    """The cluster's nearest other zone is this far away."""


class Zones(NamedTuple):
    """A partition of one level's free sites."""

    members: Flags
    """The array is zones × sites."""
    round_trip: Floats
    """The array is zones × zones, and has the time from centre to centre and back."""

    @staticmethod
    def of(problem: Subproblem, share: Floats, level: Level) -> "Zones":
        sites = problem.free_sites(level)
        count = min(int(np.count_nonzero(share[sites] > CENTRE_SHARE)), MOST_CENTRES)
        if count < LEAST_CENTRES:
            return Zones(np.zeros((0, len(share)), bool), np.zeros((0, 0)))
        centres = np.argsort(-share[sites], kind="stable")[:count]
        times = _times_to_centres(problem, problem.full.sites.position[sites], centres)
        members = np.zeros((count, len(share)), bool)
        members[times.argmin(axis=1), sites] = True
        return Zones(members, times[centres] + times[centres].T)

    @property
    def size(self) -> int:
        return len(self.members)

    def clusters(self) -> Clusters:
        from scipy.cluster.hierarchy import linkage

        if not self.size:
            return Clusters(np.zeros((0, 0), bool), np.zeros(0))
        cluster_count = 2 * self.size - 1
        zones = np.eye(cluster_count, self.size, dtype=bool)
        separation = np.zeros(cluster_count)
        merges = linkage(self.round_trip[np.triu_indices(self.size, 1)])
        for merged, (one, other, time, _) in enumerate(merges, start=self.size):
            pair = [int(one), int(other)]
            zones[merged] = zones[pair].any(axis=0)
            separation[pair] = time
        return Clusters(zones[:-1], separation[:-1])  # The last cluster is the whole level.

    def sites_in(self, district_zones: Flags) -> Flags:
        """Turn an array of districts × zones into one of districts × sites."""
        zone, site = np.nonzero(self.members)
        sites = np.zeros((len(district_zones), self.members.shape[1]), bool)
        sites[:, site] = district_zones[:, zone]
        return sites


def districts_of(problem: Subproblem, share: Floats) -> Districts:
    """Return the clusters of both levels' zones."""
    by_level = [_clustered(Zones.of(problem, share, level), share) for level in Level]
    members = np.concatenate([districts.members for districts in by_level])
    promise = np.concatenate([districts.promise for districts in by_level])
    return Districts(members, promise)


def _clustered(zones: Zones, share: Floats) -> Districts:
    clusters = zones.clusters()
    members = zones.sites_in(clusters.zones)
    isolation = clusters.separation
    if isolation.any():
        isolation = isolation / isolation.mean()
    smallness = np.sqrt((1 + USUAL_COUNT) / (1 + members @ share))
    return Districts(members, isolation**ISOLATION_EXPONENT * smallness)


def _times_to_centres(problem: Subproblem, positions: Ints, centres: Ints) -> Floats:
    """Return sites × centres. A site's nearest node stands for it, as there may be no times between sites."""
    times = capacities_of(problem.full.instance).times
    blocks = np.array_split(positions, 1 + len(positions) // BLOCK_SITES)
    nearest_node = np.concatenate([times.block(None, block).argmin(axis=0) for block in blocks])
    to_centres = times.block(nearest_node, positions[centres])
    longest = to_centres.max(where=np.isfinite(to_centres), initial=1.0)
    return np.minimum(to_centres, 2 * longest)  # Clustering needs finite times.
