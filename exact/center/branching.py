"""Decides a cover problem by depth-first branching: on the facilities first, and then on their routes."""

import math
import threading

import numpy as np

from exact.center.cover import Choice, CoverProblem
from exact.center.lagrangian import (
    FACILITIES,
    NODES,
    RATE,
    Branch,
    Model,
    Work,
    first_branch,
    model_of,
    refutes,
    workspace,
)
from exact.center.remainder import COVERED, gather
from exact.tree import Tree
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.opening.states import CLOSED, FREE, OPEN

STEPS = 60  # Price steps in one branch.
PATIENCE = 10  # Steps without a better bound before their length halves.
ROOT_PASSES = 3
SLICE_WORK = 50_000_000


class CoverTree:
    """A search that can be resumed, and shared by threads. It ends with a `choice`, or `refuted`."""

    def __init__(self, problem: CoverProblem) -> None:
        self.problem, self._model, self._thread = problem, model_of(problem), threading.local()
        self.tree = Tree(first_branch(problem), self._split, lambda: math.inf, depth_first=True)
        self.choice: Choice | None = None

    @property
    def refuted(self) -> bool:
        return self.tree.bound() == math.inf and self.choice is None

    @property
    def branched(self) -> bool:
        """Whether the work on the root is over."""
        return self.tree.expanded >= ROOT_PASSES

    def explore(self, stop: Stop) -> None:
        """Go on until it is decided or stopped."""
        self._thread.work = workspace(self._model, self.problem.q)
        self.tree.search(lambda: self.choice is not None or stop())

    def _split(self, branch: Branch) -> list[Branch]:
        """What is left of a branch to search, with the most promising part last."""
        problem, model, work = self.problem, self._model, self._thread.work
        fewest = gather(model, branch, work, problem.p, problem.q, problem.spare)
        if fewest > 1 or (fewest == 1 and work.sizes[FACILITIES]):
            # Every branch inherits the root's prices, so they get more care.
            care = 4 if self.tree.expanded <= ROOT_PASSES else 1
            steps = min(care * STEPS, max(STEPS, SLICE_WORK // (1 + problem.routes.nnz)))
            if refutes(model, branch, work, steps, care * PATIENCE, RATE):
                return []
            if care > 1:
                return [branch]
            fewest = gather(model, branch, work, problem.p, problem.q, problem.spare)
        if fewest == COVERED:
            facilities = problem.facility_labels[branch.facilities == OPEN][1:]
            self.choice = Choice(facilities, problem.route_labels[branch.routes == OPEN])
        if fewest < 0:
            return []
        opened = Branch(branch.facilities.copy(), branch.routes.copy(), branch.prices.copy())
        if work.sizes[FACILITIES]:
            facility = _facility_to_try(work)
            branch.facilities[facility], opened.facilities[facility] = CLOSED, OPEN
        else:
            route = _route_to_try(model, branch, work)
            branch.routes[route], opened.routes[route] = CLOSED, OPEN
        return [branch, opened]


@kernel
def _facility_to_try(work: Work) -> int:
    """The free facility that the bound used most."""
    best = work.facilities[0]
    for n in range(work.sizes[FACILITIES]):
        if work.facility_use[work.facilities[n]] > work.facility_use[best]:
            best = work.facilities[n]
    return best


@kernel
def _route_to_try(model: Model, branch: Branch, work: Work) -> int:
    """The route that the bound used most, for the node with the fewest options for its price."""
    node, least = -1, np.inf
    for n in range(work.sizes[NODES]):
        i = work.nodes[n]
        ease = (work.options[i] - 1) / (branch.prices[i] + 0.03)
        if ease < least:
            node, least = i, ease
    best, most = -1, -1.0
    for k in range(len(branch.facilities)):
        if branch.facilities[k] == OPEN:
            link = k * len(work.options) + node
            for entry in range(model.link_start[link], model.link_start[link + 1]):
                route = model.link_routes[entry]
                if branch.routes[route] == FREE and work.route_use[route] > most:
                    best, most = route, work.route_use[route]
    return best
