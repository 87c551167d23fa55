"""The script of a helper process, which reads pickled jobs, solves them with MathOpt and pickles the answers.

The script's one argument is a folder for its files. It fills MathOpt's protocol buffers itself, because the
Python layer above them is slow on large models. A job has the fields of a `Mip` and the options of
`solve_mip`. Its matrix is the three arrays of a sparse matrix by rows.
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
from typing import IO, Any, NamedTuple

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
Tell = Callable[[Job], None]
"""Such a function sends some news to the parent process."""

SOLVERS = {"scip": parameters_pb2.SOLVER_TYPE_GSCIP, "highs": parameters_pb2.SOLVER_TYPE_HIGHS}
STDOUT = 1
STDERR = 2
SHORTEST_SECONDS = 0.001
LONGEST_SECONDS = 1e9
TOP_PRIORITY = 100_000  # A branching rule with this priority comes before all of SCIP's others.

# These patterns find the lower bound in a line of each solver's log.
LOGGED_BOUND = {
    "highs": re.compile(r"^ ?[A-Za-z ] +[\d.km]+ +[\d.km]+ +[\d.km]+ +[\d.]+% +(-?\d[\d.e+-]*) "),
    "scip": re.compile(r"\| *(-?\d\.\d{6}e[+-]\d+) *\| *(?:--|-?\d\.\d{6}e[+-]\d+)[ *]*\|"),
}
LOG_ROUNDING = 1e-6  # A number in a log may be off by this share.
SOLUTION_HEADING = b"# Columns"  # HiGHS starts each solution in its file with this.
FEASIBILITY = 1e-6  # A solution may miss a limit or a whole number by this much.


def _model(job: Job) -> model_pb2.ModelProto:
    model = model_pb2.ModelProto()
    variables = model.variables
    variables.ids.extend(range(len(job["cost"])))
    variables.lower_bounds.extend(job["lower"].tolist())
    variables.upper_bounds.extend(job["upper"].tolist())
    variables.integers.extend(job["integer"].tolist())
    model.objective.offset = job["offset"]
    _fill(model.objective.linear_coefficients, job["cost"], job["cost"] != 0)
    starts, columns, coefficients = job["matrix"]
    rows = model.linear_constraints
    rows.ids.extend(range(len(starts) - 1))
    rows.lower_bounds.extend(job["row_lower"].tolist())
    rows.upper_bounds.extend(job["row_upper"].tolist())
    matrix = model.linear_constraint_matrix
    matrix.row_ids.extend(_entry_rows(starts).tolist())
    matrix.column_ids.extend(columns.tolist())
    matrix.coefficients.extend(coefficients.tolist())
    return model


def _fill(vector: Any, values: np.ndarray, kept: np.ndarray) -> None:
    """Put the kept values into one of MathOpt's sparse vectors."""
    vector.ids.extend(np.flatnonzero(kept).tolist())
    vector.values.extend(values[kept].tolist())


def _dense(vector: Any, size: int) -> np.ndarray:
    values = np.zeros(size)
    values[np.array(vector.ids, np.int64)] = vector.values
    return values


def _parameters(job: Job, seconds: float) -> parameters_pb2.SolveParametersProto:
    parameters = parameters_pb2.SolveParametersProto()
    seconds = min(max(seconds, SHORTEST_SECONDS), LONGEST_SECONDS)
    parameters.time_limit.FromMilliseconds(int(1000 * seconds))
    # HiGHS would otherwise call a gap of 1e-4 optimal.
    parameters.relative_gap_tolerance = job["gap"]
    parameters.absolute_gap_tolerance = 0.0
    if job["solver"] == "highs":
        parameters.highs.int_options["threads"] = 1
    if job["solver"] == "scip" and job["plain_branching"] is not None:
        parameters.presolve = parameters_pb2.EMPHASIS_OFF
        parameters.cuts = parameters_pb2.EMPHASIS_OFF
        parameters.heuristics = parameters_pb2.EMPHASIS_OFF
        parameters.gscip.int_params["branching/pscost/priority"] = TOP_PRIORITY
    return parameters


