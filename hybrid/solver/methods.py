"""Which stages each method runs, and the arguments that belong to one method."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from heuristics.settings import SETTINGS, Descent, Tabu
from hybrid.arguments import real_number, whole_number
from hybrid.errors import InputError
from hybrid.model.instance import Instance, Plan
from hybrid.model.problem import Problem
from hybrid.solver.multistart import multistart
from hybrid.solver.run import Run
from hybrid.verify import broken_rules

FORMULATIONS = ("p-median", "flow")
METHODS = ("hybrid", *SETTINGS, *FORMULATIONS)


@dataclass(frozen=True)
class Request:
    """The checked arguments of `solve` that choose the work."""

    method: str
    starts: int | None
    settings: Descent
    initial: Plan | None
    solver: str | None
    warm_start: bool
    certificate: bool
    scheduler: str | None

    def require_fit(self, instance: Instance) -> None:
        """Refuse an argument that would have no effect."""
        if self.method not in FORMULATIONS and (self.solver or not self.warm_start):
            raise InputError(f"solver and warm_start apply to p-median and flow, not to {self.method}")
        if self.certificate and (instance.objective != "minisum" or (instance.new_q and instance.p)):
            raise InputError("a certificate needs the minisum objective, with all facilities given or p = 0")
        if self.certificate and self.method != "hybrid":
            raise InputError(f"a certificate needs the hybrid method, not {self.method}")


def heuristic_settings(method: str, options: Mapping[str, float]) -> Descent:
    """A method's parameters. Those that prove use descent's for their starts."""
    kind = SETTINGS.get(method, Descent)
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


def initial_plan(problem: Problem, initial: Any) -> Plan:
    """A user's plan in positions. It may leave out the existing sites."""
    if hasattr(initial, "facilities") and hasattr(initial, "transfer_points"):
        initial = (initial.facilities, initial.transfer_points)
    if not isinstance(initial, tuple | list) or len(initial) != 2:
        raise InputError(f"initial must be a Result or a pair (facilities, transfer points), not {initial!r}")
    roles, existing = ("initial facilities", "initial transfer points"), problem.instance.existing
    plan = Plan(
        *(
            np.union1d(problem.network.site_positions(ids, role), old)
            for ids, role, old in zip(initial, roles, existing, strict=True)
        )
    )
    if faults := broken_rules(problem, plan):
        raise InputError(f"the initial plan is not valid: {'; '.join(faults)}")
    return plan


def run_method(run: Run, request: Request) -> None:
    """Leave the best plan and bound in `run`."""
    instance = run.instance
    run.offer(request.initial or instance.random_plan(np.random.default_rng(run.seed)))
    if run.value == math.inf:
        from hybrid.solver.feasibility import find_feasible

        with run.stage("feasibility"):
            find_feasible(run)
    if run.value == math.inf:
        return
    if run.value == 0:
        run.prices = 0 * instance.weights
        return
    if request.method in FORMULATIONS:
        from hybrid.solver.formulations.method import solve_formulation

        solve_formulation(run, request)
    elif request.method == "hybrid" and instance.objective == "minimax":
        from hybrid.solver.minimax.method import solve_minimax

        solve_minimax(run, request)
    elif request.method == "hybrid":
        from hybrid.solver.minisum.method import solve_minisum

        solve_minisum(run, request)
    else:
        multistart(run, request)
    while request.method == "hybrid" and not run.should_stop():
        # No proof is in reach, but the time that is left may still buy a better plan.
        multistart(run, replace(request, starts=None, settings=Tabu(), initial=run.plan, scheduler=None))
