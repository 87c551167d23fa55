"""Digests of a study's inputs, which tell whether earlier runs were made with the same ones."""

import hashlib
import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from numbers import Number
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from hybrid.core.times import MatrixTimes, Times
from hybrid.model.network import Network
from hybrid.model.points import PartlyLocated, PointTimes
from hybrid.model.roads import RoadTimes
from hybrid.research.study.design import Case, Configuration, further_settings

# Journals hold digests of these attributes, in this order. After a change, no saved study would resume.
DIGESTED: dict[type[Times], tuple[str, ...]] = {
    MatrixTimes: ("matrix", "shape", "slack"),
    PointTimes: ("metric", "origins", "rounding", "scale", "shape", "sites", "slack"),
    PartlyLocated: ("times",),
    RoadTimes: ("graph", "origins", "shape", "sites", "slack"),
}
# Journals hold these settings as `case_digests` spells them out. Any other goes in as a result saves it.
SPELT_OUT = {
    *("transfer_delay", "max_time", "within", "budget", "value_of_time", "facility_cost", "transfer_cost"),
    *("facility_capacity", "transfer_capacity", "load", "split"),
}


def case_digests(cases: Mapping[str, Case]) -> dict[str, str]:
    """They depend on the data as it was read, and not on a file's path or date."""

    @cache
    def of_network(network: Network) -> str:
        onward = None if network.site_times is network.times else network.site_times
        return _digest([list(network.site_ids), network.weights, network.times, onward])

    def of_case(case: Case) -> str:
        problem = case.problem
        instance = case.problem.instance
        sites = [*instance.existing.by_level, instance.free_facilities, instance.free_transfer_points]
        optional: dict[str, Any] = {"delay": instance.fast_leg.delay, "max_time": problem.max_time}
        optional |= {
            "within": problem.within,
            "budget": problem.budget,
            "value_of_time": problem.value_of_time,
        }
        if any(problem.money.has_cost):
            optional |= {"costs": problem.money.cost, "any_count": problem.money.any_count}
        if (limits := instance.capacities) is not None:
            optional["capacities"] = [limits.limit, limits.nodes, limits.loads, limits.split]
        for setting in further_settings(problem):
            if setting.name not in SPELT_OUT:
                optional[setting.name] = problem.saved[setting.attribute]
        # Those that are not set add nothing, so that a journal from before they existed resumes.
        settings = [[name, value] for name, value in optional.items() if value is not None]
        return _digest([of_network(problem.network), problem.alpha, sites, *settings])

    return {label: of_case(case) for label, case in cases.items()}


def method_digest(configuration: Configuration) -> str:
    _, method, starts, _ = configuration
    return f"{method}, starts {starts}" if isinstance(method, str) else _digest(_definition(method))


def _definition(function: Any) -> list[Any]:
    """A function's own source, and the numbers and text bound to it. What it calls is not followed."""
    if isinstance(function, partial):
        arguments = enumerate(function.args), function.keywords.items()
        return [_definition(function.func), *map(_simple, arguments)]
    function = inspect.unwrap(function)
    if inspect.isfunction(function):
        bound = inspect.getclosurevars(function).nonlocals
        bound = {**bound, "": function.__defaults__, **(function.__kwdefaults__ or {})}
    else:
        bound = getattr(getattr(function, "__self__", function), "__dict__", {})
    defined = function if inspect.isroutine(function) else type(function)
    with suppress(OSError, TypeError):
        return [inspect.getsource(defined), _simple(bound.items())]
    # A function that was typed at a prompt, or compiled, has no source.
    code = getattr(function, "__code__", None)
    body = [] if code is None else [code.co_code, code.co_names, _simple(enumerate(code.co_consts))]
    return [defined.__qualname__, body, _simple(bound.items())]


def _simple(items: Any) -> list[Any]:
    return sorted((str(name), value) for name, value in items if _is_simple(value))


def _is_simple(value: object) -> bool:
    return all(map(_is_simple, value)) if isinstance(value, tuple) else isinstance(value, Number | str | None)


def _digest(value: Any) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(piece)
    return digest.hexdigest()[:16]


def _pieces(value: Any) -> Iterator[Any]:
    if isinstance(value, Times):
        yield from _pieces([getattr(value, name) for name in DIGESTED[type(value)]])
    elif isinstance(value, csr_array):
        yield from _pieces([value.indptr, value.indices, value.data])
    elif isinstance(value, np.ndarray):
        yield f"{value.shape}".encode()
        yield np.ascontiguousarray(value)
    elif isinstance(value, list):
        for item in value:
            yield from _pieces(item)
        yield b"]"
    else:
        yield f"{value!a},".encode()
