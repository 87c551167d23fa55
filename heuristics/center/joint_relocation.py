"""The joint cover search's move of a facility, which should cover a given node and uncover little else.

Moving a facility changes the onward times of its transfer points, so a long move uncovers many nodes. The
move therefore takes a facility near the node, to a site near its present one that brings the node in time.

An entry is a position in the node's list of first legs, which are those from `begin` up to `end`.
"""

import numpy as np

from heuristics.center.coverage import HUGE, NONE, STEP, WORK, Coverage
from heuristics.center.joint_state import SHUT, JointProblem, JointState
from hybrid.core.jit import ZERO, kernel
from hybrid.core.levels import Level
from hybrid.core.lists import CostLists

TRIALS = 6  # A relocation is the best of this many sites.
SAMPLE_STRIDE = 6  # Each trial looks at one site in so many, so that the trials differ.
TALLY_WORK = 10  # Each node that a trial touches counts as this many list entries.


@kernel
def best_relocation(
    problem: JointProblem, state: Coverage, joint: JointState, node: int, rng: np.random.Generator
) -> tuple[int, int, int]:
    """Return the change in uncovered weight, the site and the slot of the best relocation that is tried."""
    legs = problem.legs
    best_change = HUGE
    best_site = NONE
    begin = legs.start[node]
    end = legs.start[node + 1]
    if begin == end:
        return best_change, NONE, NONE
    via = _best_first_leg(problem, state, joint, begin, end)
    # Without a transfer point in reach, the node's nearest site stands for its place.
    slot = _near_facility(problem, state, legs.site[max(via, begin)], rng)
    for trial in range(TRIALS):
        # The first trial covers the node directly, and the others by its transfer point if it has one.
        site = ZERO + legs.site[begin + int(rng.random() * (end - begin))]  # The sum has 64 bits.
        if via != NONE and trial > 0:
            time_left = legs.cap[node] - legs.cost[via]
            site = _near_site(problem, state, state.open[slot], legs.site[via], time_left, rng)
        if site == NONE or not problem.may_open[Level.FACILITIES.value, site]:
            continue
        if state.free_from[site] <= state.counts[STEP]:
            change = _relocation_change(problem, state, joint, slot, site)
            if change < best_change:
                best_change = change
                best_site = site
    state.counts[WORK] += len(joint.onward)
    if best_site == NONE:
        slot = NONE
    return best_change, best_site, slot


@kernel
def _best_first_leg(problem: JointProblem, state: Coverage, joint: JointState, begin: int, end: int) -> int:
    """Return the entry of the node's fastest route by an open transfer point, or `NONE`."""
    best = NONE
    least = np.inf
    for entry in range(begin, end):
        site = problem.legs.site[entry]
        is_open = False
        for slot in range(problem.q, len(state.open)):
            is_open |= state.open[slot] == site
        if is_open:
            time = problem.legs.cost[entry] + joint.onward[site]
            if best == NONE or time < least:
                best = entry
                least = time
    return best


@kernel
def _near_facility(problem: JointProblem, state: Coverage, site: int, rng: np.random.Generator) -> int:
    """Return a movable facility's slot. Noise on the times makes it the nearest to a site only most often."""
    best = NONE
    least = np.inf
    first_slot = int(rng.random() * problem.q)
    for k in range(problem.q):
        slot = (k + first_slot) % problem.q
        time = problem.fast[site, state.open[slot]] * (0.5 + rng.random())
        if problem.movable[slot] and (best == NONE or time < least):
            best = slot
            least = time
    return best


@kernel
def _near_site(
    problem: JointProblem, state: Coverage, around: int, via: int, time_left: float, rng: np.random.Generator
) -> int:
    """Return the nearest to `around` of a sample of the sites within `time_left` of `via`, or `NONE`."""
    best = NONE
    least = np.inf
    for site in range(int(rng.random() * SAMPLE_STRIDE), len(problem.fast), SAMPLE_STRIDE):
        is_free = state.free_from[site] <= state.counts[STEP]
        allowed = is_free and problem.may_open[Level.FACILITIES.value, site]
        in_reach = problem.fast[via, site] <= time_left
        if in_reach and allowed and (best == NONE or problem.fast[around, site] < least):
            best = site
            least = problem.fast[around, site]
    return best


@kernel
def _relocation_change(
    problem: JointProblem, state: Coverage, joint: JointState, slot: int, site: int
) -> int:
    """Return the change in uncovered weight that moving a slot's facility to a site would make."""
    legs = problem.legs
    count = _tally(legs, joint, state.open[slot], 0.0, SHUT, ZERO)
    count = _tally(legs, joint, site, SHUT, 0.0, count)
    for other in range(problem.q, len(state.open)):
        transfer_point = state.open[other]
        onward = problem.fast[transfer_point, site]
        for k in range(problem.q):
            if k != slot:
                onward = min(onward, problem.fast[transfer_point, state.open[k]])
        if onward != joint.slot_onward[other]:
            count = _tally(legs, joint, transfer_point, joint.slot_onward[other], onward, count)

    total = 0
    for i in joint.touched[:count]:
        is_uncovered = state.covers[i] + joint.change[i] == 0
        was_uncovered = state.covers[i] == 0
        # A branch here would often be mispredicted.
        total += state.weight[i] * (int(is_uncovered) - int(was_uncovered))
        joint.change[i] = 0
    state.counts[WORK] += TALLY_WORK * count
    return total


@kernel
def _tally(legs: CostLists, joint: JointState, site: int, before: float, after: float, count: int) -> int:
    """Note whom a site would gain or lose with a new onward time. Return the new length of `touched`."""
    for entry in range(np.uint64(legs.column_start[site]), np.uint64(legs.column_start[site + 1])):
        i = np.uint32(legs.column_node[entry])
        time = legs.column_cost[entry]
        is_covered = time + after <= legs.cap[i]
        was_covered = time + before <= legs.cap[i]
        # This hot loop counts with flags to avoid branches. Each node is written, and kept only if it is new.
        change = int(is_covered) - int(was_covered)
        is_new = change != 0 and joint.change[i] == 0
        joint.touched[count] = i
        count += is_new
        joint.change[i] += change
    return count
