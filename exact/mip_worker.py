"""The script of a helper process: reads pickled jobs, solves them with MathOpt and pickles back answers.

It fills MathOpt's protocol buffers itself. The Python layer above them is slow on large models, and
raises on a cutoff that excludes every solution.
"""

import math
import os
import pickle
import queue
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np
from ortools.math_opt import (
    callback_pb2,
    model_parameters_pb2,
    model_pb2,
    parameters_pb2,
    result_pb2,
    solution_pb2,
)
from ortools.math_opt.core.python import solver
from ortools.util.python.pybind_solve_interrupter import PySolveInterrupter

Job = dict[str, Any]
SOLVERS = {
    "scip": parameters_pb2.SOLVER_TYPE_GSCIP,
    "highs": parameters_pb2.SOLVER_TYPE_HIGHS,
    "glop": parameters_pb2.SOLVER_TYPE_GLOP,
}
LONGEST_SECONDS = 1e9
LOGGED_BOUND = {
    "highs": re.compile(r"^ ?[A-Za-z ] +[\d.km]+ +[\d.km]+ +[\d.km]+ +[\d.]+% +(-?\d[\d.e+-]*) "),
    "scip": re.compile(r"\| *(-?\d\.\d{6}e[+-]\d+) *\| *(?:--|-?\d\.\d{6}e[+-]\d+)[ *]*\|"),
}
LOG_ROUNDING = 1e-6
FEASIBILITY = 1e-6


def _model(job: Job) -> model_pb2.ModelProto:
    model = model_pb2.ModelProto()
    variables, rows, matrix = model.variables, model.linear_constraints, model.linear_constraint_matrix
    variables.ids.extend(range(len(job["cost"])))
    variables.lower_bounds.extend(job["lower"].tolist())
    variables.upper_bounds.extend(job["upper"].tolist())
    variables.integers.extend(job["integer"].tolist())
    model.objective.offset = job["offset"]
    _fill(model.objective.linear_coefficients, job["cost"], job["cost"] != 0)
    starts, columns, coefficients = job["matrix"]
    rows.ids.extend(range(len(starts) - 1))
    rows.lower_bounds.extend(job["row_lower"].tolist())
    rows.upper_bounds.extend(job["row_upper"].tolist())
    matrix.row_ids.extend(_rows(starts).tolist())
    matrix.column_ids.extend(columns.tolist())
    matrix.coefficients.extend(coefficients.tolist())
    return model


def _fill(vector: Any, values: np.ndarray, kept: np.ndarray) -> None:
    vector.ids.extend(np.flatnonzero(kept).tolist())
    vector.values.extend(values[kept].tolist())


def _dense(vector: Any, size: int) -> np.ndarray:
    values = np.zeros(size)
    values[np.array(vector.ids, np.int64)] = vector.values
    return values


def _parameters(job: Job, seconds: float) -> parameters_pb2.SolveParametersProto:
    parameters = parameters_pb2.SolveParametersProto()
    parameters.time_limit.FromMilliseconds(int(1000 * min(max(seconds, 0.001), LONGEST_SECONDS)))
    if job["solver"] != "glop":  # HiGHS would otherwise call a gap of 1e-4 optimal.
        parameters.relative_gap_tolerance, parameters.absolute_gap_tolerance = job["gap"], 0.0
    if job["solver"] == "highs":
        parameters.highs.int_options["threads"] = 1
    if job["solver"] == "scip" and job["cutoff"] is not None:
        parameters.cutoff_limit = job["cutoff"]
    if job["solver"] == "scip" and job["plain_branching"] is not None:
        parameters.presolve = parameters.cuts = parameters.heuristics = parameters_pb2.EMPHASIS_OFF
        parameters.gscip.int_params["branching/pscost/priority"] = 100_000
    return parameters


class _News:
    """Passes on bounds and solutions as they appear, so that they outlive a solver that must be killed."""

    def __init__(self, job: Job, tell: Callable[[Job], None], solutions: IO[bytes]) -> None:
        self.job, self.tell, self.solutions = job, tell, solutions
        self.read, self.best = 0, math.inf
        # HiGHS completes a partial hint by solving a narrower model, and logs that model's bounds too.
        self.log_holds = job["hint"] is None or (job["hint"][job["integer"]] % 1 == 0).all()

    def on_log(self, lines: list[str]) -> None:
        for line in lines:
            if self.log_holds and (found := LOGGED_BOUND[self.job["solver"]].search(line)):
                self.tell({"bound": float(found[1]) - LOG_ROUNDING * abs(float(found[1]))})
        if (size := os.fstat(self.solutions.fileno()).st_size) > self.read:
            text = os.pread(self.solutions.fileno(), size - self.read, self.read).decode()
            self.read = size
            # HiGHS appends each solution as a heading, and then a line "value column" for each non-zero.
            pairs = np.array(text.rpartition("# Columns")[2].split()[1:], float).reshape(-1, 2)
            values = np.zeros(len(self.job["cost"]))
            values[pairs[:, 1].astype(int)] = pairs[:, 0]
            self._offer(values)

    def on_solution(self, data: callback_pb2.CallbackDataProto) -> callback_pb2.CallbackResultProto:
        self._offer(_dense(data.primal_solution_vector, len(self.job["cost"])))
        return callback_pb2.CallbackResultProto()

    def _offer(self, values: np.ndarray) -> None:
        """SCIP also shows candidates that it goes on to reject."""
        job = self.job
        if (cost := job["cost"] @ values) >= self.best:
            return
        starts, columns, coefficients = job["matrix"]
        rows = np.bincount(_rows(starts), coefficients * values[columns], len(starts) - 1)
        fractions = np.abs(values - np.rint(values))[job["integer"]]
        outside = (
            job["row_lower"] - rows,
            rows - job["row_upper"],
            job["lower"] - values,
            values - job["upper"],
        )
        if np.concatenate([fractions, *outside]).max() <= FEASIBILITY:
            self.best = cost
            self.tell({"values": values})


