"""The one entry point: checks the arguments, runs the method under a watch, and gives the result."""

import math
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from hybrid.arguments import choice, real_number, whole_number
from hybrid.core.machine import core_count
from hybrid.core.tolerances import ROUNDING, TOLERANCE
from hybrid.errors import InputError, NoPlanError
from hybrid.model.candidates import candidates_of
from hybrid.model.evaluation import Routes
from hybrid.model.problem import Problem
from hybrid.model.result import Result, Stopped
from hybrid.report.text.standards import standard_warnings
from hybrid.solver.request import METHODS, InitialPlan, MethodName, Request, heuristic_settings, initial_plan
from hybrid.solver.run import Progress, Run
from hybrid.solver.schedules.certifying import certificate_of
from hybrid.solver.schedules.dispatch import run_method
from hybrid.solver.warm_up import toy_problems
from hybrid.verify import covered_share

SOLVERS = ("highs", "scip")
POLL_SECONDS = 0.1
GRACE_SECONDS = 0.5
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
        settings=heuristic_settings(method, options or {}),
        initial=None if initial is None else initial_plan(problem, initial),
        solver=None if solver is None else choice("solver", solver, SOLVERS),
        warm_start=bool(warm_start),
        reduce=bool(reduce),
        certificate=bool(certificate),
        scheduler=scheduler,
    )
    request.require_support(problem.instance)
    run = Run(
        problem,
        real_number("time_limit", time_limit, 0),
        real_number("gap", gap, 0, 1),
        whole_number("seed", seed, 0),
        core_count() if jobs is None or jobs == -1 else whole_number("jobs", jobs, 1),
    )
    _watch(run, request, progress)
    with run.frozen():
        result = result_of(run, request)
    if "compile" in result.stages and not run.interrupted:
        _finish_compiling(problem)
        return replace(result, stages={**result.stages, "compile": run.stages()["compile"]})
    return result


def _finish_compiling(problem: Problem) -> None:
    with suppress(KeyboardInterrupt):
        for toy, arguments in toy_problems(problem):
            if solve(toy, time_limit=1, jobs=1, **arguments).stopped == "interrupted":
                return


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
            run.interrupt()  # Stops any other threads.
        finally:
            done.set()

    try:
        threading.Thread(target=work, name=THREAD_NAME).start()
        while not done.wait(POLL_SECONDS) and not (run.expired() and run.best is not None):
            if progress is not None:
                progress(run.progress())
    except KeyboardInterrupt:
        run.interrupt()
    except BaseException:
        run.interrupt()
        raise
    try:
        while not done.wait(GRACE_SECONDS) and run.best is None:
            pass
    except KeyboardInterrupt:
        run.interrupt()
    if failures:
        raise failures[0]


def _stopped(run: Run) -> Stopped:
    if run.interrupted:
        return "interrupted"
    if run.within(0):
        return "proved"
    if run.within(run.gap):
        return "gap"
    return "time_limit" if run.expired() or run.cut_short else "finished"


def result_of(run: Run, request: Request) -> Result:
    if run.best is None or run.value == math.inf:
        cause = "it was interrupted" if run.interrupted else f"the time limit of {run.time_limit:g} s"
        raise NoPlanError(f"no plan that serves all demand was found before {cause}", run.interrupted)
    problem, network, (plan, evaluation) = run.problem, run.problem.network, run.verified()
    nodes, weights = evaluation.nodes_and_weights(network)
    demand = weights > 0
    nodes, weights = nodes[demand], weights[demand]
    times, direct = evaluation.times[demand], evaluation.direct_times[demand]
    costs = run.instance.objective.costs(times) if problem.weighted else times
    worst_nodes = dict.fromkeys(nodes[costs >= costs.max() * (1 - TOLERANCE)].tolist())
    bound = None if run.bound is None else min(run.bound, run.value)
    if problem.objective == "minimax" and run.value * (1 - 2 * ROUNDING) <= (bound or 0.0):
        bound = run.value  # The tie-break may have changed its last digit.
    certificate = certificate_of(run) if request.certificate else None
    stages, prices = run.stages(), None
    if request.certificate and run.prices is not None:
        prices = np.zeros(len(network.weights))
        prices[nodes] = run.prices
    journeys = np.concatenate([times, direct])
    longest = float(journeys.max(initial=0.0, where=np.isfinite(journeys)))
    far_standards = standard_warnings(problem.within, problem.max_time, longest, network.unit)
    return Result(
        status="optimal" if run.within(0) else "feasible",
        objective=run.value,
        lower_bound=bound,
        gap=None if bound is None else (run.value - bound) / run.value if run.value else 0.0,
        facilities=problem.ids(plan.facilities),
        transfer_points=problem.ids(plan.transfer_points),
        seconds=run.seconds(),
        stopped=_stopped(run),
        routes=Routes(network, evaluation),
        total_time=evaluation.total,
        mean_time=evaluation.total / float(weights.sum()),
        worst_time=float(times.max()),
        worst_nodes=tuple([network.demand_ids[node] for node in worst_nodes]),
        direct_total_time=float((weights * direct).sum()),
        direct_worst_time=float(direct.max()),
        criterion=problem.objective,
        weighted=problem.weighted,
        alpha=problem.alpha,
        existing_facilities=tuple(problem.facilities),
        existing_transfer_points=tuple(problem.transfer_points),
        method=request.method,
        seed=run.seed,
        stages=stages,
        starts=tuple(run.starts),
        history=tuple(run.history),
        prices=None if prices is None else tuple(prices.tolist()),
        unit=network.unit,
        notes=network.notes,
        warnings=(*network.warnings, *run.warnings, *far_standards),
        network=network,
        certificate=certificate,
        reduction=run.reduction,
        max_time=problem.max_time,
        within=problem.within,
        covered_share=covered_share(problem, evaluation),
        transfer_delay=problem.stated_delay,
        fast_speed=network.fast_speed,
        opening_cost=evaluation.opening_cost,
        candidates=candidates_of(problem.instance, network.site_ids),
        straight_lines=network.straight_lines,
        **problem.stated_costs,
        **problem.stated_capacities,
        **_without_capacities(run.relaxation),
    )


def _without_capacities(side: Run | None) -> dict[str, Any]:
    if side is None or side.value == math.inf:
        return {}
    return {
        "uncapacitated_objective": side.value,
        "uncapacitated_total_time": side.evaluation.total,
        "uncapacitated_optimal": side.within(0),
    }
