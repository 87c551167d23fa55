"""The Lagrangian bound of FTPLP's path model, which has a variable for each path i → j → k.

Relaxing each node's assignment, at a price v_i, and the count of transfer points, at a fee λ ≥ 0, leaves one
subproblem for each facility. With F_k a bound on its profit (see `facility_profit`), no plan costs less than

    Σ w_i·v_i − λ·p − μ·B − (the largest sum of F_k that the count of facilities allows).

μ is the multiplier on the opening rule's main `Spending`, and B that spending's limit. Where the spending is
charged and not limited, μ is 1 and B is 0. The rule's other rows are left out, which only weakens the bound.

In the code, an array `price` holds each w_i·v_i and then μ and λ. `paid` is Σ w_i·v_i, `profit` is F_k and
`money` is B. Subgradient steps move the multipliers, and with them the bids of the facilities that the bound
chooses. A step evaluates only the most profitable facilities in full. The others are revalued at their old
bids.
"""

from typing import NamedTuple

import numpy as np

from exact.subgradient import BOUND, LENGTH, STEPS, Goal, StepRule, is_over, move_prices, record_bound
from exact.two_level.facility_profit import (
    COST_MULTIPLIER,
    EXACT,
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
from hybrid.core.callbacks import Target
from hybrid.core.jit import copy, kernel, lesser, summing_kernel
from hybrid.core.tolerances import ROUNDING

SLICE_WORK = 40_000_000  # The kernel reads about this many entries between looks at the clock.
NO_GROUP = -1
LEAST_SHARE_WEIGHT = 0.02  # The newest step counts for at least this much in a facility's share.
CEILING_STEP = 1.5  # The ceilings take steps this many times as long as the prices'.
CEILING_MOMENTUM = 0.7


class Limits(NamedTuple):
    """What plans must keep to. The `least` and `most` facilities include those that exist."""

    least: int
    most: int
    p: int
    """This many new transfer points open. Where their count is free, this is 0 and so is λ."""
    money: float
    """This is B, less the least that the transfer points which must open can cost."""

    def nearest_count(self, wanted: int) -> int:
        """Return the allowed number of facilities that is nearest to `wanted`."""
        return min(max(wanted, self.least), self.most)


class PathModel(NamedTuple):
    """The paths to some facilities, each of which has a row of `links`."""

    legs: FirstLegs
    links: Links
    weights: Floats
    scale: Floats
    """Each multiplier's steps are in proportion to its scale. The order is that of `price`."""
    limits: Limits
    lowest: Floats
    """μ and λ must stay above these, as the links omit the transfer points that need lower ones."""
    highest: Floats
    """μ and λ stay below these."""
    mean_cost_charge: float
    """This is μ times a transfer point's mean cost. With λ, it makes a transfer point's typical charge."""
    drift: float = EXACT
    """If this is finite, a step of length 1 is assumed to raise a ρ_j by at most so many typical charges.

    That saves computing most of them, but the ascent's bound is then only an estimate.
    """


class Start(NamedTuple):
    """Where an ascent begins. The fields are those of `DualState`."""

    facilities: Ints
    group: Ints
    price: Floats
    ceiling: Floats


class DualState(NamedTuple):
    """The state of an ascent, with a row for each facility in play."""

    facilities: Ints
    """Each row's facility has this place in the model's links."""
    group: Ints
    """At least one facility of each group opens. Groups are numbered from 0."""
    price: Floats
    """This holds each node's w_i·v_i and then μ and λ. The next four arrays have the same order."""
    cap: Floats
    slope: Floats
    direction: Floats
    best_price: Floats
    ceiling: Floats
    ceiling_direction: Floats
    bid: Floats
    link_profit: Floats
    """Each row holds the ρ_j of a facility's links, at its bids."""
    profit: Floats
    best_profit: Floats
    best_bid: Floats
    """These bids gave `best_profit`. The array has no rows unless a certificate needs them."""
    evaluated_at: Ints
    """Each facility was last evaluated in full at this step.

    The number is negated once that step chooses it.
    """
    chosen: Ints
    share: Floats
    """This says how often recent steps have chosen each facility."""
    status: Floats

    @property
    def bound(self) -> float:
        """The best bound of any step so far."""
        return float(self.status[BOUND])


def links_of(legs: FirstLegs, direct: Floats, fast: Floats, cost: Floats) -> Links:
    """Return the links of some facilities, from a row of direct rates, fast legs and cost for each."""
    links = Links.empty(len(direct), direct.shape[1], fast.shape[1])
    for k in range(len(direct)):
        find_links(legs, direct[k], fast[k], cost[k], links, k)
        find_free_bids(legs, links, k)
    return links


def nodes_at(weights: Floats, price: Floats, scale: Floats) -> Nodes:
    """Turn the nodes' prices and scales from costs into the rates that a facility's subproblem takes."""
    divisor = np.append(weights, (1.0, 1.0))  # μ and λ stay as they are.
    return Nodes(
        weight=weights,
        price=price / divisor,
        scale=scale[NODE_PRICES] / weights,
        cover=np.empty(len(weights)),
    )


def raise_bound(
    model: PathModel, start: Start, rule: StepRule, steps: int, incumbent: Target, keep_bids: bool = False
) -> DualState:
    """Take up to `steps` subgradient steps, and at least one. `keep_bids` fills `best_bid`."""
    dual = _first_state(model, start, rule, keep_bids)
    nodes = nodes_at(model.weights, start.price, model.scale)
    while True:
        goal = Goal(incumbent.value, incumbent.cutoff, steps)
        _ascend(model, dual, nodes, rule, goal)
        if is_over(dual.status, rule, goal) or incumbent.stop():
            return dual


def _first_state(model: PathModel, start: Start, rule: StepRule, keep_bids: bool) -> DualState:
    facilities, group, price, ceiling = start
    rows = len(facilities)
    return DualState(
        facilities=facilities,
        group=group,
        price=price.copy(),
        cap=np.append(model.weights * model.legs.limit, model.highest),
        slope=np.empty(len(price)),
        direction=np.zeros(len(price)),
        best_price=price.copy(),
        ceiling=np.clip(ceiling, model.links.free_bid[facilities], model.links.direct[facilities]),
        ceiling_direction=np.zeros(ceiling.shape),
        bid=np.empty(ceiling.shape),
        link_profit=np.full((rows, model.links.length.max()), np.inf),
        profit=np.empty(rows),
        best_profit=np.empty(rows),
        best_bid=np.empty((rows if keep_bids else 0, ceiling.shape[1])),
        evaluated_at=np.zeros(rows, np.int64),
        chosen=np.empty(rows, np.int64),
        share=np.zeros(rows),
        status=rule.first_status(),
    )


@kernel
def _ascend(model: PathModel, dual: DualState, nodes: Nodes, rule: StepRule, goal: Goal) -> None:
    """Take one slice of steps."""
    status = dual.status
    price = dual.price
    work = 0
    while work < SLICE_WORK:
        paid = _clamp(model, dual, nodes)
        count, step_work = _choose(model, dual, nodes)
        work += step_work

        gained = model.limits.p * price[FEE] + model.limits.money * price[COST_MULTIPLIER]
        cancelled = 0.0  # The terms that were subtracted inside the profits add to the rounding error.
        for row in dual.chosen[:count]:
            gained += dual.profit[row]
            cancelled += price[FEE] + 2 * price[COST_MULTIPLIER] * model.links.own_cost[dual.facilities[row]]
        bound = paid - gained - ROUNDING * (paid + abs(gained) + cancelled)
        is_best = record_bound(status, rule, bound, goal)
        if is_best:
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
    """Bring the multipliers into the model's box, copy them to `nodes`, and return Σ w_i·v_i."""
    paid = 0.0
    for i in range(len(model.weights)):
        dual.price[i] = lesser(dual.price[i], dual.cap[i])
        nodes.price[i] = dual.price[i] / model.weights[i]
        paid += dual.price[i]
    for place in (COST_MULTIPLIER, FEE):
        multiplier = min(max(dual.price[place], model.lowest[place]), model.highest[place])
        nodes.price[place] = multiplier
        dual.price[place] = multiplier
    return paid


@kernel
def _evaluate(model: PathModel, dual: DualState, nodes: Nodes, row: int) -> int:
    """Give a facility new bids and their profit, and return the work done."""
    drift = model.drift
    if drift != EXACT:
        steps_since = dual.status[STEPS] + 1 - abs(dual.evaluated_at[row])
        moved = dual.status[LENGTH] * steps_since
        drift = model.drift * moved * (dual.price[FEE] + model.mean_cost_charge)
    k = dual.facilities[row]
    dual.profit[row], work = evaluate(
        model.legs, model.links, k, nodes, dual.ceiling[row], dual.bid[row], dual.link_profit[row], drift
    )
    return work


@kernel
def _choose(model: PathModel, dual: DualState, nodes: Nodes) -> tuple[int, int]:
    """Fill `chosen` with each group's best and then the best others. Return their number and the work.

    Old bids give valid but high profits. So a facility is chosen only if it still leads once it has new bids.
    """
    step = int(dual.status[STEPS]) + 1
    work = 0
    groups = 0
    for row in range(len(dual.facilities)):
        groups = max(groups, dual.group[row] + 1)
        if step == 1:
            work += _evaluate(model, dual, nodes, row)
        else:
            k = dual.facilities[row]
            dual.profit[row] = revalue(nodes, dual.bid[row], dual.link_profit[row], model.links, k)
            work += len(dual.price) // 2

    most = min(model.limits.most, len(dual.facilities))
    for place in range(most):
        while True:
            leader = -1
            for row in range(len(dual.facilities)):
                is_chosen = dual.evaluated_at[row] == -step
                if is_chosen or (place < groups and dual.group[row] != place):
                    continue
                if leader < 0 or dual.profit[row] > dual.profit[leader]:
                    leader = row
            is_optional = place >= max(groups, model.limits.least)
            if is_optional and dual.profit[leader] <= 0:
                return place, work
            if dual.evaluated_at[leader] == step:
                break
            work += _evaluate(model, dual, nodes, leader)
            dual.evaluated_at[leader] = step
        dual.chosen[place] = leader
        dual.evaluated_at[leader] = -step
    return most, work


@kernel
def _find_slopes(model: PathModel, dual: DualState, nodes: Nodes, count: int) -> None:
    """Set each slope to how far the chosen facilities break its constraint.

    Move their ceilings and shares.
    """
    slope = dual.slope
    newest_weight = max(LEAST_SHARE_WEIGHT, 2 / (dual.status[STEPS] + 1))
    for row in range(len(dual.share)):
        dual.share[row] *= 1 - newest_weight
    for i in range(len(slope)):
        slope[i] = 1.0
    slope[COST_MULTIPLIER] = -model.limits.money
    slope[FEE] = -model.limits.p

    for row in dual.chosen[:count]:
        k = dual.facilities[row]
        ceiling = dual.ceiling[row]
        bid = dual.bid[row]
        dual.share[row] += newest_weight
        opened, spent = count_cover(model.legs, model.links, k, nodes, bid, dual.link_profit[row])
        slope[FEE] += opened
        slope[COST_MULTIPLIER] += spent
        for i in range(len(ceiling)):
            # A node that bids below its price is served exactly once. Any other is served by each path it
            # pays for.
            slope[i] -= 1.0 if bid[i] < nodes.price[i] else nodes.cover[i]
        length = CEILING_STEP * dual.status[LENGTH]
        move_ceilings(
            nodes, ceiling, dual.ceiling_direction[row], model.links.direct[k], length, CEILING_MOMENTUM
        )

    for place in (COST_MULTIPLIER, FEE):
        if dual.price[place] <= model.lowest[place]:
            slope[place] = max(slope[place], 0.0)
