"""The root of the path bound, by column generation on the facilities.

Each round takes subgradient steps on a small working set of facilities, within a box around the last prices.
It then prices every region of facilities at the new prices, which alone proves a bound. Regions that the
bound rules out are closed, those that beat the working set are split, and some such facilities join it.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from exact.subgradient import BOUND, RATE, StepRule
from exact.two_level.branching import Branch
from exact.two_level.candidates import Candidates
from exact.two_level.facility_profit import (
    COST_MULTIPLIER,
    FEE,
    NODE_PRICES,
    Links,
    Nodes,
    Scratch,
    evaluate,
    find_free_bids,
    find_links,
    probe,
)
from exact.two_level.first_legs import FirstLegs, LegLister
from exact.two_level.lagrangian import NO_GROUP, PathModel, links_of, nodes_at, raise_bound
from exact.two_level.opening_terms import opening_terms
from exact.two_level.regions import Regions
from exact.two_level.root_recording import RootRecorder
from hybrid.core.arrays import Floats, Ints, empty_sites
from hybrid.core.callbacks import Incumbent
from hybrid.core.jit import ZERO, copy, kernel
from hybrid.core.levels import Level
from hybrid.core.opening.states import CLOSED
from hybrid.core.plan import Plan
from hybrid.core.proof import ProofNode
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads
from hybrid.core.tolerances import ROUNDING

FIRST_RATE, LEAST_RATE, MOST_RATE = 0.1, 0.03, 0.3  # Of the step rule, at the start of a round.
LEAST_STEPS, MOST_STEPS = 300, 1500  # In a round. Between these, there is one for each node.
PROBE_STEPS = 4
LEAST_BOX = 0.1  # How far a round may raise a price, as a share of it and of the mean rate.
MOST_BOX = 1.0  # The box doubles for a price that reaches it, and starts wide where nodes are few.
WIDE_BOX = 1000.0
FIRST_DRIFT = 3.0
PROBING_GAP = 0.003  # With a wider gap few regions can be closed, so probing seeks only a bound.
BATCH = 32  # Regions that are priced between looks at the clock.


class FirstPrices(NamedTuple):
    """As rates. Node i first bids `base[i]` + share·(its direct rate) for a path to any facility."""

    price: Floats
    base: Floats
    share: float
    fee: float
    """About what the last transfer point earns."""
    plan: Plan
    """A good one, for how many sites open."""


class Root:
    """Its methods return False when they are stopped, or the first legs do not fit. That is final."""

    def __init__(
        self, candidates: Candidates, first: FirstPrices, incumbent: Incumbent, node: ProofNode | None = None
    ) -> None:
        instance, self.weights = candidates.instance, candidates.instance.objective.factors
        self.candidates, self.first, self.incumbent = candidates, first, incumbent
        rule, self.existing = candidates.rule, np.arange(candidates.opened)
        self.opening = rule.between(
            rule.least, rule.most, max(1, len(first.plan.facilities) - candidates.opened)
        )
        sites = instance.usable_candidates(Level.TRANSFER_POINTS)
        self.highest = np.minimum(
            2 * incumbent.value / self.weights, instance.objective.first_step.rate_after
        )
        self.mean_rate = incumbent.value / self.weights.sum()
        self.terms = terms = opening_terms(candidates, sites, first.plan, first.fee, incumbent.value)
        self.regions, self.lister = (
            Regions(candidates, sites, self.highest),
            LegLister(instance, sites, terms.cost),
        )
        self.price = np.append(self.weights * np.minimum(first.price, self.highest), terms.first)
        self.scale = np.append(0.25 * (self.price[NODE_PRICES] + self.weights * self.mean_rate), terms.scale)
        self.steps = int(np.clip(len(self.weights), LEAST_STEPS, MOST_STEPS))
        momentum = 0.9 if self.steps < 1000 else 0.95
        self.rule = StepRule(FIRST_RATE, self.steps // 25, momentum, least_rate=1e-4, damping=0.01)
        self.least_box = float(np.clip(100 / len(self.weights), LEAST_BOX, MOST_BOX))
        self.box, self.drift = np.full(len(self.weights), self.least_box), FIRST_DRIFT
        self.bound = self.working_bound = 0.0
        self.recorder = RootRecorder(node, self.regions) if node else None
        self.working, self.share, self.working_size = (
            empty_sites(),
            np.zeros(0),
            4 * self.opening.typical + 10,
        )
        self.profit, self.shortest = np.zeros(self.regions.room), np.zeros(len(sites))
        self.violators = 0
        """How many facilities outside the working set beat one of its best."""

    def start(self, facilities: Ints) -> bool:
        """Make the first regions, and a working set around a plan's facilities."""
        regions, q = self.regions, len(facilities)
        spread = _spread(regions.position, np.ones(len(regions.position)), facilities, self.working_size)
        # Where the count is free, a plan may have more facilities than there are rows. The others need one.
        most = min(max(q, regions.room // 2), regions.room - (regions.room < len(regions.position)))
        alone = np.union1d(self.existing, np.append(facilities, spread)[:most])
        count = max(25 * q, SIZES.first_region_pairs // (len(self.weights) + regions.fast.shape[1]))
        if (rows := regions.add(regions.partition(alone, count), self.incumbent.stop)) is None:
            return False
        for row in rows:
            regions.ceiling[row] = self.first.base + self.first.share * regions.direct[row]
        self.working = rows[len(self.existing) : len(alone)]
        self.shortest = regions.fast[: len(rows)].min(axis=0)
        return True

    def ascend(self) -> bool:
        """Move the prices for the working set, and offer the facilities that they point to."""
        rows, opened, regions = np.append(self.existing, self.working), len(self.existing), self.regions
        if not self.candidates.instance.objective.is_linear:
            self._allow_long_steps()
        if (model := self._model(rows, self.box)) is None:
            return False
        start = np.arange(len(rows)), self._groups(rows), self.price, regions.ceiling[rows]
        dual = raise_bound(model._replace(drift=self.drift), *start, self.rule, self.steps, self.incumbent)
        self.price, regions.ceiling[rows], self.profit[rows] = dual.best_price, dual.ceiling, dual.best_profit
        self.working_bound, self.share = float(dual.status[BOUND]), dual.share[opened:]
        self.rule = self.rule._replace(rate=min(MOST_RATE, max(LEAST_RATE, 3 * dual.status[RATE])))
        held = self.price[NODE_PRICES] >= 0.99 * dual.cap[NODE_PRICES]
        self.box = np.clip(self.box * np.where(held, 2.0, 0.5), self.least_box, MOST_BOX)
        if self.working_bound > self.incumbent.value:  # The estimates must have been too loose.
            self.drift = min(3 * self.drift, 1e6)
        count = min(max(round(self.share.sum()), self.opening.least), self.opening.most)
        likely = np.append(self.existing, self.working[np.argsort(-self.share, kind="stable")[:count]])
        self.incumbent.offer(regions.first_members(likely))
        return not self.incumbent.stop()

    def _allow_long_steps(self) -> None:
        """Under a time standard, a light node that is hard to reach may need a price far above its cost."""
        objective, price, scale = self.candidates.instance.objective, self.price, self.scale
        typical = self.mean_rate * (self.weights if objective.penalty else self.weights.mean())
        scale[NODE_PRICES] = np.maximum(scale[NODE_PRICES], 0.25 * (price[NODE_PRICES] + typical))
        scale[FEE] = max(scale[FEE], 0.25 * price[FEE] / max(self.terms.limits.p, 1))
        if objective.penalty and self.terms.limits.money > 0:
            scale[COST_MULTIPLIER] = max(
                scale[COST_MULTIPLIER], 0.25 * price[COST_MULTIPLIER] / self.terms.limits.money
            )
        # Under a penalty the standard keeps the first legs few. Else only the boxes that grew are widened.
        self.box = np.where(objective.penalty or self.box > self.least_box, WIDE_BOX, self.box)
        self.rule = self.rule._replace(rate=MOST_RATE)

    def price_regions(self, jobs: int) -> bool:
        """Prove a bound, close and split regions, and renew the working set."""
        if (model := self._model(empty_sites(), 0 * self.box)) is None:
            return False
        regions, incumbent, q = self.regions, self.incumbent, max(self.opening.typical, 1)
        last_in = self._displaced(self.working)
        slack = max(incumbent.cutoff - self.working_bound, 0.0)
        goal = last_in - slack * (slack < PROBING_GAP * incumbent.value)
        rows: Ints | None = np.append(self.existing, regions.rows)
        for last in (False, False, True):
            if rows is None or not self._probe(model.legs, rows, goal, jobs):
                return False
            self._prove_and_close(model)
            wide = regions.rows[regions.sizes(regions.rows) > 1]
            wide = wide[self.profit[wide] > goal + 0.3 * slack / q]
            if last or not len(wide):
                break
            wide = wide[np.argsort(-self.profit[wide])][: 25 * q + len(regions.members) // 8]
            if (rows := regions.split(wide, incumbent.stop)) is not None and not len(rows):
                break
        self._renew_working_set(last_in)
        return not incumbent.stop()

    def branch(self) -> tuple[PathModel, Ints, Floats, Branch] | None:
        """For a tree: the model, numbers and positions of the facilities that are left, and its root.

        None if they are too many.
        """
        regions = self.regions
        most = min(regions.room - len(self.existing), SIZES.branch_pairs // len(self.weights))
        if regions.sizes(regions.rows).sum() > most:
            return None
        while len(wide := regions.rows[regions.sizes(regions.rows) > 1]):
            if regions.split(wide, self.incumbent.stop) is None:
                return None
        rows = regions.rows
        instance = self.candidates.instance
        if instance.allowed.spare >= self.opening.most and not (self.recorder or instance.opening):
            # Of facilities with the same times, one will do.
            alike = {
                (regions.direct[row].tobytes(), regions.fast[row].tobytes()): row for row in rows.tolist()
            }
            rows = np.array(list(alike.values())) if len(alike) >= self.opening.least else rows
        if (model := self._model(rows := np.append(self.existing, rows), 3 * self.box)) is None:
            return None
        start = np.arange(len(rows)), self._groups(rows), self.price, regions.ceiling[rows]
        root = Branch(
            (self.recorder or self).bound,
            *start,
            self.terms.limits,
            self.recorder.node if self.recorder else None,
        )
        return model, (left := regions.first_members(rows)), regions.position[left], root

    def _groups(self, rows: Ints) -> Ints:
        """Each existing facility is a group of its own."""
        return np.where(rows < len(self.existing), rows, NO_GROUP)

    def _model(self, rows: Ints, box: Floats) -> PathModel | None:
        regions, terms = self.regions, self.terms
        lowest = np.maximum(self.price[COST_MULTIPLIER:] / (1 + 4 * box.min()), terms.lowest)
        limit = np.minimum(
            (1 + box) * self.price[NODE_PRICES] / self.weights + box * self.mean_rate, self.highest
        )
        legs = self.lister.within(
            limit, self.shortest, lowest[FEE] + lowest[COST_MULTIPLIER] * terms.cost, self.incumbent.stop
        )
        if legs is None:
            return None
        links = links_of(legs, regions.direct[rows], regions.fast[rows], regions.cost[rows])
        typical_fee = self.price[COST_MULTIPLIER] * terms.cost.sum() / max(len(terms.cost), 1)
        return PathModel(
            legs, links, self.weights, self.scale, terms.limits, lowest, terms.highest, typical_fee
        )

    def _probe(self, legs: FirstLegs, rows: Ints, goal: float, jobs: int) -> bool:
        regions, others = self.regions, self.working if len(self.working) else rows[:1]
        distance = cdist(
            *(regions.position[regions.first_members(some)] for some in (rows, others)), "chebyshev"
        )
        nearest, batches = others[distance.argmin(axis=1)], iter(range(0, len(rows), BATCH))

        def work(_: int) -> None:
            shape = len(self.weights), regions.fast.shape[1]
            nodes = nodes_at(self.weights, self.price, self.scale)
            space = legs, Links.empty(1, *shape), nodes, Scratch.empty(*shape), self.first.share, goal
            for first in batches:
                if not self.incumbent.stop():
                    some = rows[first : first + BATCH], nearest[first : first + BATCH]
                    _probe_all(
                        *space,
                        regions.direct,
                        regions.fast,
                        regions.cost,
                        regions.ceiling,
                        *some,
                        self.profit,
                    )

        in_threads(work, jobs if len(rows) > 2 * BATCH else 1)
        return not self.incumbent.stop()

    def _displaced(self, rows: Ints) -> float:
        """The profit that a facility must beat to join the best of these."""
        return (
            self.opening.margins(self.profit[rows]).displaced
            if len(rows) > self.opening.least or self.opening.least == self.opening.most
            else 0.0
        )

    def _contenders(self) -> Ints:
        """A region counts once for each facility that it could hold."""
        rows = self.regions.rows
        return rows.repeat(np.minimum(self.regions.sizes(rows), self.opening.most))

    def _prove_and_close(self, model: PathModel) -> None:
        limits, rows, cutoff = self.terms.limits, self._contenders(), self.incumbent.cutoff
        paid, rate, fee = self.price[NODE_PRICES].sum(), *self.price[COST_MULTIPLIER:]
        chosen = np.append(self.existing, rows[self.opening.best_sites(self.profit[rows])])
        profit = limits.p * fee + limits.money * rate + self.profit[chosen].sum()
        size = len(chosen) * fee + 2 * rate * self.regions.cost[chosen].sum()
        bound = paid - profit - ROUNDING * (paid + abs(profit) + size)
        self.bound, closed = max(self.bound, bound), empty_sites()
        if self.opening.leaves_a_choice(len(rows)):
            closed = np.unique(rows[self.opening.fix(self.profit[rows], cutoff - bound).state == CLOSED])
        if self.recorder:
            spare = self.opening.margins(self.profit[rows]).displaced - self.profit
            closed = self.recorder.record(model, self.price, spare, bound, cutoff, closed)
        self.incumbent.prove(min((self.recorder or self).bound, cutoff))
        self.regions.remove(closed)
        alive = np.isin(self.working, self.regions.rows)
        self.working, self.share = self.working[alive], self.share[alive]

    def _renew_working_set(self, last_in: float) -> None:
        regions, rows = self.regions, self.regions.rows
        ranked = self.working[
            np.argsort(-self.profit[self.working] - (self.share > 1e-3) * self.incumbent.value)
        ]
        kept = ranked[: max(3 * self.working_size, np.count_nonzero(self.share > 1e-3))]
        rows = np.setdiff1d(rows[regions.sizes(rows) == 1], kept)
        excess = np.maximum(self.profit[rows] - last_in, 0)
        self.violators = int(np.count_nonzero(excess))
        picks = _spread(
            regions.position[regions.first_members(rows)], excess, empty_sites(), self.working_size
        )
        self.working = np.append(kept, rows[picks])
        if len(self.working) < max(self.opening.least, 1):
            rows = self._contenders()
            self.working = rows[np.argsort(-self.profit[rows], kind="stable")[: max(self.opening.least, 1)]]


def _spread(position: Floats, merit: Floats, taken: Ints, count: int) -> Ints:
    """Up to `count` rows, each time the one with the largest merit × distance to those that are taken."""
    picks: list[int] = []
    widest = 1 + position.max(initial=0.0)
    distance = cdist(position, position[taken], "chebyshev").min(axis=1, initial=widest)
    while len(picks) < count and (score := merit * distance).max(initial=0.0) > 0:
        picks.append(best := int(score.argmax()))
        distance = np.minimum(distance, np.abs(position - position[best]).max(axis=1))
    return np.array(picks, np.int64)


@kernel
def _probe_all(
    legs: FirstLegs,
    links: Links,
    nodes: Nodes,
    scratch: Scratch,
    share: float,
    goal: float,
    direct: Floats,
    fast: Floats,
    cost: Floats,
    ceiling: Floats,
    rows: Ints,
    nearest: Ints,
    profit: Floats,
) -> None:
    """Each region starts from the better of its own bids and the nearest working facility's."""
    bid, link_profit = scratch.bid, scratch.link_profit
    for place, row in enumerate(rows):
        own, times, other = ceiling[row], direct[row], nearest[place]
        find_links(legs, times, fast[row], cost[row], links, ZERO)
        profit[row] = evaluate(legs, links, ZERO, nodes, own, bid, link_profit, np.inf)[0]
        if profit[row] >= goal:
            find_free_bids(legs, links, ZERO)
            profit[row] = evaluate(legs, links, ZERO, nodes, own, bid, link_profit, np.inf)[0]
            for i in range(len(own)):
                scratch.trial[i] = ceiling[other, i] + share * (times[i] - direct[other, i])
            borrowed = evaluate(legs, links, ZERO, nodes, scratch.trial, bid, link_profit, np.inf)
            if borrowed[0] < profit[row]:
                copy(scratch.trial, own)
            profit[row] = probe(legs, links, ZERO, nodes, own, scratch, goal, PROBE_STEPS)