def _guidance(job: Job) -> model_parameters_pb2.ModelSolveParametersProto:
    """Return the job's hint, and the variables that are to be branched on first."""
    guidance = model_parameters_pb2.ModelSolveParametersProto()
    if job["hint"] is not None:
        _fill(guidance.solution_hints.add().variable_values, job["hint"], np.isfinite(job["hint"]))
    if job["solver"] == "scip" and job["plain_branching"] is not None:
        guidance.branching_priorities.ids.extend(job["plain_branching"].tolist())
        guidance.branching_priorities.values.extend([1] * len(job["plain_branching"]))
    return guidance


class _News:
    """This passes on bounds and solutions as they appear, so that they outlive a solver that is killed."""

    def __init__(self, job: Job, tell: Tell, solutions: IO[bytes]) -> None:
        self.job = job
        self.tell = tell
        self.solutions = solutions
        """HiGHS appends each better solution to this file."""
        self.last_block = b""
        """This is the file's last solution so far, which may be only partly written."""
        self.best_cost = math.inf
        self.highest_logged = -math.inf
        self.hint_cost = math.inf
        hint = job["hint"]
        if hint is not None and _is_feasible(job, hint):
            self.hint_cost = job["cost"] @ hint

    def on_log(self, lines: list[str]) -> None:
        """Read the news, and pass over unreadable text, as the final answer does not depend on it."""
        for line in lines:
            with suppress(ValueError):
                found = LOGGED_BOUND[self.job["solver"]].search(line)
                if found:
                    self.highest_logged = max(self.highest_logged, float(found[1]))
                    self.tell({"logged_bound": self._logged_bound()})
        self._read_solutions()

    def on_solution(self, data: callback_pb2.CallbackDataProto) -> callback_pb2.CallbackResultProto:
        self._offer(_dense(data.primal_solution_vector, len(self.job["cost"])))
        return callback_pb2.CallbackResultProto()

    def _read_solutions(self) -> None:
        added = self.solutions.read()
        if not added:
            return
        blocks = (self.last_block + added).split(SOLUTION_HEADING)
        self.last_block = blocks[-1]
        for block in blocks:
            with suppress(ValueError, LookupError, OverflowError):
                self._offer(_sparse_solution(block, len(self.job["cost"])))

    def _logged_bound(self) -> float:
        """Return the log's bound, or −inf unless that is clearly below a known solution's value.

        A number that reaches such a value may be from the wrong column, so it voids the whole log.
        """
        known = min(self.best_cost, self.hint_cost) + self.job["offset"]
        rounding = LOG_ROUNDING * max(abs(self.highest_logged), 1)
        if self.highest_logged + rounding < known < math.inf:
            return self.highest_logged - rounding
        return -math.inf

    def _offer(self, values: np.ndarray) -> None:
        """Pass on a better solution if it is feasible, as SCIP also shows some that it goes on to reject."""
        cost = self.job["cost"] @ values
        if cost < self.best_cost and _is_feasible(self.job, values):
            self.best_cost = cost
            self.tell({"values": values, "logged_bound": self._logged_bound()})


def _sparse_solution(block: bytes, size: int) -> np.ndarray:
    """Read one solution from HiGHS's file.

    HiGHS writes minus the count of non-zeros, and then a line "value column" or "name value column" for each.
    """
    heading, *lines, _unfinished = block.split(b"\n")
    non_zeros = abs(int(heading.split()[0]))
    values = np.zeros(size)
    for position in range(non_zeros):
        value, column = lines[position].split()[-2:]
        values[int(column)] = float(value)
    return values


def _is_feasible(job: Job, values: np.ndarray) -> bool:
    starts, columns, coefficients = job["matrix"]
    row_values = np.bincount(_entry_rows(starts), coefficients * values[columns], len(starts) - 1)
    violations = [
        np.abs(values - np.rint(values))[job["integer"]],
        job["row_lower"] - row_values,
        row_values - job["row_upper"],
        job["lower"] - values,
        values - job["upper"],
    ]
    return bool(np.concatenate(violations).max() <= FEASIBILITY)


