"""Finds the multipliers of a wide FTPLP's path bound, on working sets of facilities and of transfer points.

The bound and its symbols are those of `exact.two_level.root`. Nothing here proves it: `pricing` does that, at
the multipliers that are found here, and with bids that each facility borrows from one of the working set.

A facility's bids follow its fast legs. So node i's bid is kept as a *base* plus the fast leg from its *home*,
the transfer point that is nearest to it, and a neighbouring facility borrows the base.
"""

from typing import NamedTuple

import numpy as np

from exact.subgradient import StepRule
from exact.two_level.candidates import Candidates
from exact.two_level.facility_profit import (
    COST_MULTIPLIER,
    FEE,
    MULTIPLIERS,
    NODE_PRICES,
    Scratch,
    probe,
    revalue,
)
from exact.two_level.first_prices import FirstPrices
from exact.two_level.lagrangian import NO_GROUP, PathModel, Start, links_of, nodes_at, raise_bound
from exact.two_level.opening_terms import opening_terms
from exact.two_level.pace import Pace
from exact.two_level.wide.legs import SweptLegLister
from exact.two_level.wide.sites import WideSites
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Aim, Stop
from hybrid.core.partition import best_of_runs, evenly_spaced
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.core.sweeps.batches import Lanes, Swept
from hybrid.core.sweeps.gains import Prices, total_gains
from hybrid.core.threads import in_threads

FIRST_RULE = StepRule(step_size=0.15, patience=25, momentum=0.9, least_step_size=1e-3, damping=0.01)
LATER_RULE = FIRST_RULE._replace(step_size=0.01)  # Long steps would fit the prices to the working set.
STEPS = 400
OVERSHOOT = 0.003  # Steps aim this share above the plan's value, so they stay useful as the gap closes.
DRIFT = 30.0  # This is `PathModel.drift`.
MULTIPLIER_BOX = 4  # The box lets μ and λ fall this many times as far as it lets a price rise.
USED_SHARE = 1e-3  # A facility that the ascent opened more often than this stays.
PRICED_A_FACILITY = 3  # The transfer points are priced with up to so many facilities for each open one.
PROBES = 3  # In each round, the bids of a facility that is not in use take so many steps.
PROBE_GOAL = 0.005  # A probe aims to lower a profit by this share of the value for each facility.
RUNNERS_UP = 4  # As many again are drawn from this multiple of the most profitable.
AT_DIRECT = 0.999  # A ceiling above this share of its direct rate was held down by it.
JOINING_LOSS = 0.1  # A transfer point may join even if it earns this share less than its charge.


class Counts(NamedTuple):
    """A working set's sizes are these multiples of the number of open sites, plus `spare`."""

    spare: int
    first: int
    staying: int
    joining: int


FACILITY_COUNTS = Counts(spare=5, first=6, staying=14, joining=5)
TRANSFER_COUNTS = Counts(spare=20, first=4, staying=10, joining=3)


