"""The hybrid method for the minisum objective."""

from typing import TYPE_CHECKING

from hybrid.solver.minisum.one_level import solve_one_level
from hybrid.solver.multistart import warm_start
from hybrid.solver.reduction import has_one_level
from hybrid.solver.run import Run

if TYPE_CHECKING:
    from hybrid.solver.methods import Request


def solve_minisum(run: Run, request: "Request") -> None:
    if request.starts is not None or request.scheduler:
        warm_start(run, request)
    if has_one_level(run.instance):
        solve_one_level(run, request.certificate)
    else:
        from hybrid.solver.minisum.two_levels import solve_two_levels

        solve_two_levels(run, request)
