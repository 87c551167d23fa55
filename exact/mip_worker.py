"""The script of a helper process: reads pickled jobs, solves them with MathOpt and pickles back answers.

Its one argument is a folder for its files. It fills MathOpt's protocol buffers itself. The Python layer
above them is slow on large models.
"""

import math
import os
import pickle
import queue
import re
import shutil
import sys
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
SOLVERS = {"scip": parameters_pb2.SOLVER_TYPE_GSCIP, "highs": parameters_pb2.SOLVER_TYPE_HIGHS}
LONGEST_SECONDS = 1e9
LOGGED_BOUND = {
    "highs": re.compile(r"^ ?[A-Za-z ] +[\d.km]+ +[\d.km]+ +[\d.km]+ +[\d.]+% +(-?\d[\d.e+-]*) "),
    "scip": re.compile(r"\| *(-?\d\.\d{6}e[+-]\d+) *\| *(?:--|-?\d\.\d{6}e[+-]\d+)[ *]*\|"),
}
LOG_ROUNDING = 1e-6
SOLUTION_HEADING = b"# Columns"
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
    # HiGHS would otherwise call a gap of 1e-4 optimal.
    parameters.relative_gap_tolerance, parameters.absolute_gap_tolerance = job["gap"], 0.0
    if job["solver"] == "highs":
        parameters.highs.int_options["threads"] = 1
    if job["solver"] == "scip" and job["plain_branching"] is not None:
        parameters.presolve = parameters.cuts = parameters.heuristics = parameters_pb2.EMPHASIS_OFF
        parameters.gscip.int_params["branching/pscost/priority"] = 100_000
    return parameters


class _News:
    """Passes on bounds and solutions as they appear, so that they outlive a solver that must be killed."""

    def __init__(self, job: Job, tell: Callable[[Job], None], solutions: IO[bytes]) -> None:
        self.job, self.tell, self.solutions = job, tell, solutions
        self.text, self.best, self.logged, hint = b"", math.inf, -math.inf, job["hint"]
        self.hint_cost = job["cost"] @ hint if hint is not None and _feasible(job, hint) else math.inf

    def on_log(self, lines: list[str]) -> None:
        """Text that cannot be read is passed over: the solver's final answer does not depend on it."""
        for line in lines:
            with suppress(ValueError):
                if found := LOGGED_BOUND[self.job["solver"]].search(line):
                    self.logged = max(self.logged, float(found[1]))
                    self.tell({"logged_bound": self._logged_bound()})
        if added := self.solutions.read():
            blocks = (self.text + added).split(SOLUTION_HEADING)
            self.text = blocks[-1]  # It may be only partly written.
            for block in blocks:
                with suppress(ValueError, LookupError, OverflowError):
                    self._offer(_sparse_solution(block, len(self.job["cost"])))

    def _logged_bound(self) -> float:
        """A number that reaches a known solution's value may be from the wrong column, and voids the log."""
        known = min(self.best, self.hint_cost) + self.job["offset"]
        rounding = LOG_ROUNDING * max(abs(self.logged), 1)
        return self.logged - rounding if self.logged + rounding < known < math.inf else -math.inf

    def on_solution(self, data: callback_pb2.CallbackDataProto) -> callback_pb2.CallbackResultProto:
        self._offer(_dense(data.primal_solution_vector, len(self.job["cost"])))
        return callback_pb2.CallbackResultProto()

    def _offer(self, values: np.ndarray) -> None:
        """SCIP also shows candidates that it goes on to reject."""
        if (cost := self.job["cost"] @ values) < self.best and _feasible(self.job, values):
            self.best = cost
            self.tell({"values": values, "logged_bound": self._logged_bound()})


def _sparse_solution(block: bytes, size: int) -> np.ndarray:
    """HiGHS writes minus the count of non-zeros, then a line "value column" or "name value column" each."""
    heading, *lines, _ = block.split(b"\n")
    values = np.zeros(size)
    for position in range(abs(int(heading.split()[0]))):
        value, column = lines[position].split()[-2:]
        values[int(column)] = float(value)
    return values


def _feasible(job: Job, values: np.ndarray) -> bool:
    starts, columns, coefficients = job["matrix"]
    rows = np.bincount(_rows(starts), coefficients * values[columns], len(starts) - 1)
    fractions = np.abs(values - np.rint(values))[job["integer"]]
    outside = job["row_lower"] - rows, rows - job["row_upper"], job["lower"] - values, values - job["upper"]
    return bool(np.concatenate([fractions, *outside]).max() <= FEASIBILITY)


def _rows(starts: np.ndarray) -> np.ndarray:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _solve(job: Job, interrupter: PySolveInterrupter, tell: Callable[[Job], None]) -> Job:
    deadline = time.monotonic() + job["seconds"]
    model, start = _model(job), model_parameters_pb2.ModelSolveParametersProto()
    if job["hint"] is not None:
        _fill(start.solution_hints.add().variable_values, job["hint"], np.isfinite(job["hint"]))
    if job["solver"] == "scip" and job["plain_branching"] is not None:
        start.branching_priorities.ids.extend(job["plain_branching"].tolist())
        start.branching_priorities.values.extend([1] * len(job["plain_branching"]))
    parameters, events = (
        _parameters(job, deadline - time.monotonic()),
        callback_pb2.CallbackRegistrationProto(),
    )
    with open(path := os.path.join(sys.argv[1], "solutions"), "w+b", buffering=0) as solutions:
        news, is_mip = _News(job, tell, solutions), job["integer"].any()
        if is_mip and job["solver"] == "highs":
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
    if ending.reason == result_pb2.TERMINATION_REASON_INFEASIBLE or (
        ending.reason == result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED and bounded
    ):
        return {"bound": math.inf}
    solved = ending.reason == result_pb2.TERMINATION_REASON_OPTIMAL
    answer: Job = {"bound": ending.objective_bounds.dual_bound if solved or ending.limit else -math.inf}
    for best in result.solutions[:1]:
        if best.primal_solution.feasibility_status == solution_pb2.SOLUTION_STATUS_FEASIBLE:
            answer["values"] = _dense(best.primal_solution.variable_values, len(job["cost"]))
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
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    os._exit(0)


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    for stream in (1, 2):  # What the solvers print must stay out of the replies, and off the disk.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)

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
