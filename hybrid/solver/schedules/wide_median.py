"""Column generation on the sites of a wide problem with one level to choose.

A descent on a working set of sites gives a first plan. Each round then takes these steps:

1. The working set's costs are listed, for bundles of nodes that get finer from round to round.
2. An ascent moves the prices on those lists, while searches on them improve the plan.
3. Sweeps price the other sites. Where pricing them all takes longer than the rounds since it was last done,
   a sample will do. Only a pricing of them all proves a bound, and rules out sites.
4. The sites that earn most join the working set, and its poorest leave.

The rounds end once so few sites are left that the usual proof can list them.
"""

from functools import partial

import numpy as np

from exact.median.lagrangian import Ascent
from exact.median.pricing import Excess, Proposal, SitePricing
from exact.median.proposing import PlanCosts, ascend_on_bundles, best_first, proposal_of
from heuristics.median.search import local_search
from heuristics.median.swaps import TOTAL, Swaps
from heuristics.median.wide import WideRun
from heuristics.parameters import Descent, Parameters, Tabu
from heuristics.search import Solution
from hybrid.core.arrays import Floats, Ints
from hybrid.core.level_problem import LevelProblem
from hybrid.core.partition import best_of_runs
from hybrid.core.short_lists import first_entries
from hybrid.core.sizes import SIZES
from hybrid.core.threads import side_by_side
from hybrid.core.wide.bundles import Bundles, WorkingLists, nearby_bundles
from hybrid.core.wide.level import WideLevel
from hybrid.solver.run import Run
from hybrid.solver.schedules.level_run import RunView

# For each unit of breadth, a sample has so many sites, so many join the working set, and so many stay.
SAMPLED_SITES = 200
JOINING_SITES = 5
STAYING_SITES = 15
BUNDLE_GROWTH = 2
LISTED_CATCHMENTS = 6  # A bundle lists the working sites of about so many open sites' catchments.
PRICE_ROOM = 1.05  # The lists let a price rise to at least this multiple of the last round's.
FULL_PRICING_COST = 6  # Pricing every site is taken to last so many times as long as pricing the patches.
IDLE_SHARE = 0.8  # A pricing is idle if it leaves more than this share of the gap.
IDLE_PRICINGS = 2  # The bound has stalled after so many idle pricings in a row.
TABU_MOVES = 50  # Tabu search ends after so many idle moves, and as many more for each idle pricing.