def _entry_rows(starts: np.ndarray) -> np.ndarray:
    """Return the row of each entry of the matrix."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _solve(job: Job, interrupter: PySolveInterrupter, tell: Tell) -> Job:
    deadline = time.monotonic() + job["seconds"]
    model = _model(job)
    guidance = _guidance(job)
    parameters = _parameters(job, deadline - time.monotonic())
    events = callback_pb2.CallbackRegistrationProto()
    is_mip = job["integer"].any()
    path = os.path.join(sys.argv[1], "solutions")
    if is_mip and job["solver"] == "highs":
        parameters.highs.bool_options["mip_improving_solution_save"] = True
        parameters.highs.bool_options["mip_improving_solution_report_sparse"] = True
        parameters.highs.string_options["mip_improving_solution_file"] = path
    if job["solver"] == "scip" and job["watched"]:
        events.request_registration.append(callback_pb2.CALLBACK_EVENT_MIP_SOLUTION)
    with open(path, "w+b", buffering=0) as solutions:
        news = _News(job, tell, solutions)
        on_log = news.on_log if is_mip else None
        on_solution = news.on_solution if events.request_registration else None
        result = solver.solve(
            model,
            SOLVERS[job["solver"]],
            parameters_pb2.SolverInitializerProto(),
            parameters,
            guidance,
            on_log,
            events,
            on_solution,
            interrupter,
        )
    return _outcome(job, result)


def _outcome(job: Job, result: result_pb2.SolveResultProto) -> Job:
    ending = result.termination
    if ending.reason == result_pb2.TERMINATION_REASON_INFEASIBLE:
        return {"bound": math.inf}
    if ending.reason == result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED and _is_bounded(job):
        return {"bound": math.inf}
    answer: Job = {"bound": -math.inf}
    if ending.reason == result_pb2.TERMINATION_REASON_OPTIMAL or ending.limit:
        answer["bound"] = ending.objective_bounds.dual_bound
    if result.solutions:
        best = result.solutions[0].primal_solution
        if best.feasibility_status == solution_pb2.SOLUTION_STATUS_FEASIBLE:
            answer["values"] = _dense(best.variable_values, len(job["cost"]))
    return answer


def _is_bounded(job: Job) -> bool:
    """Say whether the variables' own limits keep the objective from falling without end."""
    cheapest_values = np.where(job["cost"] > 0, job["lower"], job["upper"])
    return bool(np.isfinite(cheapest_values[job["cost"] != 0]).all())


class _Task(NamedTuple):
    job: Job
    interrupter: PySolveInterrupter


def _read_jobs(tasks: queue.SimpleQueue[_Task]) -> None:
    """Run beside the solver, to pass on interrupts and to end the process when its parent has gone."""
    interrupter = PySolveInterrupter()
    with suppress(Exception):
        while True:
            job = pickle.load(sys.stdin.buffer)
            if job is None:
                interrupter.interrupt()
            else:
                interrupter = PySolveInterrupter()
                tasks.put(_Task(job, interrupter))
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    os._exit(0)


def main() -> None:
    replies = os.fdopen(os.dup(STDOUT), "wb")
    for stream in (STDOUT, STDERR):  # What the solvers print must stay out of the replies, and off the disk.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)

    def tell(news: Job, is_last: bool = False) -> None:
        pickle.dump((news, is_last), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    tasks: queue.SimpleQueue[_Task] = queue.SimpleQueue()
    threading.Thread(target=_read_jobs, args=(tasks,), daemon=True).start()
    tell({}, is_last=True)  # This says that the helper is ready for a job.
    while True:
        try:
            task = tasks.get()
            answer = _solve(task.job, task.interrupter, tell)
        except Exception as error:
            answer = {"error": str(error.__context__ or error) or type(error).__name__}
        tell(answer, is_last=True)


if __name__ == "__main__":
    main()
