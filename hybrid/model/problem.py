"""The question that is asked of a network."""

import math
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from hybrid.arguments import choice, real_number
from hybrid.core.arrays import Floats, Ints
from hybrid.core.instance import Instance
from hybrid.core.levels import ByLevel
from hybrid.core.objective import Objective
from hybrid.core.plan import Plan
from hybrid.core.tolerances import met_up_to
from hybrid.errors import InputError
from hybrid.model import levels, transfers
from hybrid.model.capacities import Limits
from hybrid.model.costs import Money, opening_costs
from hybrid.model.network import Id, Network
from hybrid.model.site_values import SiteValue, SiteValues, saved_form, with_roles
from hybrid.settings.objectives import CRITERIA, Criterion
from hybrid.settings.problem import PROBLEM, SAVED, ProblemSettings
from hybrid.settings.types import Amount, Switch

CANDIDATES = ("facility_candidates", "transfer_candidates")
EXISTING = ("facilities", "transfer_points")
AMOUNTS = tuple(setting.name for setting in PROBLEM if isinstance(setting.type, Amount))
SWITCHES = tuple(setting.name for setting in PROBLEM if isinstance(setting.type, Switch))


@dataclass(frozen=True, eq=False)
class Problem(ProblemSettings):
    """Open `p` transfer points and `q` facilities on a network. It is immutable.

    Args:
        network: The places and times, from `read` or a constructor of `Network`.
        p: The number of transfer points. 0 gives the p-median or p-center problem on the facilities.
        q: The number of facilities; by default as many as exist, or the network's `default_q`. Either
            count may be "any", if its level has opening costs.
        facilities, transfer_points: Ids of sites that exist already, besides any that the network marks.
            They stay open and count towards `q` and `p`.
        alpha: The fast leg's share of its site-to-site time, from 0 to 1. With a fast speed it defaults to 1.
        objective: The total of weight × time ("minisum"), the worst time ("minimax"), the demand that
            does not arrive `within` a time ("coverage"), or the opening costs that meet `max_time` ("cost").
        weighted: Whether minimax takes the worst weight × time.
        facility_candidates, transfer_candidates: Where new sites may open; by default where the network says.
        transfer_delay: The time that a transfer takes: one number, a column's name, a sequence in the order
            of `site_ids`, or a mapping by id. It is in the unit of the travel times.
        max_time: No one with demand may take longer.
        within: The time standard. Unless the objective is "coverage", it is only reported on.
        facility_cost, transfer_cost: What a new site costs to open, in any of the forms of `transfer_delay`.
            Without a budget, minisum adds them to the total, so they are in units of weight × time.
            A warehouse file's own costs are the default for facilities, if the objective can take costs.
        budget: The most that the new sites may cost. Their costs are then no part of the objective.
        value_of_time: The money that one unit of weight × time is worth. Minisum divides the costs by it.
        facility_capacity, transfer_capacity: The most load that a site takes, new or existing, in any of the
            forms of `transfer_delay`. Infinity is no limit. They need minisum. A capacitated p-median
            file's own are the default for facilities, and so are a warehouse file's with `split` or `load`.
        load: What each demand node puts on the sites that it uses; by default its weight, or its
            demand in one of those files. It is one number, a column's name, a sequence in the order of
            `demand_ids`, or a mapping by id.
        split: Whether a node may divide its demand among several routes.

    Raises:
        InputError: An argument is out of range, an id is unknown, or the sites or the budget allow no plan.

    >>> Problem(Network.from_points([[0, 0], [9, 0], [20, 0]]), p=1, facilities=[0]).q
    1
    """

    network: Network
    _: KW_ONLY
    facility_candidates: Iterable[Id] | None = None
    transfer_candidates: Iterable[Id] | None = None
    instance: Instance = field(init=False, repr=False)
    """Internal: the same problem in positions and arrays."""
    money: Money = field(init=False, repr=False)
    """Internal: the opening costs by site, and the rules on them."""
    by_place: Mapping[str, Floats] = field(init=False, repr=False)
    """Internal: the values of each setting by place that applies, whether it was given or is a file's own."""
    saved: Mapping[str, Any] = field(init=False, repr=False)
    """Internal: the settings as an answer keeps them, by its attributes' names."""
    left_to_default: frozenset[str] = field(init=False, repr=False)
    """Internal: the settings that were not given, which matters where the default depends on the network."""
    warnings: tuple[str, ...] = field(init=False, repr=False)
    """Internal: the network's warnings, and then the problem's own."""

    def __post_init__(self) -> None:
        if not isinstance(self.network, Network):
            raise InputError(f"a problem needs a Network, not {type(self.network).__name__}; use read()")
        choice("objective", self.objective, CRITERIA)
        not_given = (setting.name for setting in PROBLEM if getattr(self, setting.name) is setting.default)
        self._settle(left_to_default=frozenset(not_given))
        self._settle(**_amounts(self), **_switches(self), **_site_lists(self))
        own_warnings = _marked_besides(self)
        by_place = self._build()
        self._settle_as_built(by_place)
        self._settle(saved=_saved(self), warnings=(*self.network.warnings, *own_warnings))

    @property
    def criterion(self) -> Criterion:
        """Internal: the objective's row in the table of objectives."""
        return CRITERIA[self.objective]

    def _build(self) -> dict[str, SiteValues]:
        """Give each setting to its owner, which puts it in the engines' form. Returns those by place."""
        network = self.network
        instance = _instance(self)
        costs = opening_costs(network, instance, _facility_cost(self), self.transfer_cost)
        any_count = (isinstance(self.q, str), isinstance(self.p, str))
        money = Money.of(instance, costs, any_count, self.budget, self.value_of_time)
        money.require_sense(self.criterion, self.max_time is not None)
        capacities = (self.facility_capacity, self.transfer_capacity)
        limits = Limits.of(network, instance, capacities, self.load, self.split)
        limits.require_sense(self.criterion, network)
        instance = replace(instance, opening=money.for_engines(), capacities=limits.for_engines(network))
        levels.require_enough_sites(instance)
        money.require_a_plan(instance)
        delay = transfers.delays(network, self.transfer_delay, instance)
        self._settle(instance=_with_delay(instance, delay), money=money)
        return {"transfer_delay": delay, **costs, **limits.named}

    def _settle_as_built(self, by_place: Mapping[str, SiteValues]) -> None:
        """Replace defaults and the caller's own objects by what was built from them."""
        instance = self.instance
        for name, values in by_place.items():
            if getattr(self, name) is not None:
                self._settle(**{name: values.given})
        self._settle(
            network=with_roles(self.network, by_place),
            by_place={name: own.values for name, own in by_place.items()},
            p="any" if isinstance(self.p, str) else instance.p,
            q="any" if isinstance(self.q, str) else instance.q,
            alpha=instance.fast_leg.alpha,
            facilities=self.ids(instance.existing.facilities),
            transfer_points=self.ids(instance.existing.transfer_points),
        )

    def _settle(self, **values: object) -> None:
        """Arguments become plain copies, which `dataclasses.replace` can pass again and pickle can store."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def without_capacities(self) -> "Problem":
        """Internal: the relaxation in which every node takes its fastest route."""
        relaxed = copy(self)
        unset = {setting.name: setting.default for setting in PROBLEM if setting.topic == "capacities"}
        by_place = {name: values for name, values in self.by_place.items() if name not in unset}
        relaxed._settle(**unset, by_place=by_place, saved={**self.saved, **unset})
        relaxed._settle(instance=replace(self.instance, capacities=None))
        if self.network.default_capacity is not None:  # A copy by `replace` would take it up again.
            relaxed._settle(network=replace(self.network, default_capacity=None))
        return relaxed

    def ids(self, sites: Ints) -> tuple[Id, ...]:
        """The ids of the sites at some positions, in the network's order."""
        site_ids = self.network.site_ids
        return tuple([site_ids[site] for site in sorted(sites.tolist())])


