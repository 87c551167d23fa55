"""Finds the residual capacity cuts that an ascent's mean solution violates.

A cut needs a district, some nodes and a divisor (see `cuts.py`). The districts that are tried are the
clusters of zones, and each zone with its nearest few. The divisor is the mean capacity of a district's open
sites.

Let the district open n = W + F sites, with W whole and the *fraction* F below 1. Let it take the share x_i of
node i, whose load is l_i divisors. If the chosen nodes' load is W + R with 0 < R < 1, the cut is violated by

    Σ l_i·x_i − R·n − W·(1 − R).

A node adds l_i·(x_i − F) to that, so the nodes with x_i > F are chosen. This is exact where capacities are
equal. Elsewhere it only ranks the cuts, which are valid in any case.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.capacitated.cuts import Cuts
from exact.capacitated.districts import Zones
from exact.capacitated.lagrangian import Ascent
from exact.capacitated.route_lists import NO_SITE
from hybrid.core.arrays import Flags, Floats
from hybrid.core.levels import Level

NEIGHBOURS = 11  # Besides the clusters, each zone is tried with up to this many zones around it.
LEAST_SHARE = 1e-4  # Routes with a smaller share are left out.
LEAST_VIOLATION = 0.01  # A cut must be violated by this share of a site's capacity.


class _ViolatedCut(NamedTuple):
    violation: float
    cut: Cuts


class _Trials(NamedTuple):
    """The best cut of each district that is tried."""

    zones: Flags
    """The array is districts × zones."""
    taken: csr_array
    """The array is districts × nodes. It has x_i for the chosen nodes, and 0 for the others."""
    divisor: Floats
    residual: Floats
    violation: Floats


def violated_cuts(ascent: Ascent, most: int) -> list[Cuts]:
    """Return up to `most` cuts, with the most violated first."""
    found: list[_ViolatedCut] = []
    for level in Level:
        found.extend(islice(_at_level(ascent, level), most))
    found.sort(key=lambda violated: -violated.violation)
    return [violated.cut for violated in found[:most]]


def _at_level(ascent: Ascent, level: Level) -> Iterator[_ViolatedCut]:
    """Yield the most violated cuts first. Each must have a new zone, or all would be about one city."""
    full = ascent.problem.full
    capacity = np.where(np.isfinite(full.sites.capacity), full.sites.capacity, 0.0)
    if not capacity[full.sites.span(level)].any():
        return
    zones = Zones.of(ascent.problem, ascent.share, level)
    zones = zones._replace(members=zones.members & (capacity > 0))
    trials = _try_districts(ascent, zones, capacity, level)

    has_residual = (trials.residual > 0) & (trials.residual < 1)
    violated = np.flatnonzero(has_residual & (trials.violation > LEAST_VIOLATION))
    is_zone_used = np.zeros(zones.size, bool)
    for district in violated[np.argsort(-trials.violation[violated], kind="stable")]:
        has_zone = trials.zones[district]
        if (has_zone & ~is_zone_used).any():
            is_zone_used |= has_zone
            has_node = trials.taken[[district]].toarray()[0] > 0
            has_site = zones.members[has_zone].any(axis=0)
            cut_loads = np.where(has_node, full.loads, 0.0)
            cut_capacity = np.where(has_site, capacity, 0.0)
            cut = Cuts.rounding(cut_loads, cut_capacity, trials.divisor[district])
            yield _ViolatedCut(trials.violation[district], cut)


def _try_districts(ascent: Ascent, zones: Zones, capacity: Floats, level: Level) -> _Trials:
    loads = ascent.problem.full.loads
    share = ascent.share
    zone_counts = zones.members @ share
    districts = _districts_to_try(zones)
    districts = districts[districts @ zone_counts > 0]
    count = districts @ zone_counts
    divisor = districts @ (zones.members @ (share * capacity)) / count
    whole, fraction = np.divmod(count, 1)

    taken = csr_array(districts.astype(float)) @ _taken_by_zone(ascent, zones, level)
    fraction_by_entry = np.repeat(fraction, np.diff(taken.indptr))
    taken.data[taken.data <= fraction_by_entry] = 0.0
    residual = (taken > 0) @ loads / divisor - whole
    violation = taken @ loads / divisor - residual * count - whole * (1 - residual)
    return _Trials(districts, taken, divisor, residual, violation)


def _districts_to_try(zones: Zones) -> Flags:
    """Return an array of districts × zones."""
    nearness_rank = zones.round_trip.argsort(axis=1, kind="stable").argsort(axis=1)
    neighbourhoods = [nearness_rank <= others for others in range(1, NEIGHBOURS + 1)]
    return np.concatenate([zones.clusters().zones, *neighbourhoods])


def _taken_by_zone(ascent: Ascent, zones: Zones, level: Level) -> csr_array:
    """Return zones × nodes, with the share of each node that the zone's sites take."""
    lists = ascent.problem.lists
    share = ascent.route_share
    site = lists.facility if level == Level.FACILITIES else lists.via
    used = np.flatnonzero((share > LEAST_SHARE) & (site != NO_SITE))
    site_count = zones.members.shape[1]
    node_count = len(lists.start) - 1
    by_site = csr_array((share[used], (site[used], lists.nodes[used])), shape=(site_count, node_count))
    return csr_array(zones.members.astype(float)) @ by_site
