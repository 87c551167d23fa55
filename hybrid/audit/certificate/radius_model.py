"""Asks CP-SAT whether any plan serves some nodes within a radius, in a model of the plain definition.

A Boolean says whether a site opens, for each site and level. Each node has a clause of the ways in which it
could be served: an open facility within the radius, or a relay. A relay of the transfer point j is a Boolean
that means: j is open, and so is one of the k facilities that are nearest to j. A node takes the relay with
the largest k for which it is still within the radius.

The model has whole numbers only, so its "infeasible" rests on no tolerance. Costs become whole parts of the
budget in exact arithmetic and are rounded down, so no plan is lost.
"""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from hybrid.audit.certificate.costs import Costs, OutOfTimeError
from hybrid.audit.certificate.plans import Choice, Plans
from hybrid.core.arrays import Ints

BUDGET_PARTS = 2**40
POLL_SECONDS = 0.02

Boolean = Any  # One of CP-SAT's variables, whose class differs between its releases.


def no_plan_is_within(costs: Costs) -> bool:
    """Whether the radius of the costs is refuted. Raises OutOfTimeError if CP-SAT does not decide."""
    model = _RadiusModel(costs).model
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2  # This puts the clauses in the linear relaxation.
    solver.parameters.stop_after_first_solution = True
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not wait([solving], POLL_SECONDS).done:
                costs.look_at_clock()
        finally:
            while not wait([solving], POLL_SECONDS).done:
                solver.stop_search()
    status = solving.result()
    if status not in (cp_model.INFEASIBLE, cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise OutOfTimeError
    return bool(status == cp_model.INFEASIBLE)


class _RadiusModel:
    def __init__(self, costs: Costs) -> None:
        self.model = cp_model.CpModel()
        self._costs = costs
        self._plans = Plans.every(costs.instance)
        self._facility = self._add_sites(self._plans.facilities)
        self._transfer_point = self._add_sites(self._plans.transfer_points)
        self._ways: list[list[Boolean]] = [[] for _ in range(costs.node_count)]
        guide = self._transfer_point or self._facility
        self.model.minimize(cp_model.LinearExpr.sum(list(guide.values())))  # It only guides the search.
        if self._plans.budget < math.inf:
            self._add_budget()
        for site in self._facility.keys() & self._transfer_point.keys():
            self.model.add_at_most_one(self._facility[site], self._transfer_point[site])
        self._add_direct_ways()
        if self._transfer_point:
            self._add_relayed_ways()
        for ways in self._ways:
            self.model.add_bool_or(ways)

    def _add_sites(self, choice: Choice) -> dict[int, Boolean]:
        """A Boolean for each allowed site of a level, by its position."""
        instance = self._costs.instance
        # Fewer sites never serve more, so the least count matters only if it uses up money or shared sites.
        needs_least = self._plans.budget < math.inf or instance.allowed.spare < instance.new_q
        least = choice.least if needs_least else 0
        opens = {site: self.model.new_bool_var("") for site in np.flatnonzero(choice.allowed).tolist()}
        self.model.add_linear_constraint(cp_model.LinearExpr.sum(list(opens.values())), least, choice.most)
        self.model.add_bool_and([opens[site] for site in np.flatnonzero(choice.is_open).tolist()])
        return opens

    def _add_budget(self) -> None:
        plans = self._plans
        spent = []
        for choice, opens in (
            (plans.facilities, self._facility),
            (plans.transfer_points, self._transfer_point),
        ):
            for site, is_open in opens.items():
                spent.append(_budget_parts(float(choice.cost[site]), plans.budget) * is_open)
        self.model.add(cp_model.LinearExpr.sum(spent) <= BUDGET_PARTS)

    def _add_direct_ways(self) -> None:
        for direct in self._costs.first_legs(np.flatnonzero(self._plans.facilities.allowed)):
            for row, node in np.argwhere(self._costs.at(direct.times) == 0).tolist():
                self._ways[node].append(self._facility[direct.sites[row]])

    def _add_relayed_ways(self) -> None:
        costs = self._costs
        facilities = np.flatnonzero(self._plans.facilities.allowed)
        are_all_open = len(facilities) == self._plans.facilities.least
        if are_all_open:  # They then count as one facility, which needs no Boolean.
            fast_legs = costs.fast_legs(facilities)[None]
        else:
            fast_legs = np.array([costs.fast_legs(np.array([site])) for site in facilities])
        for first in costs.first_legs(np.flatnonzero(self._plans.transfer_points.allowed)):
            for site, first_times in zip(first.sites.tolist(), first.times, strict=True):
                costs.look_at_clock()
                nearest_first = np.argsort(fast_legs[:, site])
                times = first_times + fast_legs[nearest_first, site, None]
                reach_counts = (costs.at(times) == 0).sum(axis=0)
                if are_all_open:
                    self._add_way(self._transfer_point[site], np.flatnonzero(reach_counts))
                else:
                    self._add_relays(site, facilities[nearest_first], reach_counts)

    def _add_relays(self, transfer_point: int, nearest_facilities: Ints, reach_counts: Ints) -> None:
        """By way of this transfer point, node i reaches the first `reach_counts[i]` of these facilities."""
        shorter_relay = None
        shorter_count = 0
        for count in np.unique(reach_counts[reach_counts > 0]).tolist():
            relay = self.model.new_bool_var("")
            self.model.add_implication(relay, self._transfer_point[transfer_point])
            ends = [self._facility[site] for site in nearest_facilities[shorter_count:count].tolist()]
            if shorter_relay is None:
                self.model.add_bool_or([~relay, *ends])
            else:
                self.model.add_bool_or([~relay, shorter_relay, *ends])
                self.model.add_implication(shorter_relay, relay)
            self._add_way(relay, np.flatnonzero(reach_counts == count))
            shorter_relay = relay
            shorter_count = count

    def _add_way(self, way: Boolean, nodes: Ints) -> None:
        for node in nodes.tolist():
            self._ways[node].append(way)


def _budget_parts(cost: float, budget: float) -> int:
    """How many whole parts of the budget a cost takes. One part more than all stands for any dearer site."""
    if cost > budget:
        return BUDGET_PARTS + 1
    if not cost:
        return 0
    return math.floor(BUDGET_PARTS * Fraction(cost) / Fraction(budget))