def _rows(starts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _solve(job: Job, interrupter: PySolveInterrupter, tell: Callable[[Job], None]) -> Job:
    deadline = time.monotonic() + job["seconds"]
    model, start = _model(job), model_parameters_pb2.ModelSolveParametersProto()
    if job["hint"] is not None:
        _fill(start.solution_hints.add().variable_values, job["hint"], ~np.isnan(job["hint"]))
    if job["solver"] == "scip" and job["plain_branching"] is not None:
        start.branching_priorities.ids.extend(job["plain_branching"].tolist())
        start.branching_priorities.values.extend([1] * len(job["plain_branching"]))
    parameters, events = (
        _parameters(job, deadline - time.monotonic()),
        callback_pb2.CallbackRegistrationProto(),
    )
    with tempfile.TemporaryFile() as solutions:  # It has no name, so a killed process leaves nothing behind.
        news, is_mip = _News(job, tell, solutions), job["integer"].any()
        if is_mip and job["solver"] == "highs" and os.path.exists(path := f"/dev/fd/{solutions.fileno()}"):
            parameters.highs.bool_options["mip_improving_solution_save"] = True
            parameters.highs.bool_options["mip_improving_solution_report_sparse"] = True
            parameters.highs.string_options["mip_improving_solution_file"] = path
        if job["solver"] == "scip" and job["watched"]:
            events.request_registration.append(callback_pb2.CALLBACK_EVENT_MIP_SOLUTION)
        result = solver.solve(
            model,
            SOLVERS[job["solver"]],
            parameters_pb2.SolverInitializerProto(),
            parameters,
            start,
            news.on_log if is_mip else None,
            events,
            news.on_solution if events.request_registration else None,
            interrupter,
        )
    return _outcome(job, result)


def _outcome(job: Job, result: result_pb2.SolveResultProto) -> Job:
    ending = result.termination
    bounded = np.isfinite(np.where(job["cost"] > 0, job["lower"], job["upper"])[job["cost"] != 0]).all()
    if ending.limit == result_pb2.LIMIT_CUTOFF:
        return {"bound": job["cutoff"]}
    if ending.reason == result_pb2.TERMINATION_REASON_INFEASIBLE or (
        ending.reason == result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED and bounded
    ):
        return {"bound": math.inf}
    solved = ending.reason == result_pb2.TERMINATION_REASON_OPTIMAL
    answer: Job = {"bound": ending.objective_bounds.dual_bound if solved or ending.limit else -math.inf}
    for best in result.solutions[:1]:
        if best.primal_solution.feasibility_status == solution_pb2.SOLUTION_STATUS_FEASIBLE:
            answer["values"] = _dense(best.primal_solution.variable_values, len(job["cost"]))
        if solved and best.HasField("dual_solution"):
            answer["duals"] = _dense(best.dual_solution.dual_values, len(job["row_lower"]))
    return answer


def _read_jobs(jobs: queue.SimpleQueue[tuple[Job, PySolveInterrupter]]) -> None:
    """Runs beside the solver, to pass on interrupts and to end the process when its parent has gone."""
    interrupter = PySolveInterrupter()
    with suppress(Exception):
        while True:
            if (job := pickle.load(sys.stdin.buffer)) is None:
                interrupter.interrupt()
            else:
                interrupter = PySolveInterrupter()
                jobs.put((job, interrupter))
    os._exit(0)


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What the solvers print must stay out of the replies.

    def tell(news: Job, last: bool = False) -> None:
        pickle.dump((news, last), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    jobs: queue.SimpleQueue[tuple[Job, PySolveInterrupter]] = queue.SimpleQueue()
    threading.Thread(target=_read_jobs, args=(jobs,), daemon=True).start()
    tell({}, last=True)
    while True:
        try:
            answer = _solve(*jobs.get(), tell)
        except Exception as error:
            answer = {"error": str(error.__context__ or error) or type(error).__name__}
        tell(answer, last=True)


if __name__ == "__main__":
    main()
