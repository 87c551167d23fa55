"""Two-level facility location: facilities and transfer points, from fast plans to proved optima.

This folder is installed as the package `transferloc`, and gives every public name of `hybrid`.
"""

from typing import TYPE_CHECKING, Any

import hybrid

if TYPE_CHECKING:
    from hybrid import *  # noqa: F403
else:
    __all__ = hybrid.__all__


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return hybrid.__version__
    if name not in hybrid.__all__:
        raise AttributeError(f"module 'transferloc' has no attribute {name!r}")
    return getattr(hybrid, name)


def __dir__() -> list[str]:
    return hybrid.__all__
