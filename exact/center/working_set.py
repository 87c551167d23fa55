"""A bound on minimax FTPLP with many facilities: the Lagrangian bound of the cover, by column generation.

Listing every facility's routes takes seconds, so a small working set of them first finds a radius at which
the bound should hold with a margin. Price steps stay on the working set. A pass over all the facilities then
gives a valid bound, and those that beat the working set join it.
"""

from dataclasses import replace

import numpy as np

from exact.center.cover import CoverProblem
from exact.center.decision import TwoLevelDecision
from exact.center.lagrangian import (
    FACILITIES,
    RATE,
    SAFETY,
    Branch,
    P,
    bound_at,
    first_branch,
    model_of,
    refutes,
    workspace,
)
from exact.center.remainder import COVERED, REFUTED, gather
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.opening.states import CLOSED, FREE

MARGINS = (0.08, 0.025, 0.01)  # By how much the working set's bound should pass p, in each attempt.
SLOPE = 3.0  # The transfer points that a cover needs fall about as this power of the radius.
KEPT_PRICE = 0.99  # The nodes that hold this share of the prices go into the full problem.
ROUNDS = 30
STEPS, PATIENCE = 150, 20
WARM_RATE = 0.05
PASSES = 3  # Over all facilities at the same prices, as each improves their shares.
DECIDED = {COVERED: 0.0, REFUTED: np.inf}  # The routes that are then needed.


class _Root:
    """A cover problem's root, and the bound there on the number of routes."""

    def __init__(self, problem: CoverProblem, prices: Floats) -> None:
        self.problem, self.model, self.branch = problem, model_of(problem), first_branch(problem)
        self.work = workspace(self.model, problem.q)
        self.prices = prices if prices.any() else self.branch.prices

    def _gather(self, branch: Branch) -> int:
        return gather(self.model, branch, self.work, self.problem.p, self.problem.q, self.problem.spare)

    def ascend(self, facilities: Ints, aim: int, steps: int, rate: float) -> float:
        """Move the prices for some free facilities alone. Returns their bound, which holds for them alone."""
        state = np.where(self.branch.facilities == FREE, CLOSED, self.branch.facilities).astype(np.int8)
        state[facilities] = FREE
        if (ways := self._gather(trial := Branch(state, self.branch.routes.copy(), self.prices))) in DECIDED:
            return DECIDED[ways]
        self.work.sizes[P] = aim
        if refutes(self.model, trial, self.work, steps, PATIENCE, rate):
            self.prices[:] = self.work.prices
        return bound_at(self.model, trial, self.work)

    def price(self, prices: Floats) -> tuple[float, Ints]:
        """A valid bound, and the free facilities by falling profit."""
        if (ways := self._gather(branch := self.branch._replace(prices=prices))) in DECIDED:
            return DECIDED[ways], np.zeros(0, np.int64)
        bound = max(bound_at(self.model, branch, self.work) for _ in range(PASSES))
        count = self.work.sizes[FACILITIES]
        return bound, self.work.facilities[np.argsort(-self.work.profit[:count])]


class WorkingSetBound:
    """Each attempt starts from the working set and the prices of the last, with a smaller margin."""

    def __init__(self, decision: TwoLevelDecision, rng: np.random.Generator, size: int | None = None) -> None:
        """Up to `size` facilities join the working set in a round."""
        self.decision, self.instance, self.rng = decision, decision.instance, rng
        self._size = size or 30 + 4 * self.instance.new_q
        self._working = rng.permutation(self.instance.free_facilities)[: 2 * self._size]
        self._prices, self._radius = np.zeros(len(self.instance.weights)), np.inf
        self.margins = list(MARGINS)
        """Of the attempts that are left."""

    def attempt(self, nodes: Ints, facilities: Ints, low: float, ceiling: float, stop: Stop) -> float:
        """A bound from `low` up to `ceiling`. The `facilities` are a good plan's."""
        self._working = np.union1d(self._working, np.intersect1d(facilities, self.instance.free_facilities))
        radius = self._likely_radius(
            nodes, self.instance.new_p * (1 + self.margins.pop(0)), low, ceiling, stop
        )
        if radius <= low or not len(nodes) or stop():
            return low
        # Nodes with hardly a price add little to the bound, and many routes.
        nodes = nodes[np.argsort(-self._prices[nodes], kind="stable")]
        paid = self._prices[nodes].cumsum()
        nodes = self.decision.open_nodes(nodes[: 1 + paid.searchsorted(KEPT_PRICE * paid[-1])], radius)
        if (problem := self.decision.cover_problem(nodes, radius, ceiling, stop)) is None:
            return low
        return radius if self._refutes(_Root(problem, self._prices[nodes]), stop) else low

    def _likely_radius(self, nodes: Ints, wanted: float, low: float, high: float, stop: Stop) -> float:
        """The largest radius that is found at which the working set's bound passes `wanted`; else `low`."""
        sample, ceiling = TwoLevelDecision(replace(self.instance, free_facilities=self._working)), high
        radius, found = min(self._radius, max(0.95 * high, (low + high) / 2)), low
        for _ in range(8):
            some = sample.open_nodes(nodes, radius)
            if (problem := sample.cover_problem(some, radius, ceiling, stop)) is None or stop():
                break
            root, everyone = _Root(problem, self._prices[some]), np.arange(1, len(problem.direct))
            needed = root.ascend(everyone, int(1.1 * wanted) + 1, 2 * STEPS, RATE)
            self._prices[some] = root.prices
            if needed > wanted:
                low = found = self._radius = radius
            else:
                high = radius
            aimed = radius * np.clip((needed + 1) / (1.003 * wanted + 1), 0.5, 2) ** (1 / SLOPE)
            if needed > wanted and (min(aimed, high) < 1.003 * radius):
                break
            radius = float(np.clip(aimed, low + 0.001 * high, 0.999 * high))
            if high - low < 0.003 * high:
                break
        return found

    def _refutes(self, root: _Root, stop: Stop) -> bool:
        """Pricing is midway to the best prices so far, as new ones fit the working set too well."""
        p, sites = root.problem.p, np.append(-1, self.instance.free_facilities)[root.problem.facility_labels]
        working = np.flatnonzero(np.isin(sites, self._working))
        best, best_prices = -np.inf, root.prices.copy()
        for _ in range(ROUNDS):
            bound, ranked = root.price(prices := (best_prices + root.prices) / 2)
            if bound > best:
                best, best_prices = bound, prices
            if best > p + SAFETY or not len(ranked) or stop():
                break
            # The newcomers are drawn ever more sparsely down the ranking, as the best are near twins.
            inside = np.isin(ranked, working)
            others = ranked[~inside]
            drawn = (len(others) ** (0.8 * self.rng.random(self._size if len(others) else 0))).astype(int) - 1
            working = np.union1d(ranked[inside][: 3 * self._size], others[drawn])
            self._working = sites[working]
            if root.ascend(working, p + 2, STEPS, WARM_RATE) < 0.995 * p:
                break
        return best > p + SAFETY