def _amounts(problem: Problem) -> dict[str, float]:
    """The numbers that are given."""
    amounts = {}
    for name in AMOUNTS:
        value = getattr(problem, name)
        if value is not None:
            amounts[name] = real_number(name, value, 0)
            if amounts[name] == math.inf:
                raise InputError(f"{name} must be finite; leave it out to have none")
    return amounts


def _switches(problem: Problem) -> dict[str, bool]:
    return {name: bool(getattr(problem, name)) for name in SWITCHES}


def _site_lists(problem: Problem) -> dict[str, tuple[Id, ...]]:
    """The lists of sites that are given, as the network spells their ids."""
    lists = {}
    for name in (*CANDIDATES, *EXISTING):
        given = getattr(problem, name)
        if given is not None or name in EXISTING:
            lists[name] = problem.ids(problem.network.site_positions(given, name.replace("_", " ")))
    return lists


def _marked_besides(problem: Problem) -> list[str]:
    warnings = []
    for level in EXISTING:
        if ids := getattr(problem, level):
            warnings += levels.marked_besides(problem.network, ids, level)
    return warnings


def _saved(problem: Problem) -> dict[str, Any]:
    saved = {setting.attribute: getattr(problem, setting.name) for setting in SAVED}
    for name, values in problem.by_place.items():
        saved[name] = saved_form(problem.network, name, values)
    return saved


