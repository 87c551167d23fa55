"""The Lagrangian bound of FTPLP's path model, which has a variable for each path i → j → k.

Relaxing each node's assignment, at a price v_i, and the count of transfer points, at a fee λ ≥ 0, leaves one
subproblem for each facility. With F_k a bound on its profit (see `facility_profit`), no plan costs less than

    Σ w_i·v_i − λ·p − μ·B − (the largest sum of F_k that the count of facilities allows).

μ is the multiplier on the opening rule's main `Spending`, and B that spending's limit. Where it is charged
and not limited, μ is 1 and B is 0. The rule's other rows are left out, which only weakens the bound.

A step evaluates only the most profitable facilities in full. The others are revalued at their old bids.
"""

from typing import NamedTuple

import numpy as np

from exact.subgradient import LENGTH, STEPS, Goal, StepRule, is_over, move_prices, record_bound
from exact.two_level.facility_profit import (
    COST_MULTIPLIER,
    FEE,
    NODE_PRICES,
    Links,
    Nodes,
    count_cover,
    evaluate,
    find_free_bids,
    find_links,
    move_ceilings,
    revalue,
)
from exact.two_level.first_legs import FirstLegs
from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Incumbent
from hybrid.core.jit import copy, kernel, lesser, summing_kernel
from hybrid.core.tolerances import ROUNDING

SLICE_WORK = 40_000_000
NO_GROUP = -1


class Limits(NamedTuple):
    """What plans must keep to. The counts of facilities include those that exist."""

    least: int
    most: int
    p: int
    """The most new transfer points."""
    money: float
    """B, less what the transfer points that must open cost at the least."""

    def count(self, wanted: int) -> int:
        return min(max(wanted, self.least), self.most)


class PathModel(NamedTuple):
    """Some facilities, each with a row of `links`. `scale` ends with those of μ and λ."""

    legs: FirstLegs
    links: Links
    weights: Floats
    scale: Floats
    limits: Limits
    lowest: Floats
    highest: Floats
    """The box of μ and λ. The links hold for none lower."""
    typical_fee: float
    drift: float = np.inf
    """If finite, a step of length 1 is taken to raise a ρ_j by at most so many fees. That proves nothing."""


class DualState(NamedTuple):
    """The state of an ascent, with a row for each facility in play."""

    facilities: Ints
    group: Ints
    """At least one facility of each group opens. Groups are numbered from 0."""
    price: Floats
    """Each node's w_i·v_i, and then μ and λ. So are `cap`, `slope`, `direction` and `best_price`."""
    cap: Floats
    slope: Floats
    direction: Floats
    best_price: Floats
    ceiling: Floats
    ceiling_direction: Floats
    bid: Floats
    link_profit: Floats
    profit: Floats
    best_profit: Floats
    best_bid: Floats
    """The bids behind `best_profit`. It has no rows unless they are wanted."""
    evaluated_at: Ints
    """The step at which each facility was last evaluated in full, negated once it is chosen."""
    chosen: Ints
    share: Floats
    status: Floats


def links_of(legs: FirstLegs, direct: Floats, fast: Floats, cost: Floats) -> Links:
    links = Links.empty(len(direct), direct.shape[1], fast.shape[1])
    for k in range(len(direct)):
        find_links(legs, direct[k], fast[k], cost[k], links, k)
        find_free_bids(legs, links, k)
    return links


def nodes_at(weights: Floats, price: Floats, scale: Floats) -> Nodes:
    """Prices and scales as costs, turned into rates."""
    return Nodes(
        weights, price / np.append(weights, (1.0, 1.0)), scale[NODE_PRICES] / weights, np.empty(len(weights))
    )


def raise_bound(
    model: PathModel,
    facilities: Ints,
    group: Ints,
    price: Floats,
    ceiling: Floats,
    rule: StepRule,
    steps: int,
    incumbent: Incumbent,
    keep_bids: bool = False,
) -> DualState:
    rows, cap = len(facilities), np.append(model.weights * model.legs.limit, model.highest)
    dual = DualState(
        facilities=facilities,
        group=group,
        price=price.copy(),
        cap=cap,
        slope=np.empty(len(price)),
        direction=np.zeros(len(price)),
        best_price=price.copy(),
        ceiling=np.clip(ceiling, model.links.free_bid[facilities], model.links.direct[facilities]),
        ceiling_direction=np.zeros(ceiling.shape),
        bid=np.empty(ceiling.shape),
        link_profit=np.full((rows, model.links.length.max()), np.inf),
        profit=np.empty(rows),
        best_profit=np.empty(rows),
        best_bid=np.empty((rows * keep_bids, ceiling.shape[1])),
        evaluated_at=np.zeros(rows, np.int64),
        chosen=np.empty(rows, np.int64),
        share=np.zeros(rows),
        status=rule.first_status(),
    )
    nodes = nodes_at(model.weights, price, model.scale)
    while True:
        goal = Goal(incumbent.value, incumbent.cutoff, steps)
        _ascend(model, dual, nodes, rule, goal)
        if is_over(dual.status, rule, goal) or incumbent.stop():
            return dual


