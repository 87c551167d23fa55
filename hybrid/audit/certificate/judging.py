"""From a certificate, or from a result's bare prices, to the bound that it proves.

A tree bounds the computed totals. For minimax those count the nodes beyond the radius, exactly, so a bound
above 0 refutes the radius. For any other objective the bound gives up the error of the computed costs, and is
then rounded up to a unit that every total is a multiple of.

That unit comes from reading the input's floats as the decimals that they stand for. A total of k units is
therefore k·unit only to a few roundings. The bound has given up thousands of those, so it is below k·unit,
and rounding cannot take it to k + 1 units.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from hybrid.audit.certificate.costs import Costs, OutOfTimeError
from hybrid.audit.certificate.reading import LARGEST_NUMBER, Certificate, MalformedError
from hybrid.audit.certificate.steps import BoundAndFix, Leaf, Level, NumberedStep, SetPrices, Step
from hybrid.audit.certificate.tree import proved_bound
from hybrid.core.arrays import Floats
from hybrid.model.problem import Problem

Method = Literal["tree", "or-tools", "prices"]

LEAST_UNIT = 1e-290  # A smaller unit may come from an α so small that a float keeps only a few of its digits.


class Finding(NamedTuple):
    method: Method | None = None
    bound: float | None = None
    finished: bool = True
    fault: str | None = None
    """Why the certificate proves nothing."""


def judge_certificate(problem: Problem, content: bytes, stop: Callable[[], bool]) -> Finding:
    try:
        with np.errstate(over="ignore", under="ignore"):  # The rounding allows for both.
            return _judge(problem, Certificate(content, problem), stop)
    except MalformedError as error:
        return Finding(fault=str(error))
    except MemoryError:
        return Finding(fault="it would take too much memory to check")


def judge_prices(problem: Problem, prices: Floats | None, stop: Callable[[], bool]) -> Finding:
    """`prices` has an entry for each node with demand. They are a proof of one leaf."""
    if prices is None or problem.objective == "minimax" or not problem.instance.has_one_level:
        return Finding(fault="prices alone must be one for each node, for a total, with one level to choose")
    level = Level.TRANSFER_POINTS if problem.instance.p else Level.FACILITIES
    usable_prices = np.where(prices > 0, np.minimum(prices, LARGEST_NUMBER), 0.0)
    no_sites = np.zeros(0, np.int64)
    steps: list[Step] = [SetPrices(usable_prices), BoundAndFix(level, no_sites, no_sites), Leaf()]
    with np.errstate(over="ignore", under="ignore"):
        costs = Costs(problem, np.arange(len(prices)), None, stop)
        tree = proved_bound(costs, [NumberedStep(line, step) for line, step in enumerate(steps)])
        return Finding("prices", _total_bound(costs, tree.bound), tree.finished)


def _judge(problem: Problem, certificate: Certificate, stop: Callable[[], bool]) -> Finding:
    if (certificate.radius is not None) != (problem.objective == "minimax"):
        raise MalformedError(f"it is for another objective than {problem.objective}")
    if not len(certificate.nodes):
        raise MalformedError("none of its nodes has demand in this input")
    costs = Costs(problem, certificate.nodes, certificate.radius, stop)
    if not certificate.has_tree:
        return _judge_by_or_tools(costs)
    tree = proved_bound(costs, certificate.numbered_steps())
    if certificate.radius is None:
        return Finding("tree", _total_bound(costs, tree.bound), tree.finished)
    is_refuted = tree.bound > 0
    return Finding("tree", costs.true_bound(certificate.radius) if is_refuted else 0.0, tree.finished)


def _judge_by_or_tools(costs: Costs) -> Finding:
    if costs.radius is None:
        raise MalformedError("it has neither a tree nor a radius")
    try:
        from hybrid.audit.certificate.radius_model import no_plan_is_within
    except ImportError as error:  # CP-SAT clashes with some releases of highspy.
        return Finding(fault=f"it needs OR-Tools' CP-SAT, which cannot be loaded: {error}")
    try:
        is_refuted = no_plan_is_within(costs)
    except OutOfTimeError:
        return Finding("or-tools", 0.0, finished=False)
    return Finding("or-tools", costs.true_bound(costs.radius) if is_refuted else 0.0)


def _total_bound(costs: Costs, computed_bound: float) -> float:
    """A bound on every plan's true total, which is a whole number of units if the problem has a unit."""
    bound = costs.true_bound(computed_bound)
    unit = costs.instance.unit
    if unit < LEAST_UNIT or bound / unit == math.inf:
        return bound
    return math.ceil(bound / unit) * unit
