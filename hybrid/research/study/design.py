"""What a study crosses: the cases, and the configurations of methods that run on each."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields
from importlib import import_module
from itertools import product
from numbers import Real
from typing import Any, Literal, NamedTuple

from heuristics.parameters import PARAMETERS
from hybrid.arguments import PathLike, whole_number
from hybrid.errors import InputError, listed
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.readers.read import read
from hybrid.report.files.writing import expanded
from hybrid.research.values import Several, several
from hybrid.settings.list_types import Ids
from hybrid.settings.methods import METHODS
from hybrid.settings.objectives import CRITERIA
from hybrid.settings.problem import BY_PLACE, PROBLEM, SAVED, ProblemSetting
from hybrid.solver.request import heuristic_parameters

Source = PathLike | Network | Problem
Count = int | Literal["any"]
Method = str | Callable[..., object]
# Every case's label or digest holds these, whether or not they are set.
ALWAYS_STATED = ("facilities", "transfer_points", "alpha", "objective", "weighted")


class Grid(NamedTuple):
    """The settings that were given for a study's problems.

    Attributes:
        axes: The values to try for each setting that is an axis, and for `fixed`.
        common: The value of each other setting.
    """

    axes: dict[str, list[Any]]
    common: dict[str, Any]

    @staticmethod
    def of(settings: Mapping[str, Any], fixed: Several[bool]) -> "Grid":
        grid = Grid({}, {})
        for setting in PROBLEM:
            value = settings.get(setting.name)
            if isinstance(setting.type, Ids) and isinstance(value, list | set | Iterator):
                value = tuple(value)
            if _is_set(setting, value) and setting.is_axis:
                grid.axes[setting.name] = several(setting.name, value)
            elif _is_set(setting, value):
                grid.common[setting.name] = value
            if (
                setting.name == "objective" and fixed is not False
            ):  # The order of the axes is that of the runs.
                grid.axes["fixed"] = several("fixed", fixed)
        return grid

    def is_set(self) -> bool:
        return bool(self.axes or self.common)

    def combinations(self) -> list[dict[str, Any]]:
        """The settings of each case."""
        if self.common.get("weighted") and not any(map(_takes_weighted, self.axes.get("objective", ()))):
            raise InputError(
                "weighted (--weighted) applies to minimax only: the others always use the weights"
            )
        chosen = (dict(zip(self.axes, values, strict=True)) for values in product(*self.axes.values()))
        return [self.common | own for own in chosen]


def _is_set(setting: ProblemSetting, value: Any) -> bool:
    if value is None or value is setting.default:
        return False
    if setting.name == "alpha":  # Given on purpose, 0.8 also holds with a fast speed.
        return True
    # Values by place may be arrays, which cannot be compared as a whole.
    return not isinstance(value, Real | str | tuple) or value != setting.default


def _takes_weighted(objective: object) -> bool:
    return any(name == objective and criterion.takes_weighted for name, criterion in CRITERIA.items())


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
        words = [f"{self.instance} {sites} alpha={problem.alpha:.12g}"]
        if problem.objective != "minisum":
            words.append(problem.objective)
        if problem.weighted:
            words.append("weighted")
        if problem.p and problem.network.fast_speed:
            words.append(f"fast-speed={problem.network.fast_speed:.12g}")
        words += (_labelled(problem, setting) for setting in further_settings(problem))
        return " ".join(words)


def further_settings(problem: Problem) -> Iterator[ProblemSetting]:
    """Those that are set and have an effect. Others add nothing to a label, so that older journals resume."""
    for setting in SAVED:
        is_set = problem.saved[setting.attribute] != setting.default
        has_effect = bool(problem.p) or not setting.needs_transfers
        if is_set and has_effect and setting.name not in ALWAYS_STATED:
            yield setting


def _labelled(problem: Problem, setting: ProblemSetting) -> str:
    word = setting.case_label or setting.key
    value = problem.saved[setting.attribute]
    if value is True:
        return word
    if isinstance(value, Mapping):
        column = getattr(problem, setting.name)
        return f"{word}={column}" if isinstance(column, str) else f"{word}=by-{BY_PLACE[setting.name].place}"
    if isinstance(value, tuple):
        return f"{word}={'+'.join(map(str, value))}"
    return f"{word}={value:.12g}" if isinstance(value, float) else f"{word}={value}"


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
                cases[case.label] = case
                sources[case.label] = source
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


def _problem(network: Network, chosen: Mapping[str, Any]) -> Problem:
    """A file's own count stands in for p; or, when there are no transfer points, for q."""
    settings = dict(chosen)
    fixed = settings.pop("fixed", False)
    facilities = settings.get("facilities", ())
    p = settings.get("p")
    q = settings.get("q")
    if network.own_q is not None:
        p, q = network.counts(p, q, False)
    elif p is None:
        p = network.default_p
    if p is None:
        raise InputError("give the number of transfer points (p, or -p); 0 chooses facilities only")
    existing = "facilities" in settings or bool(network.existing_facilities)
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
    if not _takes_weighted(settings.get("objective")):
        settings.pop("weighted", None)
    settings.update(p=p, q=q, facilities=facilities)
    return Problem(network, **settings)


def configurations_of(methods: Any, options: Mapping[str, Any], starts: Any) -> dict[str, Configuration]:
    """Each method with every combination of the options that it has, by label."""
    axes = {name: several(name, values) for name, values in options.items()}
    counts = [None if n is None else whole_number("starts", n, 1) for n in several("starts", starts)]
    named = methods.items() if isinstance(methods, Mapping) else map(_with_name, several("methods", methods))
    configurations: list[Configuration] = []
    for name, given in several("methods", named):
        method = _method(given)
        if isinstance(method, str) and method in PARAMETERS:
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
    names = [parameter.name for parameter in fields(PARAMETERS[method]) if parameter.name in axes]
    for starts, *values in product(counts, *(axes[option] for option in names)):
        parameters = heuristic_parameters(method, dict(zip(names, values, strict=True)))
        options = {option: getattr(parameters, option) for option in names}
        shown = options | ({"starts": starts} if len(counts) > 1 else {})
        label = " ".join([name, *(f"{option}={value}" for option, value in shown.items())])
        yield Configuration(label, method, starts, options)
