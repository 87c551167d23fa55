"""Raises the path bound of a wide FTPLP, by column generation on both levels.

Each round takes these steps:

1. An ascent moves the multipliers for working sets of facilities and transfer points. Meanwhile a search
   starts from the facilities that the last ascent favoured, or else from the incumbent.
2. Samples of the transfer points and of the facilities are priced, and the best of them join.
3. Now and then every facility is priced, which alone proves a bound and rules out facilities. Each time the
   patches must be finer, in step with the gap.

The rounds end when the gap stops falling. The usual proof may then take the facilities that are left.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from exact.two_level.candidates import Candidates
from exact.two_level.facility_profit import FEE
from exact.two_level.first_prices import FirstPrices
from exact.two_level.wide.pricing import FacilityPricing
from exact.two_level.wide.sites import WideSites
from exact.two_level.wide.working_set import WorkingSet
from heuristics.parameters import Descent, Tabu
from heuristics.search import Search
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.objective import Objective
from hybrid.core.partition import evenly_spaced
from hybrid.core.sizes import SIZES
from hybrid.core.threads import side_by_side
from hybrid.solver.run import Run

# Every facility is priced only if the sample's excess would cost the bound no more than this share of the
# gap, or of `WIDEST_GAP`. After so many rounds without that, they are priced anyway.
EXCESS_SHARE = 0.3
WIDEST_GAP = 0.02
MOST_WAITING_ROUNDS = 8
ALLOWANCE_SHARE = 0.25  # Patches that stay whole may hide this share of that gap.
IDLE_SHARE = 0.9  # A pricing is idle if it leaves more than this share of the gap.
IDLE_PRICINGS = 2  # The rounds end after so many idle pricings in a row.
TABU = Tabu(iterations=60)
SEARCH_FACTOR = 4  # A round ends its search once it has lasted so many times as long as its ascent.
LEAST_SEARCH_SECONDS = 1.5  # It waits at least this long.


def has_wide_paths(instance: Instance) -> bool:
    """The rounds bound a total of times. A longest time is left out, which only weakens the bound."""
    return bool(instance.objective.slope and not instance.objective.penalty and instance.new_p)


class WidePaths:
    """`instance` is the run's own or has merged nodes, and `search` is a search for it."""

    def __init__(self, run: Run, instance: Instance, search: Search, first: FirstPrices) -> None:
        self.run = run
        self.search = search
        self.rng = np.random.default_rng(run.seed)
        linear = replace(instance, objective=Objective(instance.objective.factors, adds_up=True))
        self.sites = WideSites(Candidates(linear), run.jobs, self.rng)
        self.working = WorkingSet(self.sites, first, run.value, self.rng)
        self.in_play = self.sites.facility_order
        self._search_rng = self.rng.spawn(1)[0]
        self._tried = {frozenset(run.plan.facilities.tolist())}
        self._idle_pricings = 0
        self._next_pricing = 0.0

    @property
    def facilities_in_play(self) -> Ints:
        """The sites that may still be new facilities, sorted."""
        return np.sort(self.sites.candidates.sites[self.in_play])

    @property
    def prices(self) -> FirstPrices:
        return self.working.first._replace(price=self.working.rates, fee=self.working.price[FEE])

    def take_rounds(self) -> None:
        run = self.run
        stop = run.should_stop
        rounds = 0
        likely = run.plan.facilities
        while self._idle_pricings < IDLE_PRICINGS:
            if not self._ascend_beside_search(likely):
                return
            rounds += 1
            likely = self.sites.candidates.sites[self.working.likely_facilities]
            self.working.renew_transfer_points(run.plan, stop)
            pricing = FacilityPricing(self.working, stop)
            if not pricing.sample(evenly_spaced(self.in_play, SIZES.sampled_facilities, self.rng)):
                return
            if self._is_due(pricing, rounds):
                self._prove(pricing)
                rounds = 0
            if stop():
                return
            self.working.renew_facilities(run.plan, pricing.known_profit)

    def _ascend_beside_search(self, facilities: Ints) -> bool:
        """Return whether the rounds can go on. A slow search is cut short, as the bound waits for it."""
        run = self.run
        value = run.value
        began = run.seconds()
        search_until = math.inf

        def ascend() -> bool:
            nonlocal search_until
            can_go_on = self.working.ascend(value, run.should_stop)
            search_until = began + max(SEARCH_FACTOR * (run.seconds() - began), LEAST_SEARCH_SECONDS)
            return can_go_on

        def stop_search() -> bool:
            return run.should_stop() or run.seconds() > search_until

        return side_by_side(ascend, partial(self._search, facilities, stop_search), run.jobs)[0]

    def _search(self, facilities: Ints, stop: Stop) -> None:
        """Descend from some facilities if they are new, and else search on from the incumbent."""
        run = self.run
        rng = self._search_rng
        key = frozenset(facilities.tolist())
        if key in self._tried:
            self.search.improve(run.plan, TABU, rng, stop, run.report)
        else:
            wanted = np.append(run.plan.transfer_points, run.plan.facilities)
            start = run.instance.completed(facilities, wanted)
            self.search.improve(start, Descent(), rng, stop, run.report)
        self._tried.add(key)

    @property
    def _gap_for_each(self) -> float:
        """The gap that is left, up to `WIDEST_GAP`, for each facility that opens."""
        run = self.run
        return min(run.value - (run.bound or 0.0), WIDEST_GAP * run.value) / self.working.opening.typical

    def _is_due(self, pricing: FacilityPricing, rounds_waited: int) -> bool:
        if self.run.seconds() < self._next_pricing:
            return False
        excess = pricing.known_profit.max() - pricing.threshold
        return excess <= EXCESS_SHARE * self._gap_for_each or rounds_waited >= MOST_WAITING_ROUNDS

    def _prove(self, pricing: FacilityPricing) -> None:
        """The next pricing waits until the rounds have had half as long as this one took."""
        run = self.run
        began = run.seconds()
        gap = run.value - (run.bound or 0.0)
        allowance = ALLOWANCE_SHARE * self._gap_for_each
        priced = pricing.prove(self.in_play, allowance, run.value)
        if priced is None:
            return
        run.prove(priced.bound)
        self.in_play = self.in_play[~priced.is_closed]
        is_idle = run.value - priced.bound > IDLE_SHARE * gap
        self._idle_pricings = self._idle_pricings + 1 if is_idle else 0
        self._next_pricing = run.seconds() + (run.seconds() - began) / 2
