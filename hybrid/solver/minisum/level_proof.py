"""The steps that prove one level's choice, and the incumbent and bound that they share."""

from collections import deque
from collections.abc import Callable

import numpy as np

from exact.median.branching import PACE, fixed, site_tree
from exact.median.core import FREE, SHUT, Core, Costs, shrink, whole_core
from exact.median.prices import Ascent, Pace
from heuristics.descent import descend
from heuristics.lists import Lists
from heuristics.settings import Annealing, Tabu
from heuristics.swaps import Swaps
from hybrid.model.times import Floats, Ints
from hybrid.solver.lists.neighbours import Neighbours
from hybrid.solver.minisum.judge import Judge
from hybrid.solver.minisum.level_search import run_heuristic, settle, true_total
from hybrid.solver.run import Run

COOL = Annealing(sweeps=100, acceptance=0.01, cooling=0.1)


class LevelProof(Judge):
    """The referee and the state of one level's proof. Its plans go to the run, and its bound to `publish`."""

    def __init__(self, run: Run, near: Neighbours, chosen: Ints, publish: Callable[[float], None]) -> None:
        super().__init__(run)
        self.near, self.publish = near, publish
        self.rng = np.random.default_rng(run.seed)
        self.bound = 0.0
        self.best, self.best_total = chosen, np.inf
        self.elite: deque[Ints] = deque(maxlen=6)
        self.first = self.polish(chosen)

    @property
    def closed(self) -> bool:
        return self.bound >= self.threshold()

    def stop(self) -> bool:
        return self.closed or self.run.out_of_time()

    def raise_bound(self, bound: float) -> None:
        with self.run.lock:
            if bound > self.bound:
                self.bound = bound
                self.publish(bound)

    def keep_longer(self, grown: Neighbours) -> None:
        """Lists grown from a stale copy may be shorter in places than another thread's, and are dropped."""
        with self.run.lock:
            if (grown.room >= self.near.room).all():
                self.near = grown

    def offer(self, sites: Ints) -> None:
        self.polish(sites)

    def polish(self, chosen: Ints) -> Swaps:
        near, stop = self.near, self.run.out_of_time
        grown, swaps = settle(near, descend(near.lists, chosen, self.rng, stop), self.rng, stop)
        total = true_total(grown, swaps)
        self.keep_longer(grown)
        with self.run.lock:
            if total < self.best_total:
                self.best, self.best_total = swaps.open, total
        if total < self.run.value * (1 - 1e-13):
            self.run.offer(grown.level.plan(swaps.open), total)
        return swaps

    def ascent(self, price: Floats | None = None, pace: Pace = Pace()) -> Ascent:  # noqa: B008
        """Prices start a little above what each node pays, and move in proportion to its range of costs."""
        lists, swaps = self.near.lists, self.first
        listed = lists.start[:-1] < lists.start[1:]
        least = lists.cap.copy()
        least[listed] = lists.cost[lists.start[:-1][listed]]
        # A node whose second choice is being unserved would otherwise take huge steps.
        weights = self.run.instance.weights
        typical = weights * (swaps.first_cost.sum() / weights.sum())
        second = np.minimum(swaps.second_cost, 4 * (swaps.first_cost + typical))
        scale = np.maximum(second - least, 0.0)
        scale += weights * (0.1 * scale.sum() / weights.sum())
        if price is None:
            price = swaps.first_cost + 0.2 * (second - swaps.first_cost)
        return Ascent(whole_core(Costs(*lists), self.near.level.to_open), price, scale, pace)

    def raise_prices(self, ascent: Ascent, steps: int = 30) -> None:
        """Ascend until the bound closes or converges, with a descent from the likely sites now and then."""
        more = True
        while more:
            more = ascent.advance(steps, self)
            self.raise_bound(ascent.bound)
            if self.stop():
                return
            if ascent.bound > 0.98 * self.best_total or not more:
                likely = ascent.likely_open()
                if ascent.core.total(likely) < 2 * self.best_total - ascent.bound or not more:
                    self.polish(likely)
            self.keep_longer(self.near.grown(ascent.prices.best >= self.near.lists.cap, self.stop))
            if self.near.lists.cap is not ascent.core.costs.cap:
                ascent.lengthen(Costs(*self.near.lists))
                more = True
            more = more and not self.stop()

    def search_likely_sites(self, ascent: Ascent, rng: np.random.Generator) -> None:
        """Search among the sites that the prices favour, then join the best parts of recent plans."""
        core, prices = ascent.core, ascent.prices
        state = np.where(prices.share > 0.01, FREE, SHUT)
        state[np.argsort(-prices.best_earning)[: rng.integers(2, 6) * core.to_open + 10]] = FREE
        few = _among(ascent, state)
        if few.to_open:
            start = np.argsort(-prices.share[few.sites] * rng.uniform(0.3, 1, len(few.sites)))[: few.to_open]
            settings = Tabu(iterations=50 + 3 * core.to_open, tenure=2) if rng.random() < 0.5 else COOL
            found = run_heuristic(Lists(*few.costs), start, settings, rng, self.stop)
            self.elite.append(self.polish(few.whole(found.open)).open)
        state = np.full(len(state), SHUT)
        state[np.concatenate([self.best, *self.elite])] = FREE
        few = _among(ascent, state)
        if few.to_open:
            joined = Ascent(few, prices.best[few.nodes], prices.scale[few.nodes], Pace(rate=0.1, patience=10))
            joined.advance(300, self)
            tree = site_tree(joined, self)
            while tree.expanded < 20 and not tree.finished and not self.stop():
                tree.step()

    def finish_in_ortools(
        self, ascent: Ascent, most_entries: int, seconds: float, stop: Callable[[], bool]
    ) -> None:
        """Does nothing if too much is left. The incumbent stays in the core, as the hint."""
        from exact.median.remainder import finish
        from exact.mip_process import SolverError

        kept = self.target() * (1 + 1e-9)
        for _ in range(3):
            ascent = fixed(ascent, kept).ascent(PACE._replace(rate=0.02, least_rate=1e-3))
            if not ascent.core.to_open:
                return
            ascent.advance(200, self)
        core = ascent.core
        if len(core.costs.site) > most_entries or not self.run.trusts("HiGHS"):
            return
        try:
            sites, bound = finish(core, self.best, kept, self.unit, seconds, stop)
        except SolverError as error:
            self.run.distrust("HiGHS", str(error))
            return
        if sites is not None:
            self.polish(sites)
        self.raise_bound(min(bound, self.target()))


def _among(ascent: Ascent, state: Ints) -> Core:
    return shrink(ascent.core, state, ascent.prices.best, np.full(len(state), np.inf))