class WorkingSet:
    """The arrays have a row for each of `facilities`, of which the existing ones come first."""

    def __init__(self, sites: WideSites, first: FirstPrices, value: float, rng: np.random.Generator) -> None:
        """`value` is that of the plan in `first`."""
        candidates: Candidates = sites.candidates
        self.sites = sites
        self.first = first
        self.rng = rng
        self.weights = candidates.instance.objective.factors
        rule = candidates.rule
        typical_count = max(1, len(first.plan.facilities) - candidates.opened)
        self.opening = rule.between(rule.least, rule.most, typical_count)
        self.terms = opening_terms(candidates, sites.transfer_points, first.plan, first.fee, value)
        self.mean_rate = value / self.weights.sum()
        self.price = np.append(np.minimum(self.weights * first.price, 2 * value), self.terms.first)
        self.pace = Pace(candidates.instance.objective, self.price, self.mean_rate, self.terms)
        self._rule = FIRST_RULE

        self._facility_breadth = self.opening.typical + FACILITY_COUNTS.spare
        spread = evenly_spaced(sites.facility_order, FACILITY_COUNTS.first * self._facility_breadth, rng)
        self.facilities = np.union1d(candidates.of_plan(first.plan), spread)
        self.direct, self.fast = sites.rows_of(self.facilities, self.longest)
        self.ceiling = first.base + self.fast[:, sites.home]
        self.profit = np.zeros(len(self.facilities))
        self.share = np.zeros(len(self.facilities))
        """This says how often the last ascent opened each facility."""

        self._transfer_breadth = len(first.plan.transfer_points) + TRANSFER_COUNTS.spare
        spread = evenly_spaced(sites.transfer_order, TRANSFER_COUNTS.first * self._transfer_breadth, rng)
        self.transfer_points = sites.transfers_near_first(np.append(sites.transfers_of(first.plan), spread))
        """These are positions among all the transfer points."""

    @property
    def rates(self) -> Floats:
        """The nodes' prices, for each unit of weight."""
        return self.price[NODE_PRICES] / self.weights

    @property
    def longest(self) -> float:
        """A time that is far beyond any price, which stands for all longer ones."""
        return 3 * float(self.rates.max()) + self.mean_rate

    @property
    def charges(self) -> Floats:
        """What each of all the transfer points must earn."""
        return self.price[FEE] + self.price[COST_MULTIPLIER] * self.terms.cost

    @property
    def threshold(self) -> float:
        """The profit above which a facility would displace one of the working set's best."""
        new_profits = self.profit[self.sites.candidates.opened :]
        if self.opening.least == self.opening.most or len(new_profits) > self.opening.least:
            return self.opening.margins(new_profits).displaced
        return 0.0  # One more facility may open, so any profit counts.

    @property
    def bases(self) -> Floats:
        """What each facility lends. Where its direct rate held a ceiling down, a borrower's may not."""
        base = self.ceiling - self.fast[:, self.sites.home]
        is_held_down = self.ceiling >= AT_DIRECT * self.direct
        base = np.where(is_held_down, np.maximum(base, self.first.base), base)
        return np.maximum(base, self.sites.to_home)

    @property
    def likely_facilities(self) -> Ints:
        """The facilities that the last ascent opened most often, after the existing ones."""
        opened = self.sites.candidates.opened
        count = min(max(round(self.share[opened:].sum()), self.opening.least), self.opening.most)
        by_share = opened + np.argsort(-self.share[opened:], kind="stable")
        return self.facilities[np.append(np.arange(opened), by_share[:count])]

    def ascend(self, value: float, stop: Stop) -> bool:
        """Move the multipliers and bids. Return False if stopped, or if even these first legs do not fit."""
        model = self._model(stop)
        if model is None:
            return False
        rows = np.arange(len(self.facilities))
        group = np.where(rows < self.sites.candidates.opened, rows, NO_GROUP)
        aim = Aim(value * (1 + OVERSHOOT), np.inf, stop)
        dual = raise_bound(model, Start(rows, group, self.price, self.ceiling), self._rule, STEPS, aim)
        # The ceilings are those of the last step, so its prices suit them better than the best step's do.
        self.price = dual.price
        self.price[MULTIPLIERS] = np.clip(self.price[MULTIPLIERS], self.terms.lowest, self.terms.highest)
        self.ceiling = dual.ceiling
        nodes = nodes_at(self.weights, self.price, model.scale)
        self.profit = np.empty(len(rows))
        for row in rows.tolist():
            self.profit[row] = revalue(nodes, dual.bid[row], dual.link_profit[row], model.links, row)
        self.share = dual.share
        self._improve_unused_bids(model, PROBE_GOAL * value / self.opening.typical, stop)
        self.pace.adapt(dual, value)
        self._rule = LATER_RULE
        return not stop()

    def _improve_unused_bids(self, model: PathModel, wanted_fall: float, stop: Stop) -> None:
        """The ascent leaves a facility's bids once it does not lead, but its borrowers need better ones."""
        waiting = iter(np.flatnonzero(self.share <= USED_SHARE).tolist())  # The threads share this iterator.

        def work(_job: int) -> None:
            nodes = nodes_at(self.weights, self.price, model.scale)
            scratch = Scratch.empty(len(self.weights), len(self.transfer_points))
            for row in waiting:
                if stop():
                    return
                goal = self.profit[row] - wanted_fall
                ceiling = self.ceiling[row]
                self.profit[row] = probe(model.legs, model.links, row, nodes, ceiling, scratch, goal, PROBES)

        in_threads(work, self.sites.sweeper.jobs)

    def _model(self, stop: Stop) -> PathModel | None:
        """List the paths that can matter while the multipliers stay within the pace's box."""
        terms = self.terms
        box = self.pace.box
        price_limit = (1 + box) * self.rates + box * self.mean_rate
        lowest = np.maximum(self.price[MULTIPLIERS] / (1 + MULTIPLIER_BOX * box.min()), terms.lowest)
        cost = terms.cost[self.transfer_points]
        fast = np.ascontiguousarray(self.fast[:, self.transfer_points])
        lister = SweptLegLister(self.sites, self.transfer_points, cost)
        least_charge = lowest[FEE] + lowest[COST_MULTIPLIER] * cost
        legs = lister.within(price_limit, fast.min(axis=0), least_charge, stop)
        if legs is None:
            return None
        return PathModel(
            legs=legs,
            links=links_of(legs, self.direct, fast, self.sites.candidates.cost[self.facilities]),
            weights=self.weights,
            scale=self.pace.scale,
            limits=terms.limits,
            lowest=lowest,
            highest=terms.highest,
            mean_cost_charge=self.price[COST_MULTIPLIER] * cost.sum() / max(len(cost), 1),
            drift=DRIFT,
        )

    def renew_transfer_points(self, plan: Plan, stop: Stop) -> None:
        """Keep the best and a good plan's, and add those of a sample that earn most.

        They are priced with the facilities that are in use, and with some of the best others. A facility that
        lacked its transfer points would seem poorer than it is.
        """
        sites = self.sites
        sample = evenly_spaced(sites.transfer_order, SIZES.sampled_transfer_points, self.rng)
        priced = sites.transfers_near_first(np.append(sample, self.transfer_points))
        excess = np.full(len(sites.transfer_points), -np.inf)
        count = PRICED_A_FACILITY * len(plan.facilities)
        in_use = np.argsort(-self.share)[:count]
        others = self.rng.permutation(np.argsort(-self.profit)[: RUNNERS_UP * count])[:count]
        for row in np.union1d(in_use[self.share[in_use] > USED_SHARE], others):
            own_excess = self._link_profits(row, priced, stop) - self.charges[priced]
            excess[priced] = np.maximum(excess[priced], own_excess)

        ranked = self.transfer_points[np.argsort(-excess[self.transfer_points])]
        staying = ranked[: TRANSFER_COUNTS.staying * self._transfer_breadth]
        may_join = (excess[priced] > -JOINING_LOSS * self.charges[priced]) & ~np.isin(priced, ranked)
        outsiders = priced[may_join]
        joining = best_of_runs(outsiders, excess[outsiders], TRANSFER_COUNTS.joining * self._transfer_breadth)
        renewed = np.concatenate([staying, joining, sites.transfers_of(plan)])
        self.transfer_points = sites.transfers_near_first(renewed)

    def _link_profits(self, row: int, transfer_points: Ints, stop: Stop) -> Floats:
        """Return some transfer points' ρ_j at one facility's bids."""
        bids = np.clip(self.ceiling[row], 0.0, np.minimum(self.rates, self.direct[row]))
        prices = Prices.of(self.sites.candidates.instance.objective, self.weights * bids)
        near = np.flatnonzero(self.fast[row, transfer_points] < bids.max())
        profit = np.zeros(len(transfer_points))

        def visit(_job: int, lanes: slice, swept: Swept) -> None:
            profit[near[lanes]] = total_gains(swept, prices)[: lanes.stop - lanes.start]

        own = transfer_points[near]
        lanes = Lanes.single(self.sites.transfer_points[own], self.fast[row, own])
        self.sites.sweeper.visit_all(lanes, prices.limit, visit, stop)
        return profit

    def renew_facilities(self, plan: Plan, profit: Floats) -> None:
        """Keep the best and a good plan's, and add some profitable others. An unknown profit is −∞."""
        sites = self.sites
        of_plan = sites.candidates.of_plan(plan)
        is_needed = (self.share > USED_SHARE) | np.isin(self.facilities, of_plan)
        ranked = np.lexsort((-self.profit, ~is_needed))
        staying = np.sort(ranked[: max(FACILITY_COUNTS.staying * self._facility_breadth, is_needed.sum())])

        count = FACILITY_COUNTS.joining * self._facility_breadth
        order = sites.facility_order
        outsiders = order[np.isfinite(profit[order]) & ~np.isin(order, self.facilities)]
        # Those above the threshold are all considered, and the next best make up twice the count.
        considered = max(2 * count, np.count_nonzero(profit[outsiders] > self.threshold))
        outsiders = outsiders[np.sort(np.argsort(-profit[outsiders])[:considered])]
        profitable = best_of_runs(outsiders, profit[outsiders], count)
        joining = np.union1d(profitable, np.setdiff1d(of_plan, self.facilities))

        direct, fast = sites.rows_of(joining, self.longest)
        ceiling = self.bases[sites.lenders(self.facilities)[joining]] + fast[:, sites.home]
        self.facilities = np.append(self.facilities[staying], joining)
        self.direct = np.vstack([self.direct[staying], direct])
        self.fast = np.vstack([self.fast[staying], fast])
        self.ceiling = np.vstack([self.ceiling[staying], ceiling])
