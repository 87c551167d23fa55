"""Decides a cover problem by depth-first branching: on the facilities first, and then on their routes.

A branch ends when its open sites cover every node, when some node can no longer be covered, or when the
Lagrangian bound shows that more than p routes are needed. Otherwise one free facility or route is opened in
one child and closed in the other.
"""

import math
import threading

import numpy as np

from exact.center.cover import Choice, CoverProblem
from exact.center.lagrangian import STEP_SIZE, refutes
from exact.center.remainder import COVERED, REFUTED, gather
from exact.center.state import FACILITIES, NODES, Branch, Model, Work, first_branch, model_of, workspace
from exact.tree import Tree
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.opening.states import CLOSED, FREE, OPEN

STEPS = 60  # A branch takes this many price steps.
PATIENCE = 10  # The step size halves after this many steps without a better bound.
ROOT_PASSES = 3  # Every branch inherits the root's prices, so the root is bounded this many times.
ROOT_CARE = 4  # Each of those passes has this many times the steps and the patience.
SLICE_WORK = 50_000_000  # The root's further steps may read this many entries between looks at the clock.
PRICE_OFFSET = 0.03  # This is added to a price before dividing by it, as the price may be 0.


class CoverTree:
    """A search that can be resumed, and shared by threads. It ends with a `choice`, or `refuted`."""

    def __init__(self, problem: CoverProblem) -> None:
        self.problem = problem
        self._model = model_of(problem)
        self._thread = threading.local()
        self.tree = Tree(first_branch(problem), self._expand, lambda: math.inf, depth_first=True)
        self.choice: Choice | None = None

    @property
    def refuted(self) -> bool:
        """Whether every branch has ended without a cover."""
        return self.tree.bound() == math.inf and self.choice is None

    @property
    def branched(self) -> bool:
        """Whether the work on the root is over."""
        return self.tree.expanded >= ROOT_PASSES

    def explore(self, stop: Stop) -> None:
        """Search until the problem is decided, or until a stop."""
        self._thread.work = workspace(self._model, self.problem.q)
        self.tree.search(lambda: self.choice is not None or stop())

    def _expand(self, branch: Branch) -> list[Branch]:
        """Return what is left of a branch to search, with the most promising part last."""
        problem = self.problem
        work = self._thread.work
        fewest_options = gather(self._model, branch, work, problem.p, problem.q, problem.spare)
        # Once the facilities are settled, a node with one option forces a route, which needs no bound.
        if fewest_options > 1 or (fewest_options == 1 and work.sizes[FACILITIES]):
            is_root = self.tree.expanded <= ROOT_PASSES
            if self._bound_refutes(branch, work, ROOT_CARE if is_root else 1):
                return []
            if is_root:
                return [branch]
            # The bound may have closed sites.
            fewest_options = gather(self._model, branch, work, problem.p, problem.q, problem.spare)

        if fewest_options == COVERED:
            new_facilities = problem.facility_labels[branch.facilities == OPEN][1:]
            self.choice = Choice(new_facilities, problem.route_labels[branch.routes == OPEN])
        if fewest_options in (COVERED, REFUTED):
            return []
        return self._children(branch, work)

    def _bound_refutes(self, branch: Branch, work: Work, care: int) -> bool:
        affordable_steps = SLICE_WORK // (1 + self.problem.routes.nnz)
        steps = min(care * STEPS, max(STEPS, affordable_steps))
        return refutes(self._model, branch, work, steps, care * PATIENCE, STEP_SIZE)

    def _children(self, branch: Branch, work: Work) -> list[Branch]:
        """Close one site in the branch itself, and open it in a copy."""
        opened = Branch(branch.facilities.copy(), branch.routes.copy(), branch.prices.copy())
        if work.sizes[FACILITIES]:
            facility = _facility_to_try(work)
            branch.facilities[facility] = CLOSED
            opened.facilities[facility] = OPEN
        else:
            route = _route_to_try(self._model, branch, work)
            branch.routes[route] = CLOSED
            opened.routes[route] = OPEN
        return [branch, opened]


@kernel
def _facility_to_try(work: Work) -> int:
    """Return the free facility that the bound used most."""
    best = work.facilities[0]
    for place in range(work.sizes[FACILITIES]):
        k = work.facilities[place]
        if work.facility_use[k] > work.facility_use[best]:
            best = k
    return best


@kernel
def _route_to_try(model: Model, branch: Branch, work: Work) -> int:
    """Find the node with the fewest options for its price, and return its route that the bound used most."""
    hardest = -1
    least_ease = np.inf
    for place in range(work.sizes[NODES]):
        i = work.nodes[place]
        ease = (work.options[i] - 1) / (branch.prices[i] + PRICE_OFFSET)
        if ease < least_ease:
            hardest = i
            least_ease = ease

    best = -1
    most_use = -1.0
    for k in range(len(branch.facilities)):
        if branch.facilities[k] == OPEN:
            link = k * len(work.options) + hardest
            for entry in range(model.link_start[link], model.link_start[link + 1]):
                route = model.link_routes[entry]
                if branch.routes[route] == FREE and work.route_use[route] > most_use:
                    best = route
                    most_use = work.route_use[route]
    return best
