"""A small case in fractions: its optimum, and the checker's relaxations by trying every set of sites.

Infinity stays a float. It shares no code with the product.
"""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np


def exactly(number):
    return math.inf if number == math.inf else Fraction(float(number))


def plus(*terms):
    """A fraction beyond the floats cannot be added to infinity."""
    return math.inf if math.inf in terms else sum(terms)


class ExactCase:
    """With a radius, a node costs 1 if it is beyond that and else 0, as in a certificate."""

    def __init__(self, case, radius=None):
        self.case = case
        self.given = case.arguments
        self.radius = radius
        self.nodes = range(len(case.weights))

    def time(self, node, facilities, transfer_points):
        case = self.case
        times = [exactly(case.times[node, k]) for k in facilities]
        times += [self.relayed_time(node, j, k) for j in transfer_points for k in facilities]
        return min(times, default=math.inf)

    def relayed_time(self, node, j, k):
        if self.case.fast[j, k] == math.inf:
            return math.inf
        fast_leg = exactly(self.given["alpha"]) * exactly(self.case.fast[j, k])
        return plus(exactly(self.case.times[node, j]), fast_leg, exactly(self.given["transfer_delay"]))

    def cost(self, node, time):
        given = self.given
        weight = exactly(self.case.weights[node])
        is_too_late = time > given.get("max_time", math.inf) * (1 + 1e-9)
        if given["objective"] == "minimax" and not given["weighted"]:
            weight = 1
        cost = math.inf if time == math.inf else weight * time
        if self.radius is not None:
            return int(is_too_late or cost > self.radius)
        if is_too_late:
            return math.inf
        if given["objective"] == "coverage":
            return weight * (time > given["within"] * (1 + 1e-9))
        return 0 if given["objective"] == "cost" else cost

    def costs(self, facilities, transfer_points):
        return [self.cost(node, self.time(node, facilities, transfer_points)) for node in self.nodes]

    def spent(self, level, sites):
        """What some sites of a level cost, in the objective's unit."""
        name = "facility_cost" if level == "facilities" else "transfer_cost"
        costs = np.broadcast_to(self.given.get(name, 0.0), len(self.case.fast))
        new_costs = [exactly(costs[site]) for site in sites if site not in self.given[level]]
        return sum(new_costs) / exactly(self.given.get("value_of_time", 1))

    def value(self, facilities, transfer_points):
        costs = self.costs(facilities, transfer_points)
        if self.given["objective"] == "minimax":
            return max(costs)
        if "budget" in self.given:
            return plus(*costs)
        return plus(
            *costs, self.spent("facilities", facilities), self.spent("transfer_points", transfer_points)
        )

    def optimum(self):
        return min(self.value(*plan) for plan in self.case.plans())

    def relaxation(self, level, prices_step, bids_steps, choices, budget):
        """The Lagrangian bound of one level, where `choices` describes each level's sets of sites."""
        prices = [exactly(price or 0) for price in prices_step["prices"]]
        multiplier = 1 if budget == math.inf else exactly(prices_step["rate"])
        facilities = choices["facilities"]
        old = self.given["transfer_points"]
        if level == "transfer_points":
            constant, profits = self._one_level(
                prices, choices[level], lambda sites: self.costs(facilities.allowed, sites)
            )
            constant += multiplier * min(self.spent("facilities", sites) for sites in facilities.sets())
        elif self.given["p"] == len(old):
            constant, profits = self._one_level(prices, facilities, lambda sites: self.costs(sites, old))
        else:
            constant, profits = self._paths(prices, exactly(prices_step["fee"]), multiplier, bids_steps)
        if budget < math.inf:
            constant -= multiplier * exactly(budget)
        return min(
            constant + multiplier * self.spent(level, sites) - sum(profits[site] for site in sites)
            for sites in choices[level].sets()
        )

    def _one_level(self, prices, choice, costs_with):
        prices = list(map(min, prices, costs_with(choice.open)))
        return sum(prices), {site: _gain(prices, costs_with([site])) for site in choice.allowed}

    def _paths(self, prices, fee, multiplier, bids_steps):
        given = self.given
        old = given["transfer_points"]
        candidates = [j for j in given["transfer_candidates"] if j not in given["facilities"] + old]
        new_p = 0 if given["p"] == "any" else given["p"] - len(old)
        site_costs = {j: multiplier * self.spent("transfer_points", [j]) for j in candidates}
        least_cost = min(site_costs.values()) if new_p else 0
        fee = fee if new_p else 0
        profits = {}
        for step in bids_steps:
            (k,) = step["sites"]
            stated = [math.inf if bid is None else exactly(bid) for bid in step["bids"]]
            bids = list(map(min, stated, prices, self.costs([k], old)))
            profits[k] = sum(prices) - sum(bids)
            for j in candidates:
                relayed = [self.cost(node, self.relayed_time(node, j, k)) for node in self.nodes]
                profits[k] += max(0, _gain(bids, relayed) - fee - (site_costs[j] - least_cost))
        return sum(prices) + new_p * (least_cost - fee), profits


class SiteSets:
    """From `least` to `most` of the allowed sites, among them all that are open."""

    def __init__(self, least, most, is_allowed, is_open):
        self.sizes = range(least, most + 1)
        self.allowed = np.flatnonzero(is_allowed).tolist()
        self.open = np.flatnonzero(is_open).tolist()

    def sets(self):
        every = (sites for size in self.sizes for sites in combinations(self.allowed, size))
        return [sites for sites in every if set(self.open) <= set(sites)]


def _gain(prices, costs):
    return sum(price - cost for price, cost in zip(prices, costs, strict=True) if cost < price)
