"""Decides a cover problem in OR-Tools' CP-SAT, whose cuts and learning close gaps that prices leave.

The model has a Boolean for each facility and each route. Each node is a clause over those that cover it, a
route implies its facility, and three sums keep to p, q and `spare`. Nothing in it has a tolerance.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from scipy.sparse import csr_array, vstack

from exact.center.cover import Choice, CoverProblem
from hybrid.core.callbacks import Stop

POLL_SECONDS = 0.02


class SatAnswer(NamedTuple):
    """A stop may leave neither a cover nor a refutation."""

    choice: Choice | None
    refuted: bool


def cover_by_sat(problem: CoverProblem, stop: Stop) -> SatAnswer:
    """Run CP-SAT in a thread of its own, so that this one can watch for a stop."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2  # This puts the clauses in the linear relaxation.
    solver.parameters.stop_after_first_solution = True
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, _model(problem))
        while not wait([solving], POLL_SECONDS).done:
            if stop():
                solver.stop_search()
    status = solving.result()
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return SatAnswer(None, refuted=status == cp_model.INFEASIBLE)
    is_open = np.array(list(solver.response_proto.solution)) > 0
    facilities, routes = np.split(is_open, [len(problem.direct)])
    choice = Choice(problem.facility_labels[facilities][1:], problem.route_labels[routes])
    return SatAnswer(choice, refuted=False)


def _model(problem: CoverProblem) -> cp_model.CpModel:
    """Build the model, with the facilities' variables first.

    Any solution will do, so its cost only guides.
    """
    model = cp_model.CpModel()
    facility_count = len(problem.direct)
    sites = [model.new_bool_var("") for _ in range(facility_count + problem.routes.shape[0])]
    facilities = sites[:facility_count]
    routes = sites[facility_count:]

    by_node = vstack([csr_array(problem.direct), problem.routes]).tocsc()
    for begin, end in pairwise(by_node.indptr):
        model.add_bool_or([sites[site] for site in by_node.indices[begin:end].tolist()])
    for facility, (begin, end) in zip(facilities, pairwise(problem.first_route), strict=True):
        for route in routes[begin:end]:
            model.add_implication(route, facility)

    total = cp_model.LinearExpr.sum
    model.add(facilities[0] == 1)
    model.add(total(facilities[1:]) <= problem.q)
    model.add(total([facilities[k] for k in np.flatnonzero(problem.scarce)]) <= problem.spare)
    model.add(total(routes) <= problem.p)
    model.minimize(total(routes))
    return model
