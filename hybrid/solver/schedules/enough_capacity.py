"""Finds a first plan that fits the capacities, or says by how much they fall short."""

import math
from typing import NoReturn

import numpy as np

from exact.capacitated.route_lists import list_routes
from exact.capacitated.shortfall import (
    Shortfall,
    largest_capacity,
    least_shortfall,
    most_capacity,
    without_routes,
)
from exact.capacitated.subproblem import FullProblem
from exact.mip_process import SolverError
from heuristics.capacitated.routes import route
from heuristics.capacitated.search import CapacitatedSearch
from heuristics.capacitated.starts import roomiest_plan
from heuristics.settings import Descent
from hybrid.core.arrays import Ints
from hybrid.core.instance import Instance, Plan
from hybrid.core.routing.table import capacities_of
from hybrid.core.sizes import SIZES
from hybrid.errors import InfeasibleError, InputError, NoPlanError, listed
from hybrid.report.text.numbers import TOTAL_DIGITS, counted, digits_apart, rounded
from hybrid.solver.run import Run

GRACE_SECONDS = 0.5
SEARCHES, SEARCH_SECONDS = 3, 1.0  # At most, before HiGHS is asked.


def require_enough_capacity(run: Run) -> None:
    """What sums alone show."""
    instance, capacities = run.instance, capacities_of(run.instance)
    load, most = float(capacities.loads.sum()), most_capacity(instance)
    if load > capacities.most_load(np.array(most)):
        total, held = _told_apart(load, most)
        is_bought = run.problem.budget is not None and instance.new_q
        facilities = (
            "the facilities within the budget" if is_bought else counted(instance.q, "facility", "facilities")
        )
        raise InfeasibleError(
            f"there is too little capacity: the total load is {total}, but {facilities} can take at most "
            f"{held}, which is {rounded(load - most, TOTAL_DIGITS)} short"
        )
    largest = largest_capacity(instance)
    heavy = np.flatnonzero(capacities.loads > capacities.most_load(np.array(largest)))
    if len(heavy) and not capacities.split:
        heavy = heavy[np.argsort(-capacities.loads[heavy], kind="stable")]
        needed, held = _told_apart(float(capacities.loads[heavy[0]]), largest)
        whose = "its load is" if len(heavy) == 1 else "their loads are up to"
        cause = f"the largest facility takes {held} and {whose} {needed}"
        _refuse(run, heavy, cause, "; split (--split) would let a node use several")


def _told_apart(load: float, capacity: float) -> tuple[str, str]:
    digits = digits_apart(TOTAL_DIGITS, load, capacity)
    return rounded(load, digits), rounded(capacity, digits)


def _size(instance: Instance) -> tuple[int, int, int]:
    """The nodes, and the p and q of a typical plan."""
    levels = enumerate((instance.free_facilities, instance.free_transfer_points))
    q, p = (len(instance.existing[level]) + instance.rule(level, free).typical for level, free in levels)
    return len(capacities_of(instance).nodes), p, q


def require_size(run: Run) -> None:
    nodes, p, q = _size(run.instance)
    if (routes := nodes * (p + 1) * q) > SIZES.routing_cells:
        raise InputError(
            f"capacities are supported up to {SIZES.routing_cells:,} routes through a plan's sites, but "
            f"{nodes:,} demand nodes with p = {p:,} and q = {q:,} have {routes:,}; merge neighbouring nodes"
        )


def offer_first_plan(run: Run) -> None:
    """Route the roomiest sites, even if time is up, so that a short solve has something to return."""
    instance, rng = run.instance, np.random.default_rng(run.seed)
    (nodes, p, q), plan, until = _size(instance), roomiest_plan(instance, rng), run.seconds() + GRACE_SECONDS
    if nodes * (p + 1) * q <= SIZES.first_routing_cells:
        routed = route(instance, plan, math.inf, rng, lambda: run.interrupted or run.seconds() > until)
        plan = plan if routed is None else routed.plan
    run.offer(plan)


def find_plan_that_fits(run: Run, start: Plan) -> None:
    """Offer one, or raise an error. It does neither if time runs out."""
    instance, rng = run.instance, np.random.default_rng([run.seed, 1])
    search = CapacitatedSearch(instance)

    def look(tries: float) -> None:
        nonlocal start
        while tries and not is_done():
            search.improve(start, Descent(), rng, is_done, run.report)
            start, tries = roomiest_plan(instance, rng, 0.5), tries - 1

    def is_done() -> bool:
        return run.value < math.inf or run.out_of_time()

    with run.limited_to(SEARCH_SECONDS):
        look(SEARCHES)
    if not is_done():
        with run.limited_to(run.remaining() / 2):
            _decide(run, rng)
    look(math.inf)


def _decide(run: Run, rng: np.random.Generator) -> None:
    full = FullProblem.of(run.instance)
    if (lists := list_routes(run.instance, full.sites, run.out_of_time)) is None:
        return
    within = "" if run.problem.max_time is None else " within the max time"
    if len(stranded := without_routes(lists)):
        _refuse(run, stranded, f"there is no route{within} through sites with enough capacity")
    if len(lists.cost) > SIZES.shortfall_entries:
        return
    try:
        found = least_shortfall(full, lists, run.remaining(), run.out_of_time)
    except SolverError as error:
        raise NoPlanError(f"no plan that fits the capacities was found before {error}") from error
    if (
        found.plan is not None
        and run.offer(found.plan) == math.inf
        and (routed := route(run.instance, found.plan, math.inf, rng, run.out_of_time))
    ):
        run.offer(routed.plan)
    if found.is_proved and run.value == math.inf:
        _explain(run, found, within)


def _explain(run: Run, found: Shortfall, within: str) -> NoReturn:
    even = ", even with split demand" if found.is_split and not run.problem.split else ""
    cause = f"there is too little capacity to serve everyone{within}{even}"
    if not len(rows := np.flatnonzero(found.left_out)):
        raise InfeasibleError(cause)
    load = rounded(float(capacities_of(run.instance).loads @ found.left_out), TOTAL_DIGITS)
    plan, ids = "the plan that serves most" if found.is_least else "the best plan found", _ids(run, rows)
    nodes = f"{counted(len(ids), 'demand node')}: {listed(ids)}"
    raise InfeasibleError(f"{cause}: {plan} falls short by a load of {load}, at {nodes}", ids)


def _ids(run: Run, rows: Ints) -> list[str | int]:
    return [run.problem.network.demand_ids[node] for node in capacities_of(run.instance).nodes[rows].tolist()]


def _refuse(run: Run, rows: Ints, cause: str, advice: str = "") -> NoReturn:
    ids = _ids(run, rows)
    cause = f"{'fits' if len(ids) == 1 else 'fit'} nowhere, as {cause}"
    raise InfeasibleError(f"{counted(len(ids), 'demand node')} {cause}: {listed(ids)}{advice}", ids)
