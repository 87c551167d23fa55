"""Finds a plan that serves all demand when some pairs are unreachable, or shows that there is none.

Times do not matter here, only what reaches what. Nodes and sites that are alike in that are merged into
classes, and a plan is then a count of open sites in each class. Random plans are tried first, then a greedy
one, and then a set-covering MIP, whose "infeasible" is the proof.
"""

import math
from typing import NoReturn

import numpy as np

from exact.formulations.classes import Classes, classes
from exact.formulations.reach import greedy_plan, reach_model, reach_plan
from exact.mip import solve_mip
from exact.mip_process import SolverError
from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance
from hybrid.core.plan import Plan
from hybrid.core.sizes import SIZES
from hybrid.errors import InfeasibleError, InternalError, NoPlanError, UnreachableError, listed
from hybrid.report.text.numbers import counted
from hybrid.solver.run import Run
from hybrid.solver.schedules.side_runs import Solve, try_radius
from hybrid.solver.stages import Stage, is_skipped
from hybrid.verify import evaluate

RANDOM_TRIES = 4
EXPLAINING_SECONDS = 5.0  # How long the plan that serves most is sought, once none is known to serve all.


def find_feasible(run: Run) -> None:
    """Offer a plan that serves everyone, or raise InfeasibleError. It may do neither if time runs out."""
    instance = run.instance
    _require_reach(run)
    if not is_skipped(Stage.RANDOM_PLANS):
        rng = np.random.default_rng([run.seed, 1])
        for _ in range(RANDOM_TRIES):
            if run.offer(instance.random_plan(rng)) < math.inf or run.out_of_time():
                return
    merged = classes(instance, run.out_of_time)
    if merged is None:
        return
    open_counts = greedy_plan(merged.reach)
    greedy = merged.plan(instance, open_counts)
    if run.offer(greedy) < math.inf:
        return
    try:
        if _has_no_cover(run, merged, open_counts):
            _explain(run, merged, greedy)
    except SolverError as error:
        raise NoPlanError(f"no plan that serves all demand was found before {error}") from error


def serve_all_with_opening_costs(run: Run, solve: Solve) -> None:
    """Do what `find_feasible` does for a problem with opening costs, by solving it as a coverage problem.

    If the problem has a longest time, a failure is left for `meet_max_time` to explain.
    """
    _require_reach(run)
    coverage = try_radius(run, math.inf, run.remaining(), solve)
    if run.offer(coverage.plan) < math.inf:
        return
    if coverage.bound and run.instance.objective.longest == math.inf:
        limit = "the counts of sites" if run.problem.budget is None else "the budget"
        reason = f"none within {limit} reaches everyone"
        _refuse_left_out(run, _unserved(run, coverage.plan), "the best plan found", reason)


def _require_reach(run: Run) -> None:
    stranded = _beyond_every_site(run.instance)
    if len(stranded):
        ids = _node_ids(run, run.instance.nodes[stranded])
        them = "it" if len(ids) == 1 else "them"
        nodes = counted(len(ids), "demand node")
        raise UnreachableError(f"{nodes} cannot reach any site that could serve {them}: {listed(ids)}", ids)


def _beyond_every_site(instance: Instance) -> Ints:
    """The rows of the instance that stay unserved even with every candidate open."""
    facilities = instance.existing.facilities
    if instance.new_q:
        facilities = np.concatenate([facilities, instance.free_facilities])
    transfer_points = instance.existing.transfer_points
    if instance.new_p:
        transfer_points = np.concatenate([transfer_points, instance.free_transfer_points])
    first_stops = facilities
    if len(transfer_points):
        onward_times = instance.fast_leg.site_times.least(facilities)
        first_stops = np.union1d(facilities, transfer_points[np.isfinite(onward_times[transfer_points])])
    return np.flatnonzero(np.isinf(instance.times.least(first_stops)))


def _has_no_cover(run: Run, merged: Classes, open_counts: Ints) -> bool:
    """Whether the MIP proves that no plan serves everyone. If it finds a plan, that is offered.

    The MIP holds only the classes of nodes that have the fewest options, and those that a plan has left out.
    """
    reach = merged.reach
    hardest_first = np.argsort(np.diff(reach.first.indptr), kind="stable")
    modelled = hardest_first[: SIZES.feasibility_nodes]
    is_unserved = reach.unserved(open_counts)
    while True:
        left_out = hardest_first[is_unserved[hardest_first]]
        modelled = np.union1d(modelled, left_out[: SIZES.feasibility_nodes])
        model = reach_model(reach, modelled, serve_all=True)
        outcome = solve_mip(model.mip(), solver="highs", seconds=run.remaining(), stop=run.out_of_time)
        if outcome.values is None:
            return outcome.infeasible
        open_counts = reach_plan(model, outcome.values)
        if run.offer(merged.plan(run.instance, open_counts)) < math.inf:
            return False
        is_unserved = reach.unserved(open_counts)
        if is_unserved[modelled].any() or not is_unserved.any():
            raise InternalError("the cover model gave a plan that leaves out a node it should serve")


def _explain(run: Run, merged: Classes, greedy: Plan) -> None:
    """Name the nodes that the plan which serves most leaves out. The answer is known, so this is brief."""
    instance = run.instance
    reach = merged.reach
    unserved = _unserved(run, greedy)
    plan_name = "the best plan found"
    if not merged.overcounts and reach.first.nnz <= SIZES.explaining_pairs:
        model = reach_model(reach, np.arange(len(reach.node_counts)), serve_all=False)
        seconds = min(EXPLAINING_SECONDS, run.remaining() / 2)
        outcome = solve_mip(model.mip(), solver="highs", seconds=seconds, stop=run.out_of_time)
        if outcome.values is not None:
            plan = merged.plan(instance, reach_plan(model, outcome.values))
            if run.offer(plan) < math.inf:  # The solver was wrong to say that there is none.
                return
            unserved = min(unserved, _unserved(run, plan), key=len)
        fewest_unserved = len(instance.nodes) + outcome.bound  # The model minimises minus the nodes served.
        if len(unserved) < fewest_unserved + 0.5:
            plan_name = "the plan that serves most"
    reason = f"p = {instance.p} and q = {instance.q} are too few sites to reach everyone"
    _refuse_left_out(run, unserved, plan_name, reason)


def _unserved(run: Run, plan: Plan) -> Ints:
    """The positions in the network of the nodes with demand that reach no facility."""
    nodes = run.instance.nodes
    return nodes[np.isinf(evaluate(run.problem, plan).times[nodes])]


def _node_ids(run: Run, nodes: Ints) -> list[str | int]:
    return [run.problem.network.demand_ids[node] for node in nodes.tolist()]


def _refuse_left_out(run: Run, nodes: Ints, plan_name: str, reason: str) -> NoReturn:
    ids = _node_ids(run, nodes)
    are = "is" if len(ids) == 1 else "are"
    subject = counted(len(ids), "demand node")
    raise InfeasibleError(f"{subject} {are} left out by {plan_name}, as {reason}: {listed(ids)}", ids)
