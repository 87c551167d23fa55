"""Regions of neighbouring sites, to branch on how many of them open, and for cuts.

Closing one site only makes the relaxation open its neighbour. But a region whose load fills two and a half
sites must do with two or pay for three.
"""

from typing import NamedTuple

import numpy as np

from exact.capacitated.subproblem import Subproblem
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.levels import Level
from hybrid.core.opening.states import FREE
from hybrid.core.routing.table import capacities_of

LIKELY = 0.03  # The least share of a site that a region forms around,
MOST_CENTRES = 300  # of which there are no more than this at a level.


class Regions(NamedTuple):
    members: Flags
    """Regions × sites. Any two are nested or apart."""
    promise: Floats
    """The likely gain of branching, around 1. It is more if a region lies apart and opens few sites."""


class Zones(NamedTuple):
    """The likely sites of one level are centres, and every other free site joins the nearest of them."""

    members: Flags
    """Zones × sites."""
    apart: Floats
    """Zones × zones: the time from centre to centre and back."""

    @staticmethod
    def of(problem: Subproblem, share: Floats, level: Level) -> "Zones":
        sites = np.arange(len(share))[problem.full.sites.level(level)]
        sites = sites[problem.state[sites] == FREE]
        count = min(int(np.count_nonzero(share[sites] > LIKELY)), MOST_CENTRES)
        if count < 3:
            return Zones(np.zeros((0, len(share)), bool), np.zeros((0, 0)))
        centres = np.argsort(-share[sites], kind="stable")[:count]
        apart = _times_between(problem, problem.full.sites.position[sites], centres)
        members = np.zeros((count, len(share)), bool)
        members[apart.argmin(axis=1), sites] = True
        return Zones(members, apart[centres] + apart[centres].T)

    def clusters(self) -> tuple[Flags, Floats]:
        """By single linkage: clusters × zones, and the time from each to the next. None holds all."""
        from scipy.cluster.hierarchy import linkage

        if not (count := len(self.apart)):
            return np.zeros((0, 0), bool), np.zeros(0)
        groups, height = np.eye(2 * count - 1, count, dtype=bool), np.zeros(2 * count - 1)
        for row, (one, other, time, _) in enumerate(linkage(self.apart[np.triu_indices(count, 1)]), count):
            pair = [int(one), int(other)]
            groups[row], height[pair] = groups[pair].any(axis=0), time
        return groups[:-1], height[:-1]

    def sites_in(self, groups: Flags) -> Flags:
        """From groups × zones to groups × sites."""
        zone, site = np.nonzero(self.members)
        sites = np.zeros((len(groups), self.members.shape[1]), bool)
        sites[:, site] = groups[:, zone]
        return sites


def regions_of(problem: Subproblem, share: Floats) -> Regions:
    parts = [_clustered(Zones.of(problem, share, level), share) for level in Level]
    return Regions._make(map(np.concatenate, zip(*parts, strict=True)))


def _clustered(zones: Zones, share: Floats) -> Regions:
    groups, height = zones.clusters()
    members = zones.sites_in(groups)
    isolation = height / (height.mean() if height.any() else 1.0)
    return Regions(members, isolation**1.5 * np.sqrt(3 / (1 + members @ share)))


def _times_between(problem: Subproblem, positions: Ints, centres: Ints) -> Floats:
    """From the node nearest to each site, as there may be no times between the sites."""
    times = capacities_of(problem.full.instance).times
    nearest = np.concatenate(
        [
            times.block(None, some).argmin(axis=0)
            for some in np.array_split(positions, 1 + len(positions) // 100)
        ]
    )
    apart = times.block(nearest, positions[centres])
    return np.minimum(apart, 2 * apart.max(where=np.isfinite(apart), initial=1.0))
