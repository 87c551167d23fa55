"""A bound on minimax FTPLP with many facilities: the Lagrangian bound of the cover, by column generation.

A radius is refuted if the bound of `lagrangian` shows that a cover needs more than p routes. Listing every
facility's routes takes seconds, so an attempt does that for one radius only:

1. A small working set of facilities finds a radius at which its own bound passes p with a margin. That proves
   nothing, as the other facilities may need fewer routes. The margin allows for them.
2. At that radius, price steps stay on the working set. A pass over all the facilities then gives a valid
   bound, and some of the most profitable join the working set for the next round.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.center.cover import CoverProblem
from exact.center.decision import TwoLevelDecision
from exact.center.lagrangian import SAFETY, STEP_SIZE, bound_at, refutes
from exact.center.remainder import COVERED, REFUTED, gather
from exact.center.state import FACILITIES, P_LEFT, Branch, first_branch, model_of, workspace
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.callbacks import Stop
from hybrid.core.opening.states import CLOSED, FREE

MARGINS = (0.08, 0.025, 0.01)  # The working set's bound should pass p by these shares, one for each attempt.
KEPT_PRICE = 0.99  # The nodes that hold this share of the prices go into the full problem.
STEPS = 150
PATIENCE = 20
PASSES = 3  # All facilities are priced this many times at the same prices, as each pass improves their bids.
ROUTES_IF_DECIDED = {COVERED: 0.0, REFUTED: np.inf}

# These constants steer the search for a radius.
RADIUS_TRIALS = 8
FIRST_RADIUS = 0.95  # The first trial is at this share of the incumbent's value, or midway if that is higher.
SLOPE = 3.0  # The routes that a cover needs fall about as this power of the radius.
OVERSHOOT = 1.1  # A trial's steps aim at this multiple of the wanted bound.
PRECISION = 0.003  # The search ends when the radius is known to this share.
CLEARANCE = 0.001  # A trial stays this share of the interval's top away from both ends.

# These constants steer the column generation.
ROUNDS = 30
WARM_STEP_SIZE = 0.05
NEWCOMERS = 30  # By default, up to this many facilities join the working set in a round.
NEWCOMERS_A_FACILITY = 4  # Each new facility adds this many.
KEPT_ROUNDS = 3  # The working set keeps as many facilities as join it in this many rounds.
RANK_POWER = 0.8  # Of n facilities outside the working set, newcomers come from the best n to this power.
HOPELESS = 0.995  # An attempt ends if even the working set's bound is below this share of p.


class _Priced(NamedTuple):
    bound: float
    ranked: Ints
    """These are the free facilities, by falling profit."""


class _Root:
    """A cover problem's root, and the bound there on the number of routes."""

    def __init__(self, problem: CoverProblem, prices: Floats) -> None:
        self.problem = problem
        self.model = model_of(problem)
        self.branch = first_branch(problem)
        self.work = workspace(self.model, problem.q)
        self.prices = prices if prices.any() else self.branch.prices

    def _gather(self, branch: Branch) -> int:
        return gather(self.model, branch, self.work, self.problem.p, self.problem.q, self.problem.spare)

    def ascend(self, facilities: Ints, aim: int, steps: int, step_size: float) -> float:
        """Move the prices as if only these facilities were free, and return a bound that holds only then."""
        state = self.branch.facilities.copy()
        state[state == FREE] = CLOSED
        state[facilities] = FREE
        trial = Branch(state, self.branch.routes.copy(), self.prices)
        fewest_options = self._gather(trial)
        if fewest_options in ROUTES_IF_DECIDED:
            return ROUTES_IF_DECIDED[fewest_options]
        self.work.sizes[P_LEFT] = aim  # The steps then go on past p, up to the aim.
        if refutes(self.model, trial, self.work, steps, PATIENCE, step_size):
            self.prices[:] = self.work.prices
        return bound_at(self.model, trial, self.work)

    def price(self, prices: Floats) -> _Priced:
        """Price every facility, which gives a valid bound."""
        branch = self.branch._replace(prices=prices)
        fewest_options = self._gather(branch)
        if fewest_options in ROUTES_IF_DECIDED:
            return _Priced(ROUTES_IF_DECIDED[fewest_options], empty_sites())
        bound = max(bound_at(self.model, branch, self.work) for _ in range(PASSES))
        profit = self.work.profit[: self.work.sizes[FACILITIES]]
        return _Priced(bound, self.work.facilities[np.argsort(-profit)])


