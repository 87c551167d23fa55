"""Finds a first plan that fits the capacities, or says by how much they fall short."""

import math
from typing import NamedTuple, NoReturn

import numpy as np

from exact.capacitated.full_problem import FullProblem
from exact.capacitated.route_lists import list_routes
from exact.capacitated.shortfall import (
    Shortfall,
    largest_capacity,
    least_shortfall,
    roomiest_capacities,
    unpackable_nodes,
    without_routes,
)
from exact.mip_process import SolverError
from heuristics.capacitated.routes import route
from heuristics.capacitated.search import CapacitatedSearch
from heuristics.capacitated.starts import roomiest_plan
from heuristics.parameters import Descent
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.levels import Level
from hybrid.core.plan import Plan
from hybrid.core.routing.table import capacities_of
from hybrid.core.sizes import SIZES
from hybrid.errors import InfeasibleError, InputError, NoPlanError, listed
from hybrid.report.text.numbers import TOTAL_DIGITS, counted, digits_apart, rounded
from hybrid.solver.run import Run
from hybrid.solver.schedules.enough_sites import has_free_count, with_enough_room, with_enough_sites
from hybrid.verify import evaluate

GRACE_SECONDS = 0.5  # How long a first plan may be routed, even after the time limit.
SEARCHES = 3  # How many descents look for a plan that fits before a proof is sought.
SEARCH_SECONDS = 1.0  # How long those descents may take together.
RESTART_NOISE = 0.5  # How far chance changes the order of the roomiest sites in a later descent.


class _PlanSize(NamedTuple):
    """The counts that decide how much memory it takes to route a plan."""

    nodes: int
    p: int
    q: int

    @staticmethod
    def of(instance: Instance, plan: Plan) -> "_PlanSize":
        return _PlanSize(len(capacities_of(instance).nodes), len(plan.transfer_points), len(plan.facilities))

    @staticmethod
    def typical(instance: Instance) -> "_PlanSize":
        existing = instance.existing
        p = (
            len(existing.transfer_points)
            + instance.rule(Level.TRANSFER_POINTS, instance.free_transfer_points).typical
        )
        q = len(existing.facilities) + instance.rule(Level.FACILITIES, instance.free_facilities).typical
        return _PlanSize(len(capacities_of(instance).nodes), p, q)

    @property
    def routes(self) -> int:
        return self.nodes * (self.p + 1) * self.q


def require_enough_capacity(run: Run) -> None:
    """Raise InfeasibleError if sums alone show that nothing fits."""
    _require_room_for_all(run)
    if not capacities_of(run.instance).split:
        _require_room_for_each(run)


def _require_room_for_all(run: Run) -> None:
    instance = run.instance
    capacities = capacities_of(instance)
    load = float(capacities.loads.sum())
    room = float(roomiest_capacities(instance).sum())
    if load <= capacities.most_load(np.array(room)):
        return
    if run.problem.budget is not None and instance.new_q:
        facilities = "the facilities within the budget"
    else:
        facilities = counted(instance.q, "facility", "facilities")
    digits = digits_apart(TOTAL_DIGITS, load, room)
    raise InfeasibleError(
        f"there is too little capacity: the total load is {rounded(load, digits)}, but {facilities} can take "
        f"at most {rounded(room, digits)}, which is {rounded(load - room, TOTAL_DIGITS)} short"
    )


def _require_room_for_each(run: Run) -> None:
    capacities = capacities_of(run.instance)
    largest = largest_capacity(run.instance)
    heavy = np.flatnonzero(capacities.loads > capacities.most_load(np.array(largest)))
    if not len(heavy):
        return
    heaviest_first = heavy[np.argsort(-capacities.loads[heavy], kind="stable")]
    load = float(capacities.loads[heaviest_first[0]])
    digits = digits_apart(TOTAL_DIGITS, load, largest)
    whose = "its load is" if len(heavy) == 1 else "their loads are up to"
    cause = f"the largest facility takes {rounded(largest, digits)} and {whose} {rounded(load, digits)}"
    _refuse_nodes(run, heaviest_first, cause, advice="; split (--split) would let a node use several")


def require_size(run: Run) -> None:
    """Raise InputError if a typical plan has too many routes to be searched."""
    size = _PlanSize.typical(run.instance)
    if size.routes > SIZES.routing_cells:
        raise InputError(
            f"capacities are supported up to {SIZES.routing_cells:,} routes through a plan's sites, but "
            f"{size.nodes:,} demand nodes with p = {size.p:,} and q = {size.q:,} have {size.routes:,}; "
            "merge neighbouring nodes"
        )


def is_too_large_to_route(run: Run) -> bool:
    """Whether the run has a plan that fits, but a free count makes that plan too large to search from."""
    if run.value == math.inf or not has_free_count(run.instance):
        return False
    return _PlanSize.of(run.instance, run.plan).routes > SIZES.routing_cells


def offer_first_plan(run: Run) -> None:
    """Offer a plan even if time is up, so that a short solve has something to return."""
    instance = run.instance
    rng = np.random.default_rng(run.seed)
    plan = roomiest_plan(instance, rng)
    if _PlanSize.typical(instance).routes <= SIZES.first_routing_cells:
        plan = _routed(instance, plan, rng, _stop_after_grace(run))
    if has_free_count(instance) and evaluate(run.problem, plan, pruned=True).objective == math.inf:
        plan = _wider_plan(run, plan, rng)
    run.offer(plan)


