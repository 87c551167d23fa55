"""Two-level facility location: facilities and transfer points, from fast plans to proved optima."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hybrid.errors import InfeasibleError as InfeasibleError
    from hybrid.errors import InputError as InputError

# Names load on first use, so that `transferloc --help` does not wait for NumPy and Numba.
_EXPORTS = {
    "hybrid.errors": ("InfeasibleError", "InputError", "InternalError", "NoPlanError", "TransferlocError"),
    "hybrid.model.network": ("Network",),
    "hybrid.model.problem": ("Problem",),
    "hybrid.model.result": ("Improvement", "Result", "Route", "Site", "Start"),
    "hybrid.solver.run": ("Progress",),
    "hybrid.solver.solve": ("solve",),
    "hybrid.solver.reduction": ("reduced_matrix",),
    "hybrid.readers.read": ("read",),
    "hybrid.report.saved": ("load_result",),
    "hybrid.report.map": ("plot",),
    "hybrid.audit.check": ("Check", "check"),
    "hybrid.solver.export": ("export",),
    "hybrid.research.study": ("Study", "study"),
    "hybrid.research.tradeoff": ("Tradeoff", "tradeoff"),
}
_HOME = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'hybrid' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_HOME[name]), name)
    return value


def __dir__() -> list[str]:
    return __all__
