"""Which nodes the open sites of both levels cover, as facilities move and onward times change.

An open site covers node i if d_i + onward ≤ T_i. Here d_i is the first leg, T_i is the node's limit, and the
onward time is the fast leg to the nearest facility, or 0 at a facility.
"""

from typing import NamedTuple

import numpy as np

from heuristics.center.coverage import Coverage, mark
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.jit import kernel
from hybrid.core.lists import CostLists

SHUT = np.inf  # A site with this onward time covers no one, as if it were closed.


class JointProblem(NamedTuple):
    legs: CostLists
    """The lists' costs are the first legs' times, and their caps are the nodes' limits."""
    fast: Floats
    """Each site has a row, with the fast leg from it to each site."""
    may_open: Flags
    """Each `Level` has a row, which says which sites may open there."""
    movable: Flags
    """These slots may change their sites."""
    q: int
    """The first so many slots hold the facilities."""


class JointState(NamedTuple):
    """What the joint search keeps beside its `Coverage`."""

    onward: Floats
    """Each site has this fast leg to the nearest open facility."""
    slot_onward: Floats
    """The coverage counts each slot with this onward time."""
    change: Ints
    """This scratch holds the change in the number of slots that would cover each node."""
    touched: Ints
    """This scratch lists the nodes that have such a change."""


@kernel
def set_onward(legs: CostLists, state: Coverage, joint: JointState, slot: int, onward: float) -> None:
    """Give a slot a new onward time, and mark the nodes that it so gains or loses."""
    site = state.open[slot]
    before = joint.slot_onward[slot]
    if onward != before:
        joint.slot_onward[slot] = onward
        sign = 1 if onward < before else -1
        for entry in range(legs.column_start[site], legs.column_start[site + 1]):
            i = legs.column_node[entry]
            time = legs.column_cost[entry]
            is_covered = time + onward <= legs.cap[i]
            was_covered = time + before <= legs.cap[i]
            if is_covered != was_covered:
                mark(state, i, slot, sign)


@kernel
def follow_facilities(problem: JointProblem, state: Coverage, joint: JointState) -> None:
    """Bring every onward time, and with it the coverage, into line with the open facilities."""
    for site in range(len(joint.onward)):
        least = np.inf
        for k in range(problem.q):
            least = min(least, problem.fast[site, state.open[k]])
        joint.onward[site] = least
    for slot, site in enumerate(state.open):
        onward = 0.0 if slot < problem.q else joint.onward[site]
        set_onward(problem.legs, state, joint, slot, onward)
