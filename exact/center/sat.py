"""Decides a cover problem in OR-Tools' CP-SAT, whose cuts and learning close gaps that prices leave."""

from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model
from scipy.sparse import csr_array, vstack

from exact.center.cover import Choice, CoverProblem
from hybrid.core.callbacks import Stop

POLL_SECONDS = 0.02


def cover_by_sat(problem: CoverProblem, stop: Stop) -> tuple[Choice | None, bool]:
    """A cover if one was found, and whether there is proved to be none."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2  # Puts the clauses in the linear relaxation.
    solver.parameters.stop_after_first_solution = True
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, _model(problem))
        while not wait([solving], POLL_SECONDS).done:
            if stop():
                solver.stop_search()
    if solving.result() not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, solving.result() == cp_model.INFEASIBLE
    facilities, routes = np.split(np.array(list(solver.response_proto.solution)) > 0, [len(problem.direct)])
    return Choice(problem.facility_labels[facilities][1:], problem.route_labels[routes]), False


def _model(problem: CoverProblem) -> cp_model.CpModel:
    """One Boolean for each facility and then for each route. Any solution will do; the cost only guides."""
    model, count = cp_model.CpModel(), len(problem.direct)
    sites = [model.new_bool_var("") for _ in range(count + problem.routes.shape[0])]
    facilities, routes = sites[:count], sites[count:]
    covers = vstack([csr_array(problem.direct), problem.routes]).tocsc()
    for first, last in pairwise(covers.indptr):
        model.add_bool_or([sites[site] for site in covers.indices[first:last].tolist()])
    for facility, (first, last) in zip(facilities, pairwise(problem.first_route), strict=True):
        for route in routes[first:last]:
            model.add_implication(route, facility)
    total = cp_model.LinearExpr.sum
    model.add(facilities[0] == 1)
    model.add(total(facilities[1:]) <= problem.q)
    model.add(total([facilities[k] for k in np.flatnonzero(problem.scarce)]) <= problem.spare)
    model.add(total(routes) <= problem.p)
    model.minimize(total(routes))
    return model
