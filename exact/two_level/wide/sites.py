"""The candidates of a wide FTPLP, arranged by their neighbours, and both legs to any of its facilities."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from exact.two_level.candidates import Candidates
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.landmarks import neighbours_of
from hybrid.core.levels import Level
from hybrid.core.partition import Partition, in_order, nested_labels
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.sweeps.batches import Batch, Lanes, dense_values
from hybrid.core.sweeps.sweeper import Sweeper
from hybrid.core.sweeps.vectors import LANES
from hybrid.core.threads import in_threads


class LegsTo(NamedTuple):
    """The legs to some facilities. A patch's times are no more than any of its members'."""

    direct: Floats
    """Each node has this time without a new transfer point."""
    fast: Floats
    """Each candidate for a transfer point has this fast leg."""


VisitLegs = Callable[[int, slice, LegsTo], None]
"""Such a function takes the number of a job, the lanes of a batch, and legs with a column for each lane.

A lane that is not in use repeats the first.
"""


class WideSites:
    """A facility is a position in `candidates.sites`, and a transfer point one in `transfer_points`."""

    def __init__(self, candidates: Candidates, jobs: int, rng: np.random.Generator) -> None:
        instance = candidates.instance
        self.candidates = candidates
        self._nearest_seed = neighbours_of(instance.times).of_sites

        self.transfer_points = instance.usable_candidates(Level.TRANSFER_POINTS)
        ordered = in_order(self._nearest_seed, self.transfer_points, SIZES.patch_sites, rng)
        self.transfer_patches = ordered._replace(members=self.transfer_points.searchsorted(ordered.members))
        self.transfer_order = self.transfer_patches.members
        """In this order, most transfer points are next to a neighbour."""
        to_home, self.home = instance.times.nearest(self.transfer_points, np.zeros(len(self.transfer_points)))
        """Each node's nearest transfer point is its home."""
        self.to_home = np.where(np.isfinite(to_home), to_home, 0.0)

        self.tiers = nested_labels(self._nearest_seed, candidates.sites, SIZES.first_patches, rng)
        """Each tier gives every facility the label of its patch. The patches get larger from tier to tier."""
        order = np.lexsort(self.tiers)
        self.facility_order = order[order >= candidates.opened]
        """In this order of the new facilities, each patch of every tier is one run."""

        self.sweeper = Sweeper(instance.times.sweep, jobs)
        self._fast_sweeper = Sweeper(instance.fast_leg.site_times.sweep, jobs)
        for sweep in self._fast_sweeper.sweeps:
            sweep.limit_to(np.full(instance.site_count, np.inf))
        self._existing_first_legs = instance.times.block(None, instance.existing.transfer_points)

    def transfers_near_first(self, transfer_points: Ints) -> Ints:
        """Return some transfer points once each, so that most are next to a neighbour."""
        return self.transfer_order[np.isin(self.transfer_order, transfer_points)]

    def transfers_of(self, plan: Plan) -> Ints:
        """Return a plan's new transfer points."""
        return np.flatnonzero(np.isin(self.transfer_points, plan.transfer_points))

    def lenders(self, working: Ints) -> Ints:
        """Give every facility the position of its nearest among some, or 0 if none is connected to it."""
        sites = self.candidates.sites
        nearest = self._nearest_seed(sites, sites[working])
        return np.where(nearest < len(working), nearest, 0)

    def rows_of(self, facilities: Ints, longest: float) -> LegsTo:
        """Return the legs to some facilities, with a row for each."""
        direct = np.empty((len(facilities), len(self.home)))
        fast = np.empty((len(facilities), len(self.transfer_points)))
        rows = LegsTo(direct, fast)

        def visit(_job: int, lanes: slice, legs: LegsTo) -> None:
            for own, columns in zip(rows, legs, strict=True):
                own[lanes] = columns[:, : lanes.stop - lanes.start].T

        self.visit_legs(Partition.of_singles(facilities), longest, visit, lambda: False)
        return rows

    def visit_legs(self, patches: Partition, longest: float, visit: VisitLegs, stop: Stop) -> bool:
        """Visit the legs to some patches, and return True unless stopped. No time is given above `longest`.

        A visit may use its own job's sweep of `sweeper`.
        """
        lanes = Lanes(patches.start, self.candidates.sites[patches.members], np.zeros(len(patches.members)))
        firsts = range(0, lanes.size, LANES)
        waiting = iter(firsts)  # The threads share this iterator.

        def work(job: int) -> None:
            for first in waiting:
                if not stop():
                    batch = lanes.batch(first)
                    visit(job, slice(first, first + batch.width), self._legs_to(batch, longest, job))

        in_threads(work, max(1, min(self.sweeper.jobs, len(firsts))))
        return not stop()

    def _legs_to(self, batch: Batch, longest: float, job: int) -> LegsTo:
        instance = self.candidates.instance
        sweep = self.sweeper.sweeps[job]
        sweep.limit_to(np.full(len(self.home), longest))
        direct = dense_values(sweep(batch), len(self.home))
        site_times = dense_values(self._fast_sweeper.sweeps[job](batch), instance.site_count)
        fast = instance.fast_leg.from_every_site(site_times)
        existing = instance.existing.transfer_points
        for first_leg, site in zip(self._existing_first_legs.T, existing, strict=True):
            np.minimum(direct, first_leg[:, None] + fast[site], out=direct)
        legs = LegsTo(direct, fast[self.transfer_points])
        for times in legs:
            np.minimum(times, longest, out=times)
            times[:, batch.width :] = times[:, :1]
        return legs
