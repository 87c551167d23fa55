"""Decides a cover problem by depth-first branching: on the facilities first, and then on their routes."""

import math
import threading

import numpy as np

from exact.center.cover import Choice, CoverProblem
from exact.center.lagrangian import (
    FACILITIES,
    NODES,
    ROUTES,
    Branch,
    Model,
    P,
    Q,
    Work,
    model_of,
    refutes,
    workspace,
)
from exact.tree import Tree
from hybrid.core.callbacks import Stop
from hybrid.core.jit import kernel
from hybrid.core.opening import CLOSED, FREE, OPEN

STEPS = 60  # Price steps in one branch.
PATIENCE = 10  # Steps without a better bound before their length halves.
ROOT_PASSES = 3
SLICE_WORK = 50_000_000
COVERED, REFUTED = -1, -2


class CoverTree:
    """A search that can be resumed, and shared by threads. It ends with a `choice`, or `refuted`."""

    def __init__(self, problem: CoverProblem) -> None:
        self.problem, self._model, self._thread = problem, model_of(problem), threading.local()
        (facilities, nodes), routes = problem.direct.shape, problem.routes.shape[0]
        prices = np.full(nodes, (problem.p + problem.q) / max(nodes, 1))
        root = Branch(np.full(facilities, FREE, np.int8), np.full(routes, FREE, np.int8), prices)
        root.facilities[0] = OPEN
        self.tree = Tree(root, self._split, lambda: math.inf, depth_first=True)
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
        fewest = _gather(model, branch, work, problem.p, problem.q, problem.spare)
        if fewest > 1 or (fewest == 1 and work.sizes[FACILITIES]):
            # Every branch inherits the root's prices, so they get more care.
            care = 4 if self.tree.expanded <= ROOT_PASSES else 1
            steps = min(care * STEPS, max(STEPS, SLICE_WORK // (1 + problem.routes.nnz)))
            if refutes(model, branch, work, steps, care * PATIENCE):
                return []
            if care > 1:
                return [branch]
            fewest = _gather(model, branch, work, problem.p, problem.q, problem.spare)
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
def _gather(model: Model, branch: Branch, work: Work, p: int, q: int, spare: int) -> int:
    """List what remains of a branch. Returns the fewest ways to cover any node, or COVERED or REFUTED."""
    options, sizes = work.options, work.sizes  # A covered node has −1 options.
    for i in range(len(options)):
        options[i] = 0
    for k in range(len(branch.facilities)):
        if branch.facilities[k] == OPEN:
            q, spare = q - (k > 0), spare - model.scarce[k]
            for i in range(len(options)):
                if model.direct[k, i]:
                    options[i] = -1
            for route in range(model.first_route[k], model.first_route[k + 1]):
                if branch.routes[route] == OPEN:
                    p -= 1
                    for e in range(model.route_start[route], model.route_start[route + 1]):
                        options[model.route_nodes[e]] = -1
    sizes[NODES], sizes[P], sizes[Q] = 0, p, q
    for i in range(len(options)):
        if options[i] == 0:
            work.nodes[sizes[NODES]] = i
            sizes[NODES] += 1
    if sizes[NODES] == 0:
        return COVERED
    _gather_routes(model, branch, work)
    _gather_facilities(model, branch, work, spare)
    fewest = options[work.nodes[0]]
    for n in range(sizes[NODES]):
        fewest = min(fewest, options[work.nodes[n]])
    return fewest if fewest else REFUTED


@kernel
def _gather_routes(model: Model, branch: Branch, work: Work) -> None:
    count = end = 0
    for k in range(len(branch.facilities)):
        if branch.facilities[k] == OPEN and work.sizes[P] > 0:
            for route in range(model.first_route[k], model.first_route[k + 1]):
                if branch.routes[route] == FREE:
                    for e in range(model.route_start[route], model.route_start[route + 1]):
                        i = model.route_nodes[e]
                        if work.options[i] >= 0:
                            work.options[i] += 1
                            work.members[end] = i
                            end += 1
                    if end > work.start[count]:
                        work.routes[count], work.start[count + 1] = route, end
                        count += 1
    work.sizes[ROUTES] = count


@kernel
def _gather_facilities(model: Model, branch: Branch, work: Work, spare: int) -> None:
    """Also closes those that cannot open, and sums the others' shares afresh."""
    count, nodes = 0, len(work.options)
    for k in range(len(branch.facilities)):
        if branch.facilities[k] != FREE:
            continue
        end, possible = work.first_link[count], work.sizes[Q] > 0 and (spare > 0 or not model.scarce[k])
        for n in range(work.sizes[NODES] if possible else 0):
            i = work.nodes[n]
            link = k * nodes + i
            if model.direct[k, i] or model.link_start[link] < model.link_start[link + 1]:
                work.links[end], work.link_nodes[end] = link, i
                end += 1
            elif work.sizes[Q] == 1 and work.options[i] == 0:  # The last facility must reach this node.
                possible = False
                break
        if possible and end > work.first_link[count]:
            work.facilities[count], work.first_link[count + 1] = k, end
            count += 1
            for route in range(model.first_route[k], model.first_route[k + 1]):
                work.loads[route] = 0.0
        else:
            branch.facilities[k] = CLOSED
    work.sizes[FACILITIES] = count
    for e in range(work.first_link[count]):
        link = work.links[e]
        work.options[work.link_nodes[e]] += 1
        for entry in range(model.link_start[link], model.link_start[link + 1]):
            work.loads[model.link_routes[entry]] += work.shares[link]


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
