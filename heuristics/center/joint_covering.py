"""The weighted cover search on both levels of FTPLP at once, where the fast leg's times fit in memory.

As in `covering`, a step picks a random uncovered node and is judged by the change in uncovered weight. The
step swaps in a transfer point that covers the node, or moves a facility if that is better. If neither is
possible, a transfer point comes near the node, so that a later move of a facility can serve it that way.
"""

from typing import NamedTuple

import numpy as np

from heuristics.center import coverage
from heuristics.center.coverage import HUGE, NO_MOVE, NONE, STEP, UNCOVERED, WORK, Coverage, Move, MoveRule
from heuristics.center.joint_relocation import best_relocation
from heuristics.center.joint_state import SHUT, JointProblem, JointState, follow_facilities, set_onward
from hybrid.core.arrays import Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.jit import kernel
from hybrid.core.levels import Level
from hybrid.core.lists import CostLists
from hybrid.core.plan import Plan

RELOCATION_SHARE = 0.3  # This share of the steps also try to move a facility.


class JointAttempt(NamedTuple):
    """The plan that a search ended on, and whether it covers every node."""

    plan: Plan
    is_cover: bool


def find_joint_cover(
    instance: Instance,
    legs: CostLists,
    plan: Plan,
    weights: Ints,
    rule: MoveRule,
    rng: np.random.Generator,
    stop: Stop,
) -> JointAttempt:
    """Search from this plan, and raise `weights` in place. `legs` are those of a `JointProblem`."""
    sites = plan.sites
    may_open = instance.may_open()
    movable = np.append(
        may_open[Level.FACILITIES, plan.facilities], may_open[Level.TRANSFER_POINTS, plan.transfer_points]
    )
    problem = JointProblem(legs, instance.fast_leg.matrix, may_open, movable, instance.q)
    state = coverage.empty_coverage(sites, weights, instance.site_count, rng)
    joint = JointState(
        onward=np.empty(instance.site_count),
        slot_onward=np.full(len(sites), SHUT),
        change=np.zeros(len(weights), np.int64),
        touched=np.empty((len(sites) + 2) * len(weights), np.int64),
    )
    follow_facilities(problem, state, joint)
    while coverage.is_unfinished(state, rule) and not stop():
        _search(problem, state, joint, rule, rng)

    # The search lets slots share a site. A transfer point on a facility's site serves no one, and is dropped.
    facilities = state.open[: instance.q]
    transfer_points = state.open[instance.q :]
    plan = instance.completed(np.unique(facilities), np.unique(transfer_points))
    is_cover = not state.counts[UNCOVERED] and bool(np.isin(facilities, plan.facilities).all())
    return JointAttempt(plan, is_cover)


@kernel
def _search(
    problem: JointProblem, state: Coverage, joint: JointState, rule: MoveRule, rng: np.random.Generator
) -> None:
    """Take one slice of steps."""
    counts = state.counts
    legs = problem.legs
    counts[WORK] = 0
    while coverage.slice_goes_on(state, rule):
        node = coverage.random_uncovered(state, rng)
        begin, end = coverage.entries_to_try(legs.start, node, rule, rng)
        idle = _idle_slot(problem, state)

        change, _, site, slot = _best_swap(problem, state, joint, node, begin, end, idle)
        if rng.random() < RELOCATION_SHARE or idle == NONE:
            facility_change, facility_site, facility_slot = best_relocation(problem, state, joint, node, rng)
            if facility_change < change:
                change = facility_change
                site = facility_site
                slot = facility_slot
            elif slot == NONE and idle != NONE and begin < end:
                # Nothing covers the node, so the idle transfer point comes near. The square favours nearness.
                site = legs.site[begin + int(rng.random() ** 2 * (end - begin))]
                change = state.loss[idle]
                if problem.may_open[Level.TRANSFER_POINTS.value, site]:
                    slot = idle

        counts[STEP] += 1
        if slot != NONE and change <= coverage.tolerated(state, rule, node, rng):
            set_onward(legs, state, joint, slot, SHUT)
            coverage.lock(state, rule, state.open[slot], rng)
            coverage.lock(state, rule, site, rng)
            state.open[slot] = site
            if slot < problem.q:
                follow_facilities(problem, state, joint)
            else:
                set_onward(legs, state, joint, slot, joint.onward[site])
        coverage.end_step(state, change)


@kernel
def _idle_slot(problem: JointProblem, state: Coverage) -> int:
    """Return the free transfer point of least loss, or the first to be freed, or `NONE` if none may move."""
    idle = NONE
    least = (HUGE, HUGE, HUGE)
    for slot in range(problem.q, len(state.open)):
        free_from = state.free_from[state.open[slot]]
        earliest_move = max(free_from, state.counts[STEP])
        rank = (earliest_move, state.loss[slot], free_from)
        if problem.movable[slot] and rank < least:
            idle = slot
            least = rank
    return idle


@kernel
def _best_swap(
    problem: JointProblem, state: Coverage, joint: JointState, node: int, begin: int, end: int, idle: int
) -> Move:
    """Return the best swap that covers a node by one of some of its entries."""
    legs = problem.legs
    step = state.counts[STEP]
    nobody = len(state.open)
    regained = state.regained
    best = NO_MOVE
    if idle == NONE:
        return best
    for entry in range(begin, end):
        site = legs.site[entry]
        onward = joint.onward[site]
        is_late = legs.cost[entry] + onward > legs.cap[node]
        if is_late or state.free_from[site] > step or not problem.may_open[Level.TRANSFER_POINTS.value, site]:
            continue

        # Unsigned indices skip the check for wrapping, and the product with a flag avoids a branch.
        for place in range(np.uint64(legs.column_start[site]), np.uint64(legs.column_start[site + 1])):
            i = np.uint32(legs.column_node[place])
            is_covered = legs.column_cost[place] + onward <= legs.cap[i]
            regained[np.uint32(state.owner[i])] += state.weight[i] * is_covered
        gain = regained[nobody]
        slot = idle
        loss = state.loss[idle] - regained[idle]
        for other in range(problem.q, nobody):
            net_loss = state.loss[other] - regained[other]
            if net_loss < loss and problem.movable[other] and state.free_from[state.open[other]] <= step:
                slot = other
                loss = net_loss
        for other in range(nobody + 2):
            regained[other] = 0

        best = coverage.better_move(state, best, loss - gain, site, slot)
        state.counts[WORK] += legs.column_start[site + 1] - legs.column_start[site] + nobody
    return best
