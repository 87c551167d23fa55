"""Refuses by name whatever a method, a certificate or an exported model does not support.

A kind of problem states its support in its row of `kinds.py`, and a setting in its declaration.
"""

from collections.abc import Iterable

from hybrid.errors import InputError
from hybrid.model.problem import Problem
from hybrid.settings.methods import ALL, CERTIFICATES, FORMULATIONS, METHODS
from hybrid.settings.problem import PROBLEM, ProblemSetting
from hybrid.solver.kinds import Need, kind_of


def needs_of(problem: Problem) -> list[Need]:
    """Return what a method must support to solve a problem."""
    needs = list(kind_of(problem.instance).needs)
    for setting in PROBLEM:
        if setting.supported_by != ALL and _is_set(problem, setting):
            name = setting.feature or f"{setting.name} ({setting.flag})"
            needs.append(Need(name, setting.supported_by))
    return needs


def _is_set(problem: Problem, setting: ProblemSetting) -> bool:
    """The saved value counts where there is one, as it includes what an input file sets by itself."""
    given = getattr(problem, setting.name)
    return problem.saved.get(setting.attribute, given) != setting.default


def require_support(method: str, problem: Problem, asked: Iterable[Need] = ()) -> None:
    """Refuse the first thing that the problem has, or that was `asked` for, which the method lacks."""
    own_needs = needs_of(problem)
    for need in (*own_needs, *asked):
        if method not in need.supported_by:
            raise InputError(f"{method} does not support {need.name}; {_advice([need, *own_needs])}")


def _advice(needs: list[Need]) -> str:
    """Only a method that meets all the needs is named, so that following the advice works."""
    able = [method for method in reversed(METHODS) if all(method in need.supported_by for need in needs)]
    if not able:
        return "leave it out"
    return f"use {', '.join(able)}"


def require_certificate_support(problem: Problem) -> None:
    for need in needs_of(problem):
        if CERTIFICATES not in need.supported_by:
            raise InputError(f"a certificate (--certificate) is not supported with {need.name}; leave it out")


def require_export_support(problem: Problem) -> None:
    """Refuse what no formulation has. To name another method would not help, as it cannot be exported."""
    for need in needs_of(problem):
        if need.supported_by.isdisjoint(FORMULATIONS):
            raise InputError(
                f"export does not support {need.name}, which neither formulation has; leave that out"
            )
