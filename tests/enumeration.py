"""Small seeded problems and their optima by brute force, written from the definition alone."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.model.times import MatrixTimes


@dataclass
class Case:
    times: np.ndarray
    fast: np.ndarray
    weights: np.ndarray
    own_fast_leg: bool
    arguments: dict

    def problem(self, **changes):
        times = MatrixTimes(self.times)
        onward = MatrixTimes(self.fast) if self.own_fast_leg else times
        ids = [range(size) for size in self.times.shape]
        network = Network(*ids, self.weights, times, onward, self.own_fast_leg)
        return Problem(network, **self.arguments | changes)

    def node_times(self, facilities, transfer_points):
        facilities = list(facilities)
        times = self.times[:, facilities].min(axis=1)
        for j in transfer_points:
            if (onward := self.fast[j, facilities].min()) < math.inf:
                times = np.minimum(times, self.times[:, j] + self.arguments["alpha"] * onward)
        return times

    def value(self, facilities, transfer_points, objective=None):
        demand = self.weights > 0
        times = self.node_times(facilities, transfer_points)[demand]
        if (objective or self.arguments["objective"]) == "minisum":
            return float(self.weights[demand] @ times)
        return float((self.weights[demand] * times if self.arguments["weighted"] else times).max())

    def plans(self):
        given = self.arguments
        old_q, old_p = given["facilities"], given["transfer_points"]
        free = [k for k in given["facility_candidates"] if k not in old_q + old_p]
        for new_q in combinations(free, given["q"] - len(old_q)):
            rest = [j for j in given["transfer_candidates"] if j not in (*old_q, *old_p, *new_q)]
            for new_p in combinations(rest, given["p"] - len(old_p)):
                yield (*old_q, *new_q), (*old_p, *new_p)

    def optimum(self):
        """Infinite when no plan serves all demand."""
        return min(self.value(*plan) for plan in self.plans())


def _times(rng, shape, style, unreachable):
    if style == "plane":
        points = rng.integers(0, 12, (max(shape), 2))
        times = np.linalg.norm(points[: shape[0], None] - points[None, : shape[1]], axis=2)
    elif style == "ties":
        times = rng.integers(0, 5, shape).astype(float)
    elif style == "whole":
        times = rng.integers(0, 100, shape).astype(float)
    elif style == "wide":
        times = 10 ** rng.uniform(-3, 9, shape)
    else:
        times = rng.random(shape) * 10.0 ** rng.integers(-3, 10)
    if shape[0] == shape[1] and rng.random() < 0.6:
        np.fill_diagonal(times, 0)
    return np.where(rng.random(shape) < unreachable, math.inf, times)


def random_case(seed, kind=None, objective="minisum", sites=8):
    """`kind` is "mltp", "single" (p = 0), "ftplp" or None for any.

    Cases mix weights, ties, zeros, asymmetry, unreachable pairs, candidate sets and existing sites.
    """
    rng = np.random.default_rng(seed)
    kind = kind or str(rng.choice(["mltp", "single", "ftplp"]))
    n = int(rng.integers(max(4, sites - 3), sites + 1))
    m = n if rng.random() < 0.5 else int(rng.integers(2, 2 * sites))
    style = rng.choice(["plane", "ties", "whole", "wide", "real"])
    unreachable = rng.choice([0, 0, 0.15, 0.5])
    times = _times(rng, (m, n), style, unreachable)
    own = m != n or rng.random() < 0.3
    fast = _times(rng, (n, n), style, unreachable) if own else times
    weights = [np.ones(m), rng.integers(0, 6, m).astype(float), rng.random(m) * 100][rng.integers(3)]
    weights[rng.integers(m)] += 1
    q = int(rng.integers(1, 4))
    p = 0 if kind == "single" else int(rng.integers(1, min(4, n - q) + 1))
    order = rng.permutation(n).tolist()
    old_q = q if kind == "mltp" else int(rng.integers(q)) * (rng.random() < 0.4)
    old_p = int(rng.integers(p + 1)) * (rng.random() < 0.3)
    share = rng.choice([1, 1, 0.5, 0.2])
    arguments = {
        "p": p,
        "q": q,
        "facilities": order[:old_q],
        "transfer_points": order[q : q + old_p],
        "alpha": float(rng.choice([0, 0.2, 0.5, 0.8, 1, rng.random()])),
        "objective": objective,
        "weighted": objective == "minimax" and bool(rng.random() < 0.3),
        "facility_candidates": [k for k in range(n) if k in order[:q] or rng.random() < share],
        "transfer_candidates": [j for j in range(n) if j in order[q : q + p] or rng.random() < share],
    }
    return Case(times, fast, weights, bool(own), arguments)