def _wider_plan(run: Run, plan: Plan, rng: np.random.Generator) -> Plan:
    """Open sites until the fastest routes fit. Failing that, open all that may open and route those."""
    instance = run.instance
    wider = with_enough_room(run, with_enough_sites(run, plan))
    if evaluate(run.problem, wider, pruned=True).objective < math.inf:
        return wider
    widest = instance.completed(
        np.append(plan.facilities, np.setdiff1d(instance.free_facilities, plan.sites)),
        np.append(plan.transfer_points, np.setdiff1d(instance.free_transfer_points, plan.transfer_points)),
    )
    if _PlanSize.of(instance, widest).routes > SIZES.routing_cells:
        return plan
    return _routed(instance, widest, rng, _stop_after_grace(run))


def _stop_after_grace(run: Run) -> Stop:
    until = run.seconds() + GRACE_SECONDS
    return lambda: run.interrupted or run.seconds() > until


def _routed(instance: Instance, plan: Plan, rng: np.random.Generator, stop: Stop) -> Plan:
    """The plan with routes that fit, or as it is if none were found."""
    routed = route(instance, plan, math.inf, rng, stop)
    return plan if routed is None else routed.plan


def find_plan_that_fits(run: Run, start: Plan) -> None:
    """Offer a plan that fits, or raise an error. It does neither if time runs out."""
    rng = np.random.default_rng([run.seed, 1])
    search = CapacitatedSearch(run.instance)

    def is_done() -> bool:
        return run.value < math.inf or run.out_of_time()

    def descend() -> None:
        nonlocal start
        search.improve(start, Descent(), rng, is_done, run.report)
        start = roomiest_plan(run.instance, rng, RESTART_NOISE)

    with run.limited_to(SEARCH_SECONDS):
        for _ in range(SEARCHES):
            if not is_done():
                descend()
    if not is_done():
        with run.limited_to(run.remaining() / 2):
            _decide(run, rng)
    while not is_done():
        descend()


def _decide(run: Run, rng: np.random.Generator) -> None:
    """Offer a plan or raise InfeasibleError, unless the problem is too large or time runs out."""
    instance = run.instance
    full = FullProblem.of(instance)
    lists = list_routes(instance, full.sites, run.out_of_time)
    if lists is None:
        return
    stranded = without_routes(lists)
    if len(stranded):
        cause = f"there is no route{_time_condition(run)} through sites with enough capacity"
        _refuse_nodes(run, stranded, cause)
    _require_packing(run)
    if len(lists.cost) > SIZES.shortfall_entries:
        return
    try:
        found = least_shortfall(full, lists, run.remaining(), run.out_of_time)
    except SolverError as error:
        raise NoPlanError(f"no plan that fits the capacities was found before {error}") from error
    if found.plan is not None and run.offer(found.plan) == math.inf:
        run.offer(_routed(instance, found.plan, rng, run.out_of_time))
    if found.is_proved and run.value == math.inf:
        _explain(run, found)


def _require_packing(run: Run) -> None:
    rows = unpackable_nodes(run.instance)
    if len(rows):
        cause = "there is too little capacity to serve every node whole, wherever the facilities are"
        load = float(capacities_of(run.instance).loads[rows].sum())
        _refuse_load(run, rows, load, f"{cause}: the packing that serves most")


def _explain(run: Run, found: Shortfall) -> NoReturn:
    cause = f"there is too little capacity to serve everyone{_time_condition(run)}"
    if found.is_split and not run.problem.split:
        cause += ", even with split demand"
    rows = np.flatnonzero(found.left_out)
    if not len(rows):
        raise InfeasibleError(cause)
    plan_name = "the plan that serves most" if found.is_least else "the best plan found"
    load = float(capacities_of(run.instance).loads @ found.left_out)
    _refuse_load(run, rows, load, f"{cause}: {plan_name}")


def _time_condition(run: Run) -> str:
    return "" if run.problem.max_time is None else " within the max time"


def _node_ids(run: Run, rows: Ints) -> list[str | int]:
    """The ids of some rows of the capacities' nodes."""
    nodes = capacities_of(run.instance).nodes[rows]
    return [run.problem.network.demand_ids[node] for node in nodes.tolist()]


def _refuse_load(run: Run, rows: Ints, load: float, subject: str) -> NoReturn:
    ids = _node_ids(run, rows)
    nodes = f"{counted(len(ids), 'demand node')}: {listed(ids)}"
    raise InfeasibleError(
        f"{subject} falls short by a load of {rounded(load, TOTAL_DIGITS)}, at {nodes}", ids
    )


def _refuse_nodes(run: Run, rows: Ints, cause: str, advice: str = "") -> NoReturn:
    ids = _node_ids(run, rows)
    fit = "fits" if len(ids) == 1 else "fit"
    nodes = counted(len(ids), "demand node")
    raise InfeasibleError(f"{nodes} {fit} nowhere, as {cause}: {listed(ids)}{advice}", ids)
