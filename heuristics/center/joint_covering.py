"""The weighted cover search on both levels of FTPLP at once, where the fast leg's times fit in memory.

An open site covers the nodes whose first leg, with its own onward time, is within their limit. A step for an
uncovered node swaps a transfer point, or moves a facility a little and so changes the onward times.
"""

from typing import NamedTuple

import numpy as np

from heuristics.center.coverage import (
    NEVER,
    SLICE_WORK,
    STEP,
    UNCOVERED,
    WORK,
    Coverage,
    MoveRule,
    empty_coverage,
    lock,
    mark,
    raise_weights,
    tolerated,
)
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.instance import Instance
from hybrid.core.jit import ZERO, kernel
from hybrid.core.levels import Level
from hybrid.core.lists import CostLists
from hybrid.core.plan import Plan

RELOCATION_SHARE = 0.3  # Of the steps, which also try to move a facility
RELOCATIONS = 6  # to this many sites.


class _Problem(NamedTuple):
    legs: CostLists
    """The first legs' times. The caps are the nodes' limits."""
    fast: Floats
    """Transfer points × facilities, both by site."""
    may_open: Flags
    """Row 0 is for facilities, and row 1 for transfer points."""
    movable: Flags
    """By slot. The first `q` hold the facilities."""
    q: int


class _Scratch(NamedTuple):
    onward: Floats
    """For each site, the fast leg to the nearest facility."""
    slot_onward: Floats
    change: Ints
    """In the number of slots that cover each node."""
    touched: Ints


def find_joint_cover(
    instance: Instance,
    legs: CostLists,
    plan: Plan,
    weights: Ints,
    rule: MoveRule,
    rng: np.random.Generator,
    stop: Stop,
) -> tuple[Plan, bool]:
    """The plan that the search ends on, and whether it covers every node. It raises `weights` in place."""
    sites, size, q = plan.sites, instance.site_count, instance.q
    may_open = instance.may_open()
    movable = np.append(
        may_open[Level.FACILITIES, plan.facilities], may_open[Level.TRANSFER_POINTS, plan.transfer_points]
    )
    problem = _Problem(legs, instance.fast_leg.matrix, may_open, movable, q)
    state = empty_coverage(sites, weights, size, rng)
    scratch = _Scratch(
        np.empty(size),
        np.full(len(sites), np.inf),
        np.zeros(len(weights), np.int64),
        np.empty((len(sites) + 2) * len(weights), np.int64),
    )
    _follow_facilities(problem, state, scratch)
    while state.counts[UNCOVERED] and state.counts[STEP] < rule.steps and not stop():
        _search(problem, state, scratch, rule, rng)
    # A transfer point on a facility's site serves no one, so it may give way.
    plan = instance.completed(np.unique(state.open[:q]), np.unique(state.open[q:]))
    return plan, not state.counts[UNCOVERED] and bool(np.isin(state.open[:q], plan.facilities).all())


@kernel
def _set_onward(legs: CostLists, state: Coverage, scratch: _Scratch, slot: int, onward: float) -> None:
    """An infinite time closes the slot's site."""
    site, before = state.open[slot], scratch.slot_onward[slot]
    if onward != before:
        scratch.slot_onward[slot] = onward
        for e in range(legs.column_start[site], legs.column_start[site + 1]):
            i, time = legs.column_node[e], legs.column_cost[e]
            if (time + onward <= legs.cap[i]) != (time + before <= legs.cap[i]):
                mark(state, i, slot, 1 if onward < before else -1)


@kernel
def _follow_facilities(problem: _Problem, state: Coverage, scratch: _Scratch) -> None:
    for site in range(len(scratch.onward)):
        least = np.inf
        for k in range(problem.q):
            least = min(least, problem.fast[site, state.open[k]])
        scratch.onward[site] = least
    for slot, site in enumerate(state.open):
        _set_onward(problem.legs, state, scratch, slot, 0.0 if slot < problem.q else scratch.onward[site])


