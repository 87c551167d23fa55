"""What a study crosses: the cases, and the configurations of methods that run on each."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields
from importlib import import_module
from itertools import product
from typing import Any, Literal, NamedTuple

from heuristics.settings import SETTINGS
from hybrid.arguments import PathLike, whole_number
from hybrid.errors import InputError, listed
from hybrid.model.network import Id, Network
from hybrid.model.problem import DEFAULT_ALPHA, Problem
from hybrid.model.result import ObjectiveName
from hybrid.model.site_values import SiteValue
from hybrid.readers.read import read
from hybrid.report.files.writing import expanded
from hybrid.research.values import Several, several
from hybrid.solver.request import METHODS, heuristic_settings

Source = PathLike | Network | Problem
Count = int | Literal["any"]
Method = str | Callable[..., object]
AMOUNTS = (
    "facility_cost",
    "transfer_cost",
    "budget",
    "value_of_time",
    "facility_capacity",
    "transfer_capacity",
    "load",
)


class Grid(NamedTuple):
    """The problem's parameters. The first eight are axes: each is one value or several."""

    p: Several[Count] | None = None
    q: Several[Count] | None = None
    alpha: Several[float] = DEFAULT_ALPHA
    objective: Several[ObjectiveName] = "minisum"
    fixed: Several[bool] = False
    within: Several[float] | None = None
    max_time: Several[float] | None = None
    budget: Several[float] | None = None
    weighted: bool = False
    facilities: Iterable[Id] = ()
    transfer_points: Iterable[Id] = ()
    transfer_delay: SiteValue = 0.0
    facility_cost: "SiteValue | None" = None
    transfer_cost: "SiteValue | None" = None
    value_of_time: float | None = None
    facility_capacity: "SiteValue | None" = None
    transfer_capacity: "SiteValue | None" = None
    load: "SiteValue | None" = None
    split: bool = False

    def is_set(self) -> bool:
        """Values by site may be arrays, which cannot be compared as a whole."""
        by_site = (self.transfer_delay, self.facility_cost, self.transfer_cost)
        limits = (self.facility_capacity, self.transfer_capacity, self.load)
        return any(isinstance(value, Iterable) for value in by_site + limits) or self != Grid()

    def combinations(self) -> list["Grid"]:
        """Each with one value on every axis."""
        axes = {name: several(name, getattr(self, name)) for name in self._fields[:8]}
        if self.weighted and "minimax" not in axes["objective"]:
            raise InputError(
                "weighted (--weighted) applies to minimax only: the others always use the weights"
            )
        return [self._replace(**dict(zip(axes, values, strict=True))) for values in product(*axes.values())]


class Case(NamedTuple):
    instance: str
    problem: Problem

    @property
    def fixed(self) -> bool:
        return self.problem.instance.new_q == 0

    @property
    def label(self) -> str:
        problem = self.problem
        sites = f"p={problem.p} q={problem.q}{' fixed' if self.fixed else ''}"
        goal = f" {problem.objective}" * (problem.objective != "minisum") + " weighted" * problem.weighted
        return " ".join([f"{self.instance} {sites} alpha={problem.alpha:.12g}{goal}", *self._settings()])

    def _settings(self) -> Iterator[str]:
        """Only those that are set, as journals know a case by its label."""
        problem = self.problem
        if problem.p and problem.network.fast_speed:
            yield f"fast-speed={problem.network.fast_speed:.12g}"
        if problem.p and (delay := problem.stated_delay):
            column = problem.transfer_delay if isinstance(problem.transfer_delay, str) else "by-site"
            yield f"delay={column}" if isinstance(delay, Mapping) else f"delay={delay:.12g}"
        for name, time in (("within", problem.within), ("max-time", problem.max_time)):
            if time is not None:
                yield f"{name}={time:.12g}"
        stated = problem.stated_costs | problem.stated_capacities
        for name in AMOUNTS:
            if isinstance(amount := stated.get(name), Mapping):
                column, varying = getattr(problem, name), "by-node" if name == "load" else "by-site"
                yield f"{name.replace('_', '-')}={column if isinstance(column, str) else varying}"
            elif amount is not None:
                yield f"{name.replace('_', '-')}={amount:.12g}"
        if problem.split:
            yield "split"


class Configuration(NamedTuple):
    """A method of `solve` with its arguments, or the user's own function."""

    label: str
    method: Method
    starts: int | None = None
    options: Mapping[str, float] = {}


def seed_list(seeds: Several[int]) -> list[int]:
    if isinstance(seeds, Iterable):
        return sorted({whole_number("each seed", seed, 0) for seed in several("seeds", seeds)})
    return list(range(whole_number("seeds", seeds, 1)))


