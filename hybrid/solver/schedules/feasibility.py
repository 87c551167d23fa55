"""Finds a plan that serves all demand when some pairs are unreachable, or shows that there is none."""

import math
from typing import NoReturn

import numpy as np

from exact.formulations.classes import Classes, classes
from exact.formulations.reach import greedy_plan, reach_model, reach_plan
from exact.mip import solve_mip
from exact.mip_process import SolverError
from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance, Plan
from hybrid.core.sizes import SIZES
from hybrid.errors import InfeasibleError, InternalError, NoPlanError, UnreachableError, listed
from hybrid.report.text.numbers import counted
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve, try_radius
from hybrid.verify import evaluate

RANDOM_TRIES = 4
EXPLAINING_SECONDS = 5.0


def find_feasible(run: Run) -> None:
    """Offer a plan that serves everyone, or raise InfeasibleError. It may do neither if time runs out."""
    instance, rng = run.instance, np.random.default_rng([run.seed, 1])
    _require_reach(run)
    for _ in range(RANDOM_TRIES):
        if run.offer(instance.random_plan(rng)) < math.inf or run.out_of_time():
            return
    merged = classes(instance, run.out_of_time)
    if merged is None:
        return
    greedy = merged.plan(instance, counts := greedy_plan(merged.reach))
    try:
        if run.offer(greedy) == math.inf and _has_no_cover(run, merged, counts):
            _explain(run, merged, greedy)
    except SolverError as error:
        raise NoPlanError(f"no plan that serves all demand was found before {error}") from error


def serve_all_within_budget(run: Run, solve: Solve) -> None:
    """Likewise with opening costs, and within any longest time. The cause is left unsaid if there is one."""
    _require_reach(run)
    side = try_radius(run, math.inf, run.remaining(), solve)
    if run.offer(side.plan) == math.inf and side.bound and run.instance.objective.longest == math.inf:
        limit = "the budget" if run.problem.budget is not None else "the counts of sites"
        _refuse(
            run,
            _unserved(run, side.plan),
            f"{{are}} left out by the best plan found, as none within {limit} reaches everyone",
        )


def _require_reach(run: Run) -> None:
    if len(stranded := _beyond_every_site(run.instance)):
        _refuse(
            run,
            run.instance.nodes[stranded],
            "cannot reach any site that could serve {them}",
            UnreachableError,
        )


def _beyond_every_site(instance: Instance) -> Ints:
    """The nodes that stay unserved even with every candidate open."""
    facilities, transfer_points = instance.existing
    if instance.new_q:
        facilities = np.concatenate([facilities, instance.free_facilities])
    if instance.new_p:
        transfer_points = np.concatenate([transfer_points, instance.free_transfer_points])
    useful = facilities
    if len(transfer_points):
        onward = instance.fast_leg.site_times.least(facilities)
        useful = np.union1d(facilities, transfer_points[np.isfinite(onward[transfer_points])])
    return np.flatnonzero(np.isinf(instance.times.least(useful)))


def _has_no_cover(run: Run, merged: Classes, counts: Ints) -> bool:
    """Cover the unserved nodes that have the fewest options, and add others as plans leave them out."""
    reach = merged.reach
    hardest_first = np.argsort(np.diff(reach.first.indptr), kind="stable")
    nodes = hardest_first[: SIZES.feasibility_nodes]
    while True:
        nodes = np.union1d(
            nodes, hardest_first[reach.unserved(counts)[hardest_first]][: SIZES.feasibility_nodes]
        )
        model = reach_model(reach, nodes, serve_all=True)
        outcome = solve_mip(model.mip(), solver="highs", seconds=run.remaining(), stop=run.out_of_time)
        if outcome.values is None:
            return outcome.infeasible
        counts = reach_plan(model, outcome.values)
        if run.offer(merged.plan(run.instance, counts)) < math.inf:
            return False
        if (unserved := reach.unserved(counts))[nodes].any() or not unserved.any():
            raise InternalError("the cover model gave a plan that leaves out a node it should serve")


def _explain(run: Run, merged: Classes, greedy: Plan) -> None:
    """Name the nodes that the plan which serves most leaves out. The answer is known, so this is brief."""
    reach, unserved, proved = merged.reach, _unserved(run, greedy), False
    if not merged.overcounts and reach.first.nnz <= SIZES.explaining_pairs:
        model = reach_model(reach, np.arange(len(reach.node_counts)), serve_all=False)
        seconds = min(EXPLAINING_SECONDS, run.remaining() / 2)
        outcome = solve_mip(model.mip(), solver="highs", seconds=seconds, stop=run.out_of_time)
        if outcome.values is not None:
            plan = merged.plan(run.instance, reach_plan(model, outcome.values))
            if run.offer(plan) < math.inf:  # The solver was wrong to say that there is none.
                return
            unserved = min(unserved, _unserved(run, plan), key=len)
        proved = len(unserved) < len(run.instance.nodes) + outcome.bound + 0.5
    plan_name = "the plan that serves most" if proved else "the best plan found"
    sizes = f"p = {run.instance.p} and q = {run.instance.q}"
    _refuse(run, unserved, f"{{are}} left out by {plan_name}, as {sizes} are too few sites to reach everyone")


def _unserved(run: Run, plan: Plan) -> Ints:
    nodes = run.instance.nodes
    return nodes[np.isinf(evaluate(run.problem, plan).times[nodes])]


def _refuse(run: Run, nodes: Ints, cause: str, kind: type[InfeasibleError] = InfeasibleError) -> NoReturn:
    ids = [run.problem.network.demand_ids[node] for node in nodes.tolist()]
    cause = cause.format(them="it", are="is") if len(ids) == 1 else cause.format(them="them", are="are")
    raise kind(f"{counted(len(ids), 'demand node')} {cause}: {listed(ids)}", ids)