@kernel
def _search(
    problem: _Problem, state: Coverage, scratch: _Scratch, rule: MoveRule, rng: np.random.Generator
) -> None:
    """One slice of steps. Each tries to cover one random uncovered node."""
    counts, legs = state.counts, problem.legs
    counts[WORK] = 0
    while counts[UNCOVERED] and counts[STEP] < rule.steps and counts[WORK] < SLICE_WORK:
        node = state.uncovered[int(rng.random() * counts[UNCOVERED])]
        first, last = legs.start[node], legs.start[node + 1]
        idle = _idle_slot(problem, state)
        if rule.heat > 0 and first < last:
            first += int(rng.random() * (last - first))
            last = first + 1
        change, site, slot = _best_swap(problem, state, scratch, node, first, last, idle)
        if rng.random() < RELOCATION_SHARE or idle < 0:
            moved = _best_relocation(problem, state, scratch, node, rng)
            if moved[0] < change:
                change, site, slot = moved
            elif slot < 0 and idle >= 0 and first < last:
                # A transfer point comes near, so that a facility can then move to serve the node by it.
                site = legs.site[first + int(rng.random() ** 2 * (last - first))]
                change = state.loss[idle]
                slot = idle if problem.may_open[Level.TRANSFER_POINTS.value, site] else -1
        counts[STEP] += 1
        if slot >= 0 and change <= tolerated(state, rule, node, rng):
            _set_onward(legs, state, scratch, slot, np.inf)
            lock(state, rule, state.open[slot], rng)
            lock(state, rule, site, rng)
            state.open[slot] = site
            if slot < problem.q:
                _follow_facilities(problem, state, scratch)
            else:
                _set_onward(legs, state, scratch, slot, scratch.onward[site])
        if change >= 0:
            raise_weights(state)
        counts[WORK] += 50 + len(state.open) + counts[UNCOVERED]


@kernel
def _idle_slot(problem: _Problem, state: Coverage) -> int:
    """The movable transfer point of least loss, or if all are locked the one that is freed first. Else −1."""
    idle, least = -1, (NEVER, NEVER, NEVER)
    for slot in range(problem.q, len(state.open)):
        age = state.free_from[state.open[slot]]
        rank = max(age, state.counts[STEP]), state.loss[slot], age
        if problem.movable[slot] and rank < least:
            idle, least = slot, rank
    return idle


@kernel
def _best_swap(
    problem: _Problem, state: Coverage, scratch: _Scratch, node: int, first: int, last: int, idle: int
) -> tuple[int, int, int]:
    """The best swap for one of some entries' sites: the change in uncovered weight, the site and its slot."""
    legs, step, nobody, regained = problem.legs, state.counts[STEP], len(state.open), state.regained
    least, oldest, best_site, best_slot = NEVER, NEVER, -1, -1
    for entry in range(first, last if idle >= 0 else first):
        site = legs.site[entry]
        onward = scratch.onward[site]
        if (
            legs.cost[entry] + onward > legs.cap[node]
            or state.free_from[site] > step
            or not problem.may_open[Level.TRANSFER_POINTS.value, site]
        ):
            continue
        for e in range(np.uint64(legs.column_start[site]), np.uint64(legs.column_start[site + 1])):
            i = np.uint32(legs.column_node[e])  # Unsigned indices skip the check for wrapping.
            regained[np.uint32(state.owner[i])] += state.weight[i] * (
                legs.column_cost[e] + onward <= legs.cap[i]
            )
        gain, slot, loss = regained[nobody], idle, state.loss[idle] - regained[idle]
        for other in range(problem.q, nobody):
            rest = state.loss[other] - regained[other]
            if rest < loss and problem.movable[other] and state.free_from[state.open[other]] <= step:
                slot, loss = other, rest
        for other in range(nobody + 2):
            regained[other] = 0
        age = state.free_from[site] + state.free_from[state.open[slot]]
        if loss - gain < least or (loss - gain == least and age < oldest):
            least, oldest, best_site, best_slot = loss - gain, age, site, slot
        state.counts[WORK] += legs.column_start[site + 1] - legs.column_start[site] + nobody
    return least, best_site, best_slot


