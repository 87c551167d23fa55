"""The methods, what each supports, and the checked arguments of a solve."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Protocol

import numpy as np

from heuristics.parameters import PARAMETERS, Descent, Parameters
from hybrid.arguments import real_number, whole_number
from hybrid.core.plan import Plan
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.model.problem import Problem
from hybrid.settings.methods import ALL, CERTIFICATES, FORMULATIONS, METHODS
from hybrid.settings.problem import PROBLEM
from hybrid.solver.stated_routes import with_routes_that_fit
from hybrid.verify import broken_rules


class Need(NamedTuple):
    """Something that a solve asks for, by the name that a refusal gives it."""

    name: str
    supported_by: frozenset[str]


_FORMULATIONS = frozenset(FORMULATIONS)
TWO_LEVELS = Need("choosing facilities and transfer points together", ALL - {"p-median"})
COVERAGE = Need("the coverage objective", ALL - {"flow"})
SOLVER = Need("a choice of solver", _FORMULATIONS)
COLD = Need("warm_start=False (--no-warm-start)", _FORMULATIONS)
UNREDUCED = Need("reduce=False (--no-reduce)", _FORMULATIONS)
CERTIFICATE = Need("a certificate", frozenset({"hybrid"}))


def needs_of(problem: Problem) -> list[Need]:
    """What a method must support to solve a problem. Each setting's declaration says who supports it."""
    needs = []
    if not problem.instance.has_one_level:
        needs.append(TWO_LEVELS)
    if problem.criterion.is_coverage:
        needs.append(COVERAGE)
    for setting in PROBLEM:
        if setting.supported_by != ALL and problem.saved[setting.attribute] != setting.default:
            needs.append(Need(setting.feature or f"{setting.name} ({setting.flag})", setting.supported_by))
    return needs


def require_support(method: str, problem: Problem, asked: Iterable[Need] = ()) -> None:
    """Refuse by name whatever the problem has, or was asked for, that the method does not support."""
    own = needs_of(problem)
    for need in (*own, *asked):
        if method not in need.supported_by:
            able = need.supported_by.intersection(*(other.supported_by for other in own))
            others = ", ".join(other for other in reversed(METHODS) if other in able)
            advice = f"use {others}" if others else "leave it out"
            raise InputError(f"{method} does not support {need.name}; {advice}")


class HasSites(Protocol):
    """A `Result`, a `Check`, or a row of a study or trade-off."""

    @property
    def facilities(self) -> Iterable[Id]: ...

    @property
    def transfer_points(self) -> Iterable[Id]: ...


InitialPlan = HasSites | tuple[Iterable[Id], Iterable[Id]]


@dataclass(frozen=True)
class Request:
    """The checked arguments of `solve` that choose the work."""

    method: str
    starts: int | None = None
    parameters: Parameters = Descent()  # noqa: RUF009
    initial: Plan | None = None
    solver: str | None = None
    warm_start: bool = True
    reduce: bool = True
    certificate: bool = False
    scheduler: str | None = None

    def require_support(self, problem: Problem) -> None:
        if self.certificate:
            _require_certificate_support(problem)
        asked = {
            SOLVER: self.solver is not None,
            COLD: not self.warm_start,
            UNREDUCED: not self.reduce,
            CERTIFICATE: self.certificate,
        }
        require_support(self.method, problem, [need for need, is_asked in asked.items() if is_asked])


def _require_certificate_support(problem: Problem) -> None:
    for need in needs_of(problem):
        if CERTIFICATES not in need.supported_by:
            raise InputError(f"a certificate (--certificate) is not supported with {need.name}; leave it out")


def heuristic_parameters(method: str, options: Mapping[str, float]) -> Parameters:
    """A method's parameters. Those that prove use descent's for their starts."""
    kind = PARAMETERS.get(method, Descent)
    known = {parameter.name: parameter.metadata for parameter in fields(kind)} if options else {}
    checked: dict[str, Any] = {}
    for name, value in options.items():
        if name not in known:
            raise InputError(f"{method} has no option {name!r}; it has {', '.join(known)}")
        if "least" in known[name]:
            checked[name] = whole_number(name, value, known[name]["least"])
        else:
            checked[name] = real_number(name, value, *known[name]["range"])
    return kind(**checked)


def initial_plan(problem: Problem, initial: object) -> Plan:
    """A user's plan in positions. It may leave out the existing sites. Its routes stay if they fit."""
    if isinstance(initial, Plan):  # From `check` and `tradeoff`, which have verified it.
        return initial
    routes = getattr(initial, "routes", ())
    if hasattr(initial, "facilities") and hasattr(initial, "transfer_points"):
        initial = (initial.facilities, initial.transfer_points)
    if not isinstance(initial, tuple | list) or len(initial) != 2:
        raise InputError(f"initial must be a Result or a pair (facilities, transfer points), not {initial!r}")
    roles, existing = ("initial facilities", "initial transfer points"), problem.instance.existing
    plan = existing.with_sites(
        *(
            np.union1d(problem.network.site_positions(ids, role), old)
            for ids, role, old in zip(initial, roles, existing.by_level, strict=True)
        )
    )
    if faults := broken_rules(problem, plan):
        raise InputError(f"the initial plan is not valid: {'; '.join(faults)}")
    return with_routes_that_fit(problem, plan, routes)
