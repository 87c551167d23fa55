"""The checked arguments of a solve."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Protocol

import numpy as np

from heuristics.parameters import PARAMETERS, Descent, Parameters
from hybrid.arguments import real_number, whole_number
from hybrid.core.plan import Plan
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.model.problem import Problem
from hybrid.settings.methods import FORMULATIONS, HEURISTICS
from hybrid.solver.kinds import Need
from hybrid.solver.stated_routes import with_routes_that_fit
from hybrid.solver.support import require_certificate_support, require_support
from hybrid.verify import broken_rules

SOLVER = Need("a choice of solver", frozenset(FORMULATIONS))
COLD = Need("warm_start=False (--no-warm-start)", frozenset(FORMULATIONS))
UNREDUCED = Need("reduce=False (--no-reduce)", frozenset(FORMULATIONS))
CERTIFICATE = Need("a certificate", frozenset({"hybrid"}))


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

    @property
    def is_heuristic(self) -> bool:
        """Whether the method only searches, and proves nothing."""
        return self.method in HEURISTICS

    @property
    def asks_for_starts(self) -> bool:
        """Whether the user gave a number of starts or a cluster for them, which a schedule must then use."""
        return bool(self.starts or self.scheduler)

    def require_support(self, problem: Problem) -> None:
        if self.certificate:
            require_certificate_support(problem)
        asked = {
            SOLVER: self.solver is not None,
            COLD: not self.warm_start,
            UNREDUCED: not self.reduce,
            CERTIFICATE: self.certificate,
        }
        require_support(self.method, problem, [need for need, is_asked in asked.items() if is_asked])


def heuristic_parameters(method: str, options: Mapping[str, float]) -> Parameters:
    """Return a method's checked parameters. The methods that prove use descent's for their starts."""
    parameters_type = PARAMETERS.get(method, Descent)
    if not options:
        return parameters_type()
    if not hasattr(options, "items"):
        raise InputError(f"options must be numbers by name, such as {{'tenure': 5}}, not {options!r:.60}")
    limits = {parameter.name: parameter.metadata for parameter in fields(parameters_type)}
    checked: dict[str, Any] = {}
    for name, value in options.items():
        if name not in limits:
            raise InputError(f"{method} has no option {name!r}; it has {', '.join(limits)}")
        if "least" in limits[name]:
            checked[name] = whole_number(name, value, limits[name]["least"])
        else:
            checked[name] = real_number(name, value, *limits[name]["range"])
    return parameters_type(**checked)


def initial_plan(problem: Problem, initial: object) -> Plan:
    """Return a user's plan in positions. It may leave out the existing sites. Its routes stay if they fit."""
    if isinstance(initial, Plan):  # Only `check` and `tradeoff` pass one, and they have verified it.
        return initial
    routes = getattr(initial, "routes", ())
    if hasattr(initial, "facilities") and hasattr(initial, "transfer_points"):
        initial = (initial.facilities, initial.transfer_points)
    if not isinstance(initial, tuple | list) or len(initial) != 2:
        raise InputError(f"initial must be a Result or a pair (facilities, transfer points), not {initial!r}")
    facility_ids, transfer_point_ids = initial
    facilities = problem.network.site_positions(facility_ids, "initial facilities")
    transfer_points = problem.network.site_positions(transfer_point_ids, "initial transfer points")
    existing = problem.instance.existing
    plan = existing.with_sites(
        np.union1d(facilities, existing.facilities), np.union1d(transfer_points, existing.transfer_points)
    )
    faults = broken_rules(problem, plan)
    if faults:
        raise InputError(f"the initial plan is not valid: {'; '.join(faults)}")
    return with_routes_that_fit(problem, plan, routes)