class WideRounds(RunView):
    """The rounds, which are also the `Incumbent` of their pricing."""

    def __init__(self, run: Run, problem: LevelProblem) -> None:
        self.run = run
        self.rng = np.random.default_rng(run.seed)
        self.wide = WideLevel(problem, self.rng)
        sweeper = self.wide.sweeper(run.jobs)
        self.search = WideRun(self.wide, problem.chosen(run.plan), run.value, sweeper, self.rng)
        self.pricing = SitePricing(self.wide, sweeper, self, run.proof_root)
        self.proposal: Proposal | None = None
        self._working = self.search.first_working_set()
        self._bundles = self._new_bundles(SIZES.first_bundles * self.search.breadth)
        self._idle_pricings = 0
        self._priced_at = run.seconds()
        self._patch_seconds: float | None = None

    def stop(self) -> bool:
        return self.run.should_stop()

    def offer(self, sites: Ints) -> None:
        """Value a choice on every node, and report it if it is the best."""
        self.search.consider(sites)
        best = self.search.service
        self.run.report(Solution(self.wide.problem.plan(best.chosen), best.total))

    def prove(self, bound: float) -> None:
        self.run.prove(bound, recorded=True)

    def take_until_listable(self) -> None:
        """Take rounds until the run must stop, or until the remainder can be listed."""
        with self.run.stage("heuristics"):
            self.search.search(self._working, self._bundles, Descent(), self.stop)
            self.offer(self.search.service.chosen)
        with self.run.stage("bounds"):
            while not self.stop():
                self._take_round()
                if self._is_listable():
                    return

    def _is_listable(self) -> bool:
        """Rounds are cheaper than the usual proof's steps, so larger lists wait until the bound stalls."""
        if self.pricing.best_price is None:
            return False
        most = SIZES.first_entries if self._idle_pricings >= IDLE_PRICINGS else SIZES.listed_remainder
        remaining = self.pricing.remaining
        return remaining.is_decided or first_entries(remaining.around(self.run.plan)) <= most

    def _take_round(self) -> None:
        price = None if self.proposal is None else self.proposal.price
        least_cap = np.zeros(len(self.wide.problem.base)) if price is None else PRICE_ROOM * price
        listed = self.search.lists(self._working, self._bundles, least_cap, self.stop)
        if listed is None:
            return
        ascent = self._ascend_beside_search(listed, price)
        self.proposal = proposal_of(self.wide, listed, ascent, self.search.service)
        excess = self._price(self.proposal)
        if excess is not None:
            self._renew_working_set(listed.sites[best_first(ascent)], excess)
            self._refine_bundles()

    def _ascend_beside_search(self, listed: WorkingLists, price: Floats | None) -> Ascent:
        """Tabu search starts from the plan, and a descent from the sites that the ascent favours."""

        def search(sites: Ints, parameters: Parameters) -> Swaps:
            return local_search(listed.lists, sites, parameters, self.rng, self.stop, rule=listed.rule)

        start = search(listed.sites.searchsorted(self.search.service.chosen), Descent())
        costs = PlanCosts(start.first_cost, start.second_cost, listed.rule.charge(start.open))
        tabu = Tabu(iterations=TABU_MOVES * (1 + self._idle_pricings))
        ascend = partial(ascend_on_bundles, self.wide, listed, costs, price, self.stop)
        ascent, searched = side_by_side(ascend, partial(search, start.open, tabu), self.run.jobs)
        favoured = search(ascent.likely_open(), Descent())
        best = min(searched, favoured, key=lambda swaps: swaps.totals[TOTAL])
        self.offer(listed.sites[best.open])
        return ascent

    def _price(self, proposal: Proposal) -> Excess | None:
        """Price every site if that is due. The first round prices the patches, to learn how long it takes."""
        began = self.run.seconds()
        if self._patch_seconds is None:
            self.pricing.bound_by_patches(proposal)
            self._patch_seconds = self.run.seconds() - began
        elif began - self._priced_at >= FULL_PRICING_COST * self._patch_seconds * self._share_in_play:
            return self._price_every_site(proposal)
        return self.pricing.sample(proposal, SAMPLED_SITES * self.search.breadth, self.rng)

    @property
    def _share_in_play(self) -> float:
        """This is never 0, though every site is ruled out if the best plan opens none."""
        return max(len(self.pricing.patches.members), 1) / len(self.wide.problem.sites)

    def _price_every_site(self, proposal: Proposal) -> Excess | None:
        gap_before = self.value - self.pricing.bound
        excess = self.pricing.bound_by_sites(proposal)
        is_idle = self.value - self.pricing.bound > IDLE_SHARE * gap_before
        self._idle_pricings = self._idle_pricings + 1 if is_idle else 0
        self._priced_at = self.run.seconds()
        return excess

    def _renew_working_set(self, ranked: Ints, excess: Excess) -> None:
        breadth = self.search.breadth
        is_in_play = np.zeros(len(self.wide.problem.sites), bool)
        is_in_play[self.pricing.patches.members] = True
        staying = ranked[is_in_play[ranked]][: STAYING_SITES * breadth]
        may_join = is_in_play[excess.sites] & ~np.isin(excess.sites, ranked)
        joining = best_of_runs(excess.sites[may_join], excess.amount[may_join], JOINING_SITES * breadth)
        self._working = np.union1d(staying, joining)

    def _refine_bundles(self) -> None:
        """Finer bundles give better prices but slower rounds. Past a limit, only a stall calls for them."""
        size = self._bundles.size
        most = SIZES.most_bundles
        if self._idle_pricings:
            list_length = LISTED_CATCHMENTS * len(self._working) // max(len(self.search.service.chosen), 1)
            most = SIZES.first_entries // (list_length + 1)
        wanted = min(BUNDLE_GROWTH * size, most, len(self.wide.problem.base))
        if wanted > size:
            self._bundles = self._new_bundles(wanted)

    def _new_bundles(self, count: int) -> Bundles:
        return nearby_bundles(self.wide.neighbours, len(self.wide.problem.base), count, self.rng)