def cases_of(instances: Mapping[str, Source] | list[Source], grid: Grid) -> dict[str, Case]:
    """Every instance with every combination of parameters, by label. A `Problem` is a case as it stands."""
    combinations = grid.combinations()
    cases: dict[str, Case] = {}
    sources: dict[str, Network | Problem] = {}
    for name, source in _named(instances):
        if isinstance(source, Problem) and grid.is_set():
            raise InputError(
                f"{name} is a Problem, which has its own p, q, alpha, objective, sites, delay and standards, "
                "and its own costs, budget and capacities"
            )
        try:
            problems = (
                [source] if isinstance(source, Problem) else (_problem(source, one) for one in combinations)
            )
            for case in (Case(name, problem) for problem in problems):
                # Two combinations on one network may make the same problem, and are then one case.
                if case.label in cases and (isinstance(source, Problem) or sources[case.label] is not source):
                    advice = "rename a file, or name the instances in a dict"
                    raise InputError(f"two cases would be called {case.label!r}; {advice}")
                cases[case.label], sources[case.label] = case, source
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return cases


def _named(instances: Any) -> Iterator[tuple[str, Network | Problem]]:
    given = instances.items() if isinstance(instances, Mapping) else enumerate(instances)
    for key, source in several("instances", given):
        source = read(expanded(source)) if isinstance(source, str | os.PathLike) else source
        if not isinstance(source, Network | Problem):
            raise InputError(f"an instance is a path, a Network or a Problem, not {type(source).__name__}")
        name = (source.network if isinstance(source, Problem) else source).name
        yield str(key) if isinstance(instances, Mapping) else name or f"instance{key + 1}", source


def _problem(network: Network, grid: Any) -> Problem:
    """A file's own count stands in for p; or, when there are no transfer points, for q."""
    p, q = network.default_p if grid.p is None else grid.p, grid.q
    fixed, facilities = grid.fixed, grid.facilities
    if network.own_q is not None:
        p, q = network.counts(grid.p, grid.q, False)
    if p is None:
        raise InputError("give the number of transfer points (p, or -p); 0 chooses facilities only")
    existing = facilities != () or bool(network.existing_facilities)
    if p == 0 and q is None and not existing:
        q = network.default_p
    if fixed not in (True, False):
        raise InputError(f"fixed must be True or False, not {fixed!r}")
    if fixed and existing:
        raise InputError("fixed makes the first q sites the facilities, so no others may exist")
    if fixed and q == "any":
        raise InputError("fixed makes the first q sites the facilities, so q cannot be any")
    if fixed and q is not None:
        facilities = network.site_ids[: whole_number("q", q, 1)]
    return Problem(
        network,
        p=p,
        q=q,
        facilities=facilities,
        transfer_points=grid.transfer_points,
        alpha=grid.alpha,
        objective=grid.objective,
        weighted=grid.weighted and grid.objective == "minimax",
        transfer_delay=grid.transfer_delay,
        max_time=grid.max_time,
        within=grid.within,
        facility_cost=grid.facility_cost,
        transfer_cost=grid.transfer_cost,
        budget=grid.budget,
        value_of_time=grid.value_of_time,
        facility_capacity=grid.facility_capacity,
        transfer_capacity=grid.transfer_capacity,
        load=grid.load,
        split=grid.split,
    )


def configurations_of(methods: Any, options: Mapping[str, Any], starts: Any) -> dict[str, Configuration]:
    """Each method with every combination of the options that it has, by label."""
    axes = {name: several(name, values) for name, values in options.items()}
    counts = [None if n is None else whole_number("starts", n, 1) for n in several("starts", starts)]
    named = methods.items() if isinstance(methods, Mapping) else map(_with_name, several("methods", methods))
    configurations: list[Configuration] = []
    for name, given in several("methods", named):
        method = _method(given)
        if isinstance(method, str) and method in SETTINGS:
            configurations.extend(_variants(str(name), method, axes, counts))
        else:
            configurations.append(Configuration(str(name), method))
    if unused := [name for name in axes if not any(name in each.options for each in configurations)]:
        raise InputError(f"no heuristic in this study has the option {listed(unused)}")
    labels = Counter(configuration.label for configuration in configurations)
    if twice := [label for label, count in labels.items() if count > 1]:
        raise InputError(f"two methods are called {listed(twice)}; in Python, a dict can name them")
    return {configuration.label: configuration for configuration in configurations}


def _with_name(method: Any) -> tuple[str, Any]:
    function = getattr(method, "func", method)  # A partial has no name of its own.
    return method if isinstance(method, str) else getattr(function, "__name__", type(method).__name__), method


def _method(method: Any) -> Method:
    if callable(method) or (isinstance(method, str) and method in METHODS):
        return method
    if not isinstance(method, str) or ":" not in method:
        raise InputError(f"a method is one of {', '.join(METHODS)}, or module:function, not {method!r}")
    module, _, name = method.partition(":")
    try:
        function = getattr(import_module(module), name)
    except Exception as error:
        raise InputError(f"cannot load the heuristic {method}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError(f"{method} is not a function")
    return function


def _variants(
    name: str, method: str, axes: Mapping[str, list[Any]], counts: list[Any]
) -> Iterator[Configuration]:
    names = [parameter.name for parameter in fields(SETTINGS[method]) if parameter.name in axes]
    for starts, *values in product(counts, *(axes[option] for option in names)):
        settings = heuristic_settings(method, dict(zip(names, values, strict=True)))
        options = {option: getattr(settings, option) for option in names}
        shown = options | ({"starts": starts} if len(counts) > 1 else {})
        label = " ".join([name, *(f"{option}={value}" for option, value in shown.items())])
        yield Configuration(label, method, starts, options)