@kernel
def _ascend(model: PathModel, dual: DualState, nodes: Nodes, rule: StepRule, goal: Goal) -> None:
    status, price, work = dual.status, dual.price, 0
    while work < SLICE_WORK:
        paid = _clamp(model, dual, nodes)
        count, more = _choose(model, dual, nodes)
        work, profit, size = (
            work + more,
            model.limits.p * price[FEE] + model.limits.money * price[COST_MULTIPLIER],
            0.0,
        )
        for row in dual.chosen[:count]:
            profit += dual.profit[row]
            size += price[FEE] + 2 * price[COST_MULTIPLIER] * model.links.own_cost[dual.facilities[row]]
        if record_bound(status, rule, paid - profit - ROUNDING * (paid + abs(profit) + size), goal):
            copy(price, dual.best_price)
            copy(dual.profit, dual.best_profit)
            for row in range(len(dual.best_bid)):
                copy(dual.bid[row], dual.best_bid[row])
        _find_slopes(model, dual, nodes, count)
        move_prices(price, dual.cap, model.scale, dual.slope, dual.direction, status, rule, goal)
        if is_over(status, rule, goal):
            break


@summing_kernel
def _clamp(model: PathModel, dual: DualState, nodes: Nodes) -> float:
    """Keep the prices in their box. Returns Σ w_i·v_i."""
    paid = 0.0
    for i in range(len(model.weights)):
        dual.price[i] = lesser(dual.price[i], dual.cap[i])
        nodes.price[i] = dual.price[i] / model.weights[i]
        paid += dual.price[i]
    for k in (COST_MULTIPLIER, FEE):
        nodes.price[k] = dual.price[k] = min(max(dual.price[k], model.lowest[k]), model.highest[k])
    return paid


@kernel
def _evaluate(model: PathModel, dual: DualState, nodes: Nodes, row: int) -> int:
    k, bid, link_profit = dual.facilities[row], dual.bid[row], dual.link_profit[row]
    moved = dual.status[LENGTH] * (dual.status[STEPS] + 1 - abs(dual.evaluated_at[row]))
    drift = (
        model.drift if model.drift == np.inf else model.drift * moved * (dual.price[FEE] + model.typical_fee)
    )
    dual.profit[row], work = evaluate(
        model.legs, model.links, k, nodes, dual.ceiling[row], bid, link_profit, drift
    )
    return work


@kernel
def _choose(model: PathModel, dual: DualState, nodes: Nodes) -> tuple[int, int]:
    """Take each group's best and then the best others, evaluating each before it counts.

    Returns how many it took, and the work.
    """
    step, work, groups = int(dual.status[STEPS]) + 1, 0, 0
    for row in range(len(dual.facilities)):
        groups = max(groups, dual.group[row] + 1)
        if step == 1:
            work += _evaluate(model, dual, nodes, row)
        else:
            dual.profit[row] = revalue(
                nodes, dual.bid[row], dual.link_profit[row], model.links, dual.facilities[row]
            )
            work += len(dual.price) // 2
    most = min(model.limits.most, len(dual.facilities))
    for place in range(most):
        while True:
            top = -1
            for row in range(len(dual.facilities)):
                allowed = dual.evaluated_at[row] != -step and (place >= groups or dual.group[row] == place)
                if allowed and (top < 0 or dual.profit[row] > dual.profit[top]):
                    top = row
            if place >= max(groups, model.limits.least) and dual.profit[top] <= 0:
                return place, work
            if dual.evaluated_at[top] == step:
                break
            work += _evaluate(model, dual, nodes, top)
            dual.evaluated_at[top] = step
        dual.chosen[place], dual.evaluated_at[top] = top, -step
    return most, work


@kernel
def _find_slopes(model: PathModel, dual: DualState, nodes: Nodes, count: int) -> None:
    """Find the slopes from how the chosen facilities serve the nodes, and move their bids."""
    slope, weight = dual.slope, max(0.02, 2 / (dual.status[STEPS] + 1))
    for row in range(len(dual.share)):
        dual.share[row] *= 1 - weight
    for i in range(len(slope)):
        slope[i] = 1.0
    slope[COST_MULTIPLIER], slope[FEE] = -model.limits.money, -model.limits.p
    for row in dual.chosen[:count]:
        k, ceiling, bid = dual.facilities[row], dual.ceiling[row], dual.bid[row]
        dual.share[row] += weight
        opened, spent = count_cover(model.legs, model.links, k, nodes, bid, dual.link_profit[row])
        slope[FEE] += opened
        slope[COST_MULTIPLIER] += spent
        for i in range(len(ceiling)):
            slope[i] -= 1.0 if bid[i] < nodes.price[i] else nodes.cover[i]
        move_ceilings(
            nodes, ceiling, dual.ceiling_direction[row], model.links.direct[k], 1.5 * dual.status[LENGTH], 0.7
        )
    for k in (COST_MULTIPLIER, FEE):
        if dual.price[k] <= model.lowest[k]:
            slope[k] = max(slope[k], 0.0)
