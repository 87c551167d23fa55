"""Toy problems that reach the kernels which an easy solve leaves out.

A first solve that had to compile goes through its kind's toys too. Otherwise the first hard problem would
stop to compile again, and overrun its time limit on the clock.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.model.roads import RoadTimes, road_graph
from hybrid.settings.methods import MethodName
from hybrid.settings.objectives import Criterion

NODE_COUNT = 24
SHORTEST_TIME = 10
LONGEST_TIME = 20
STANDARD = 10.5  # Few times are below this, so that no plan covers everyone.
ALPHA = 0.1  # The fast leg must be this fast for a transfer to pay among such even times.


class Toy(NamedTuple):
    """A small problem, and how to solve it."""

    problem: Problem
    method: MethodName = "hybrid"
    starts: int | None = None


class ToySet(NamedTuple):
    """The toys that a function makes for one objective. Several kinds of problem may share them."""

    make: Callable[[Criterion], Iterator[Toy]]
    criterion: Criterion


_given_out: set[ToySet] = set()


def unsolved_toys(toy_sets: Iterable[ToySet]) -> Iterator[Toy]:
    """Yield the toys of each set that this process has not had yet."""
    new_sets = [toy_set for toy_set in toy_sets if toy_set not in _given_out]
    _given_out.update(new_sets)  # A toy's own solve compiles too, and must not start these sets again.
    for toy_set in new_sets:
        yield from toy_set.make(toy_set.criterion)


def one_level_toys(criterion: Criterion) -> Iterator[Toy]:
    on_matrix = Problem(_matrix_network(), p=0, q=4, objective=criterion.name, within=STANDARD)
    yield Toy(on_matrix, "hybrid", starts=1)
    yield Toy(on_matrix, "annealing", starts=1)
    yield Toy(on_matrix, "tabu", starts=1)
    yield Toy(Problem(_ring_network(), p=0, q=2, objective=criterion.name, within=STANDARD))


def two_level_toys(criterion: Criterion) -> Iterator[Toy]:
    """One facility to choose has a proof of its own, so it gets a toy beside that for several."""
    network = _matrix_network()
    for q in (1, 3):
        yield Toy(Problem(network, p=3, q=q, alpha=ALPHA, objective=criterion.name, within=STANDARD))


def capacitated_toys(criterion: Criterion) -> Iterator[Toy]:
    problem = Problem(
        _matrix_network(),
        p=3,
        q=2,
        alpha=ALPHA,
        objective=criterion.name,
        facility_capacity=NODE_COUNT // 2,
        transfer_capacity=2,
    )
    yield Toy(problem)


def _matrix_network() -> Network:
    """Times without any geometry leave a gap, so the proof has to branch."""
    rng = np.random.default_rng(0)
    return Network.from_matrix(rng.uniform(SHORTEST_TIME, LONGEST_TIME, (NODE_COUNT, NODE_COUNT)))


def _ring_network() -> Network:
    """Roads that are not turned into a matrix have kernels of their own."""
    nodes = np.arange(NODE_COUNT)
    graph = road_graph(nodes, np.roll(nodes, 1), np.ones(NODE_COUNT), NODE_COUNT)
    ring = RoadTimes(graph, nodes, nodes)
    return replace(_matrix_network(), times=ring, site_times=ring)
