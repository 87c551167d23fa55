"""Decides a cover problem in OR-Tools, whose cutting planes close gaps that the prices leave."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from exact.cover import Choice, CoverProblem
from exact.mip import Mip, solve_mip


def cover_by_mip(
    problem: CoverProblem, seconds: float, stop: Callable[[], bool]
) -> tuple[Choice | None, bool]:
    """A cover if one was found, and whether there is proved to be none."""
    outcome = solve_mip(_model(problem), solver="highs", seconds=seconds, stop=stop, gap=1.0)
    if outcome.values is None:
        return None, outcome.infeasible
    facilities, routes = np.split(outcome.values > 0, [len(problem.direct)])
    return Choice(problem.facility_labels[1:][facilities[1:]], problem.route_labels[routes]), False


def _model(problem: CoverProblem) -> Mip:
    """One binary for each facility and then for each route. Any solution will do; the cost only guides."""
    (facilities, nodes), routes = problem.direct.shape, problem.routes.shape[0]
    owner = np.repeat(np.arange(facilities), np.diff(problem.first_route))
    feeds = csr_array((np.ones(routes), owner, np.arange(routes + 1)), (routes, facilities))
    counted = np.array([np.ones(facilities), problem.scarce])
    matrix = block_array(
        [
            [csr_array(problem.direct.T), problem.routes.T],
            [-feeds, eye_array(routes)],
            [csr_array(counted), None],
            [None, csr_array(np.ones((1, routes)))],
        ],
        format="csr",
        dtype=float,
    )
    lower = np.zeros(facilities + routes)
    lower[0] = 1
    return Mip(
        cost=np.repeat([0.0, 1.0], [facilities, routes]),
        lower=lower,
        upper=np.ones(len(lower)),
        integer=np.ones(len(lower), bool),
        matrix=matrix,
        row_lower=np.repeat([1.0, -np.inf], [nodes, routes + 3]),
        row_upper=np.concatenate(
            [np.full(nodes, np.inf), np.zeros(routes), [problem.q + 1, problem.spare, problem.p]]
        ),
    )
