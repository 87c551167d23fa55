"""Two-level facility location: facilities and transfer points, from fast plans to proved optima."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid.audit.check import check as check
    from hybrid.audit.verdict import Check as Check
    from hybrid.errors import InfeasibleError as InfeasibleError
    from hybrid.errors import InputError as InputError
    from hybrid.errors import InternalError as InternalError
    from hybrid.errors import NoPlanError as NoPlanError
    from hybrid.errors import TransferlocError as TransferlocError
    from hybrid.model.candidates import Candidates as Candidates
    from hybrid.model.effort import Improvement as Improvement
    from hybrid.model.effort import Reduction as Reduction
    from hybrid.model.effort import Start as Start
    from hybrid.model.network import Column as Column
    from hybrid.model.network import LeftOut as LeftOut
    from hybrid.model.network import Network as Network
    from hybrid.model.origin import InputFile as InputFile
    from hybrid.model.problem import Problem as Problem
    from hybrid.model.result import Result as Result
    from hybrid.model.route import Route as Route
    from hybrid.model.site import Site as Site
    from hybrid.project.project import Project as Project
    from hybrid.project.project import load_project as load_project
    from hybrid.readers.read import read as read
    from hybrid.report.files.saved import load_result as load_result
    from hybrid.report.views import plot as plot
    from hybrid.research.study.outcome import Study as Study
    from hybrid.research.study.outcome import load_study as load_study
    from hybrid.research.study.run import study as study
    from hybrid.research.tradeoff.outcome import Tradeoff as Tradeoff
    from hybrid.research.tradeoff.outcome import load_tradeoff as load_tradeoff
    from hybrid.research.tradeoff.run import tradeoff as tradeoff
    from hybrid.solver.export import export as export
    from hybrid.solver.reduced_matrix import reduced_matrix as reduced_matrix
    from hybrid.solver.run import Progress as Progress
    from hybrid.solver.solve import solve as solve

# Names load on first use, so that `transferloc --help` does not wait for NumPy and Numba.
_EXPORTS = {
    "hybrid.errors": ("InfeasibleError", "InputError", "InternalError", "NoPlanError", "TransferlocError"),
    "hybrid.model.candidates": ("Candidates",),
    "hybrid.model.network": ("Column", "LeftOut", "Network"),
    "hybrid.model.origin": ("InputFile",),
    "hybrid.project.project": ("Project", "load_project"),
    "hybrid.model.problem": ("Problem",),
    "hybrid.model.effort": ("Improvement", "Reduction", "Start"),
    "hybrid.model.result": ("Result",),
    "hybrid.model.route": ("Route",),
    "hybrid.model.site": ("Site",),
    "hybrid.solver.run": ("Progress",),
    "hybrid.solver.solve": ("solve",),
    "hybrid.solver.reduced_matrix": ("reduced_matrix",),
    "hybrid.readers.read": ("read",),
    "hybrid.report.files.saved": ("load_result",),
    "hybrid.report.views": ("plot",),
    "hybrid.audit.check": ("check",),
    "hybrid.audit.verdict": ("Check",),
    "hybrid.solver.export": ("export",),
    "hybrid.research.study.run": ("study",),
    "hybrid.research.study.outcome": ("Study", "load_study"),
    "hybrid.research.tradeoff.run": ("tradeoff",),
    "hybrid.research.tradeoff.outcome": ("Tradeoff", "load_tradeoff"),
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("hybrid.version").version()
    if name not in _HOME:
        raise AttributeError(f"module 'hybrid' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_HOME[name]), name)
    return value


def __dir__() -> list[str]:
    return __all__
