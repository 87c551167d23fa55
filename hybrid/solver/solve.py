"""The one entry point: checks the arguments, runs the method under a watch, and gives the result."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, Literal

from hybrid.arguments import choice, real_number, whole_number
from hybrid.core.kernels.ahead import compiling_ahead
from hybrid.core.machine import core_count
from hybrid.core.plan import Plan
from hybrid.errors import InputError
from hybrid.model.problem import Problem
from hybrid.model.restating import project_settings
from hybrid.model.result import Result
from hybrid.settings.methods import METHODS, SOLVERS, MethodName
from hybrid.solver.outcome import result_of
from hybrid.solver.request import InitialPlan, Request, heuristic_parameters, initial_plan
from hybrid.solver.run import Progress, Run
from hybrid.solver.schedules.dispatch import run_method

POLL_SECONDS = 0.1
GRACE_SECONDS = 0.5  # A stopped solve's thread is waited for this long, if there is a plan to return.
THREAD_NAME = "transferloc-solve"


def solve(
    problem: Problem,
    *,
    method: MethodName = "hybrid",
    time_limit: float = 60,
    gap: float = 0,
    starts: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    initial: InitialPlan | None = None,
    options: Mapping[str, float] | None = None,
    solver: Literal["highs", "scip"] | None = None,
    warm_start: bool = True,
    reduce: bool = True,
    certificate: bool = False,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the best plan that the method can within `time_limit` seconds.

    Args:
        problem: The question.
        method: "hybrid" finds a plan and proves it. "descent", "annealing", "tabu" and "genetic" only search.
            "p-median" and "flow" give the paper's formulations to OR-Tools.
        time_limit: Seconds. Compiling on a first run does not count.
        gap: Stop once the plan is proved to be within this fraction of the optimum.
        starts: The number of heuristic runs. Without it the method decides.
        seed: With `starts`, a heuristic gives the same answer for any `jobs`.
        jobs: Threads to use. The default is every core.
        initial: A plan to start from: a `Result`, or a pair (facility ids, transfer point ids).
        options: The heuristic's parameters by name, such as {"tenure": 5}.
        solver, warm_start: For "p-median" and "flow": the MIP solver, and whether descents come first.
        reduce: Whether their warm start also removes what no better plan uses, or only gives a hint.
        certificate: Record the proof in `Result.certificate`, for `check`.
        scheduler: The address of a Dask scheduler that runs the starts.
        progress: Called about ten times a second while a long solve runs.

    Returns:
        The best plan and bound, also after a time limit or Ctrl-C: `Result.stopped` says why it ended.

    Raises:
        InputError: An argument is not valid, or the method does not support the problem.
        InfeasibleError: No plan can serve all demand.
        NoPlanError: It stopped before it found a plan that does.
        InternalError: A cross-check failed, so no answer can be trusted.

    >>> from hybrid import Network, Problem
    >>> network = Network.from_points([[0, 0], [10, 0], [20, 0], [30, 0]], ids=["A", "B", "C", "D"])
    >>> result = solve(Problem(network, p=1, facilities=["A"], alpha=0.5))
    >>> result.status, result.objective, result.transfer_points
    ('optimal', 40.0, ('C',))
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs a Problem, not {type(problem).__name__}")
    request = Request(
        method=choice("method", method, METHODS),
        starts=None if starts is None else whole_number("starts", starts, 1),
        parameters=heuristic_parameters(method, options or {}),
        initial=None if initial is None else initial_plan(problem, initial),
        solver=None if solver is None else choice("solver", solver, SOLVERS),
        warm_start=bool(warm_start),
        reduce=bool(reduce),
        certificate=bool(certificate),
        scheduler=scheduler,
    )
    request.require_support(problem)
    run = Run(
        problem,
        time_limit=real_number("time_limit", time_limit, 0),
        gap=real_number("gap", gap, 0, 1),
        seed=whole_number("seed", seed, 0),
        jobs=_job_count(jobs),
    )
    search = {
        "method": method,
        "time_limit": time_limit,
        "gap": gap,
        "starts": starts,
        "seed": seed,
        "jobs": jobs,
        "options": options or None,
        "solver": solver,
        "warm_start": request.warm_start,
        "reduce": request.reduce,
        "certificate": request.certificate,
    }
    project = _project(problem, search, request.initial)
    with compiling_ahead(run.jobs):
        _watch(run, request, progress)
    try:
        return _frozen_result(run, request, project)
    except KeyboardInterrupt:  # The plan must survive a Ctrl-C that comes just as the search ends.
        run.interrupt()
        return _frozen_result(run, request, project)


def _job_count(jobs: int | None) -> int:
    if jobs is None or jobs == -1:  # In joblib, -1 stands for every core.
        return core_count()
    return whole_number("jobs", jobs, 1)


def _project(problem: Problem, search: Mapping[str, Any], initial: Plan | None) -> dict[str, Any] | None:
    """Return the settings that repeat this solve. A first plan is given by ids, as its file may change."""
    settings = project_settings(problem)
    if settings is None:
        return None
    defaults = solve.__kwdefaults__ or {}
    settings |= {name: value for name, value in search.items() if value != defaults[name]}
    if initial is not None:
        settings["initial_facilities"] = problem.ids(initial.facilities)
        settings["initial_transfer_points"] = problem.ids(initial.transfer_points)
    return settings


def _frozen_result(run: Run, request: Request, project: Mapping[str, Any] | None) -> Result:
    with run.frozen():
        return result_of(run, request, project)


def still_running() -> bool:
    """Whether a stopped solve's thread has yet to notice. A process may then exit without waiting."""
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())


def _watch(run: Run, request: Request, progress: Callable[[Progress], None] | None) -> None:
    """Work in another thread, so that this one can answer on time whatever stage that is in."""
    failures: list[BaseException] = []
    done = threading.Event()

    def work() -> None:
        try:
            run_method(run, request)
        except BaseException as failure:
            failures.append(failure)
            run.interrupt()  # This stops any other threads.
        finally:
            done.set()

    try:
        threading.Thread(target=work, name=THREAD_NAME).start()
        while not done.wait(POLL_SECONDS):
            if run.expired() and run.best is not None:
                break
            if progress is not None:
                progress(run.progress())
    except KeyboardInterrupt:
        run.interrupt()
    except BaseException:
        run.interrupt()
        raise
    _wait_for_the_end(run, done)
    if failures:
        raise failures[0]


def _wait_for_the_end(run: Run, done: threading.Event) -> None:
    """Give the solve's thread a moment to end. Without any plan to return, it gets as long as it needs."""
    try:
        while not done.wait(GRACE_SECONDS):
            if run.best is not None:
                return
    except KeyboardInterrupt:
        run.interrupt()
