"""Among the plans that share the incumbent's worst time, finds one with a low total."""

import numpy as np

from heuristics.descent import descend
from heuristics.lists import with_columns
from hybrid.model.instance import Instance, Plan
from hybrid.model.times import Floats, Ints
from hybrid.solver.minimax_nodes import burdens
from hybrid.solver.reduction import transfer_level
from hybrid.solver.run import Run

MOST_PAIRS = 4_000_000  # Of a node and a site that one descent looks at.
MOST_PATHS = 100_000_000  # From a node by a transfer point to a facility.
ROUNDS = 4


def lower_total(run: Run) -> None:
    """Swap descent on the total, a level at a time, in which no node may pass the worst time."""
    instance, rng = run.instance, np.random.default_rng(run.seed)
    moves = [_move_transfer_points] * bool(instance.new_p) + [_move_facilities] * bool(instance.new_q)
    with run.stage("tie-break"):
        for _ in range(ROUNDS if len(moves) > 1 else 1):
            before = run.best
            for move in moves:
                if run.value < np.inf and not run.out_of_time():
                    run.offer(move(run, rng))
            if run.best is before:
                break


def _move_transfer_points(run: Run, rng: np.random.Generator) -> Plan:
    instance, level = run.instance, transfer_level(run.instance, run.plan.facilities)
    chosen = level.chosen(run.plan)
    places = _sampled(np.arange(len(level.sites)), chosen, MOST_PAIRS // len(level.base), rng)
    if len(places) == len(chosen):
        return run.plan
    times = instance.times.block(None, level.sites[places]) + level.offsets[places]
    return level.plan(places[_descent(run, times, level.base, places.searchsorted(chosen), rng)])


def _move_facilities(run: Run, rng: np.random.Generator) -> Plan:
    instance, (facilities, transfer_points) = run.instance, run.plan
    old, nodes = instance.existing.facilities, len(instance.weights)
    chosen = np.setdiff1d(facilities, old)
    most = min(MOST_PAIRS, MOST_PATHS // (1 + instance.p)) // nodes - len(old)
    sites = _sampled(np.setdiff1d(instance.free_facilities, transfer_points), chosen, most, rng)
    if len(sites) == len(chosen):
        return run.plan
    times = _times_to(instance, np.concatenate([sites, old]), transfer_points)
    base = times[:, len(sites) :].min(axis=1, initial=np.inf)
    found = _descent(run, times[:, : len(sites)], base, sites.searchsorted(chosen), rng)
    return Plan(np.concatenate([old, sites[found]]), transfer_points)


def _sampled(sites: Ints, chosen: Ints, most: int, rng: np.random.Generator) -> Ints:
    """The chosen sites and as many others as fit in `most`, sorted."""
    others = rng.permutation(np.setdiff1d(sites, chosen))
    return np.union1d(chosen, others[: max(0, most - len(chosen))])


def _times_to(instance: Instance, facilities: Ints, transfer_points: Ints) -> Floats:
    """Each node's time to each facility, directly or by any of the transfer points."""
    times = instance.times.block(None, facilities).copy()
    if len(transfer_points):
        first_legs, fast_legs = (
            instance.times.block(None, transfer_points),
            instance.fast_block(transfer_points, facilities),
        )
        for first, fast in zip(first_legs.T, fast_legs, strict=True):
            np.minimum(times, first[:, None] + fast, out=times)
    return times


def _descent(run: Run, times: Floats, base: Floats, chosen: Ints, rng: np.random.Generator) -> Ints:
    """Columns of `times` with a low total. A node beyond the worst time costs more than the whole plan."""
    instance = run.instance
    assert run.best is not None
    cap = np.where(burdens(instance, base) <= run.value, instance.weights * base, 2 * run.best[1].total)
    rows, sites = np.nonzero((burdens(instance, times.T).T <= run.value) & (times < base[:, None]))
    costs = instance.weights[rows] * times[rows, sites]
    order = np.lexsort((costs, rows))
    start = np.searchsorted(rows, np.arange(len(cap) + 1))
    lists = with_columns(start, sites[order].astype(np.int32), costs[order], cap, times.shape[1])
    return descend(lists, chosen, rng, run.out_of_time).open