@kernel
def _best_relocation(
    problem: _Problem, state: Coverage, scratch: _Scratch, node: int, rng: np.random.Generator
) -> tuple[int, int, int]:
    """Likewise for moving a near facility so that it covers the node, directly or by a transfer point."""
    legs, least, best_site = problem.legs, NEVER, -1
    first, last = legs.start[node], legs.start[node + 1]
    if first == last:
        return least, -1, -1
    via = _best_first_leg(problem, state, scratch, first, last)
    slot = _near_facility(problem, state, legs.site[max(via, first)], rng)
    for trial in range(RELOCATIONS):
        site = ZERO + legs.site[first + int(rng.random() * (last - first))]
        if via >= 0 and trial > 0:
            site = _near_site(
                problem, state, state.open[slot], legs.site[via], legs.cap[node] - legs.cost[via], rng
            )
        if (
            site >= 0
            and problem.may_open[Level.FACILITIES.value, site]
            and state.free_from[site] <= state.counts[STEP]
        ):
            change = _relocation_change(problem, state, scratch, slot, site)
            if change < least:
                least, best_site = change, site
    state.counts[WORK] += len(scratch.onward)
    return least, best_site, slot if best_site >= 0 else -1


@kernel
def _best_first_leg(problem: _Problem, state: Coverage, scratch: _Scratch, first: int, last: int) -> int:
    """Of some entries, the one of the fastest route by an open transfer point; −1 if there is none."""
    best, least = -1, np.inf
    for entry in range(first, last):
        site, is_open = problem.legs.site[entry], False
        for slot in range(problem.q, len(state.open)):
            is_open |= state.open[slot] == site
        if is_open and (best < 0 or problem.legs.cost[entry] + scratch.onward[site] < least):
            best, least = entry, problem.legs.cost[entry] + scratch.onward[site]
    return best


@kernel
def _near_facility(problem: _Problem, state: Coverage, site: int, rng: np.random.Generator) -> int:
    """A movable facility's slot, most often the nearest to a site."""
    best, least, shift = -1, np.inf, int(rng.random() * problem.q)
    for k in range(problem.q):
        slot = (k + shift) % problem.q
        time = problem.fast[site, state.open[slot]] * (0.5 + rng.random())
        if problem.movable[slot] and (best < 0 or time < least):
            best, least = slot, time
    return best


@kernel
def _near_site(
    problem: _Problem, state: Coverage, around: int, via: int, spare: float, rng: np.random.Generator
) -> int:
    """Of a sample of the sites within `spare` of `via`, the nearest to `around`; −1 if there is none."""
    best, least = -1, np.inf
    for site in range(int(rng.random() * RELOCATIONS), len(problem.fast), RELOCATIONS):
        allowed = (
            problem.may_open[Level.FACILITIES.value, site] and state.free_from[site] <= state.counts[STEP]
        )
        if problem.fast[via, site] <= spare and allowed and (best < 0 or problem.fast[around, site] < least):
            best, least = site, problem.fast[around, site]
    return best


@kernel
def _relocation_change(problem: _Problem, state: Coverage, scratch: _Scratch, slot: int, site: int) -> int:
    """The change in uncovered weight, were a facility to move."""
    legs = problem.legs
    count = _tally(legs, scratch, state.open[slot], 0.0, np.inf, ZERO)
    count = _tally(legs, scratch, site, np.inf, 0.0, count)
    for other in range(problem.q, len(state.open)):
        onward = problem.fast[state.open[other], site]
        for k in range(problem.q):
            onward = onward if k == slot else min(onward, problem.fast[state.open[other], state.open[k]])
        if onward != scratch.slot_onward[other]:
            count = _tally(legs, scratch, state.open[other], scratch.slot_onward[other], onward, count)
    total = 0
    for i in scratch.touched[:count]:
        total += state.weight[i] * ((state.covers[i] + scratch.change[i] == 0) - (state.covers[i] == 0))
        scratch.change[i] = 0
    state.counts[WORK] += 10 * count
    return total


@kernel
def _tally(legs: CostLists, scratch: _Scratch, site: int, before: float, after: float, count: int) -> int:
    """Note whom a site gains or loses as its onward time changes. Returns the new length of `touched`."""
    for e in range(np.uint64(legs.column_start[site]), np.uint64(legs.column_start[site + 1])):
        i, time = np.uint32(legs.column_node[e]), legs.column_cost[e]
        change = (time + after <= legs.cap[i]) - (time + before <= legs.cap[i])
        scratch.touched[count] = i
        count += change != 0 and scratch.change[i] == 0
        scratch.change[i] += change
    return count