class WorkingSetBound:
    """Each attempt starts from the working set and the prices of the last, with a smaller margin."""

    def __init__(self, decision: TwoLevelDecision, rng: np.random.Generator, size: int | None = None) -> None:
        """Up to `size` facilities join the working set in a round."""
        self.decision = decision
        self.instance = decision.instance
        self.rng = rng
        self._newcomers = size or NEWCOMERS + NEWCOMERS_A_FACILITY * self.instance.new_q
        self._working = rng.permutation(self.instance.free_facilities)[: 2 * self._newcomers]
        self._prices = np.zeros(len(self.instance.weights))
        self._last_radius = np.inf
        self.margins = list(MARGINS)
        """These are the margins of the attempts that are left."""

    def attempt(self, nodes: Ints, facilities: Ints, low: float, known_value: float, stop: Stop) -> float:
        """Return a bound from the known `low` up to `known_value`. The `facilities` are a good plan's."""
        self._working = np.union1d(self._working, np.intersect1d(facilities, self.instance.free_facilities))
        wanted = self.instance.new_p * (1 + self.margins.pop(0))
        radius = self._likely_radius(nodes, wanted, low, known_value, stop)
        if radius <= low or not len(nodes) or stop():
            return low
        nodes = self.decision.open_nodes(self._dearest(nodes), radius)
        problem = self.decision.cover_problem(nodes, radius, known_value, stop)
        if problem is not None and self._refutes(_Root(problem, self._prices[nodes]), stop):
            return radius
        return low

    def _dearest(self, nodes: Ints) -> Ints:
        """Drop the nodes with hardly a price, which add little to the bound and many routes."""
        by_price = nodes[np.argsort(-self._prices[nodes], kind="stable")]
        paid = self._prices[by_price].cumsum()
        return by_price[: 1 + paid.searchsorted(KEPT_PRICE * paid[-1])]

    def _likely_radius(self, nodes: Ints, wanted: float, low: float, known_value: float, stop: Stop) -> float:
        """Return the largest radius found at which the working set's bound passes `wanted`, or else `low`."""
        sample = TwoLevelDecision(replace(self.instance, free_facilities=self._working))
        high = known_value
        radius = min(self._last_radius, max(FIRST_RADIUS * high, (low + high) / 2))
        for _ in range(RADIUS_TRIALS):
            open_nodes = sample.open_nodes(nodes, radius)
            problem = sample.cover_problem(open_nodes, radius, known_value, stop)
            if problem is None or stop():
                break
            root = _Root(problem, self._prices[open_nodes])
            new_facilities = np.arange(1, len(problem.direct))
            needed = root.ascend(new_facilities, int(OVERSHOOT * wanted) + 1, 2 * STEPS, STEP_SIZE)
            self._prices[open_nodes] = root.prices

            # The power law gives the radius at which a little more than `wanted` would be needed.
            ratio = (needed + 1) / ((1 + PRECISION) * wanted + 1)
            aimed = radius * np.clip(ratio, 0.5, 2) ** (1 / SLOPE)
            if needed > wanted:
                low = radius
                self._last_radius = radius
                if min(aimed, high) < (1 + PRECISION) * radius:
                    break
            else:
                high = radius
            radius = float(np.clip(aimed, low + CLEARANCE * high, (1 - CLEARANCE) * high))
            if high - low < PRECISION * high:
                break
        return low

    def _refutes(self, root: _Root, stop: Stop) -> bool:
        """Run the column generation, and say whether its valid bound passes p."""
        p = root.problem.p
        site_of_label = np.append(-1, self.instance.free_facilities)  # Facility 0 has no site.
        sites = site_of_label[root.problem.facility_labels]
        working = np.flatnonzero(np.isin(sites, self._working))
        best_bound = -np.inf
        best_prices = root.prices.copy()
        for _ in range(ROUNDS):
            # New prices fit the working set too well, so pricing is midway to the best so far.
            prices = (best_prices + root.prices) / 2
            bound, ranked = root.price(prices)
            if bound > best_bound:
                best_bound = bound
                best_prices = prices
            if best_bound > p + SAFETY or not len(ranked) or stop():
                break
            working = self._renewed(working, ranked)
            self._working = sites[working]
            if root.ascend(working, p + 2, STEPS, WARM_STEP_SIZE) < HOPELESS * p:
                break
        return best_bound > p + SAFETY

    def _renewed(self, working: Ints, ranked: Ints) -> Ints:
        """Keep the working set's most profitable facilities, and add some of the others."""
        is_working = np.isin(ranked, working)
        kept = ranked[is_working][: KEPT_ROUNDS * self._newcomers]
        others = ranked[~is_working]
        # The best are often neighbours, so the newcomers are drawn ever more sparsely down the ranking.
        draws = self.rng.random(self._newcomers if len(others) else 0)
        ranks = (len(others) ** (RANK_POWER * draws)).astype(int) - 1
        return np.union1d(kept, others[ranks])