def _facility_cost(problem: Problem) -> "SiteValue | None":
    """A file's own costs apply wherever the problem can take costs, or needs them."""
    counts_costs = problem.criterion.is_total or problem.criterion.is_money
    takes_costs = counts_costs or problem.budget is not None or problem.q == "any"
    if problem.facility_cost is None and takes_costs:
        return problem.network.default_facility_cost
    return problem.facility_cost


def _instance(problem: Problem) -> Instance:
    """Return the problem's instance, which has no opening costs, capacities or delays yet."""
    network = problem.network
    existing = levels.existing_sites(network, problem.facilities, problem.transfer_points)
    free = ByLevel(*(_free_sites(problem, name, existing) for name in CANDIDATES))
    q = network.default_q if problem.q is None else problem.q
    counts = levels.counts(problem.p, q, existing, free)
    nodes = np.flatnonzero(network.weights > 0)
    if not len(nodes):
        raise InputError(f"all {len(network.weights):,} demand nodes have weight 0, so no one needs serving")
    weights = network.weights[nodes]
    instance = Instance(
        nodes=nodes,
        weights=weights,
        times=network.times if len(nodes) == len(network.weights) else network.times.take(nodes),
        fast_leg=transfers.fast_leg(network, problem),
        objective=_objective(problem, weights),
        p=counts.transfer_points,
        q=counts.facilities,
        existing=existing,
        free_facilities=free.facilities,
        free_transfer_points=free.transfer_points,
    )
    transfers.require_fast_times(network, instance, problem.p)
    return instance


def _free_sites(problem: Problem, name: str, existing: Plan) -> Ints:
    """Return the free sites among the candidates called `name`: the problem's own, or else the network's."""
    candidates = getattr(problem, name)
    if candidates is None:
        candidates = getattr(problem.network, name)
    return levels.free_sites(problem.network, candidates, name.replace("_", " "), existing)


def _with_delay(instance: Instance, delay: SiteValues) -> Instance:
    if not (instance.p and np.nansum(delay.values)):
        return instance
    return replace(instance, fast_leg=replace(instance.fast_leg, delay=np.nan_to_num(delay.values)))


def _objective(problem: Problem, weights: Floats) -> Objective:
    criterion = problem.criterion
    longest = met_up_to(problem.max_time)
    if problem.weighted and not criterion.takes_weighted:
        raise InputError(f"weighted (--weighted) applies to minimax only, and not to {criterion.name}")
    if criterion.is_worst:
        factors = weights if problem.weighted else np.ones(len(weights))
        return Objective(factors, adds_up=False, longest=longest)
    if criterion.is_total:
        return Objective(weights, adds_up=True, longest=longest)
    if criterion.is_money:
        return Objective(np.ones(len(weights)), adds_up=True, slope=0.0, longest=longest)
    if problem.within is None:
        raise InputError("the coverage objective needs a time standard: give within (--within)")
    standard = met_up_to(problem.within)
    return Objective(weights, adds_up=True, slope=0.0, standard=standard, penalty=1.0, longest=longest)
