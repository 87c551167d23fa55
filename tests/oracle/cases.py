"""Draws small seeded problems in every form of input. No code of the product computes their times."""

import math
from typing import Any

import numpy as np

from hybrid import Network
from hybrid.model.roads import RoadTimes, road_graph
from tests.oracle.enumeration import LISTS, Case, Floats

FORMS = ("matrix", "points", "degrees", "roads")
WIDE_FORMS = (*FORMS, "walks")  # Nodes that walk to the same junction are merged in a wide problem.
KINDS = ("mltp", "single", "ftplp")


def random_case(
    seed: int, kind: str | None = None, objective: str = "minisum", sites: int = 8, form: str = "matrix"
) -> Case:
    """`kind` is "mltp", "single" (p = 0), "ftplp" or None for any.

    Cases mix weights, ties, zeros, asymmetry, unreachable pairs, candidate sets and existing sites.
    """
    rng = np.random.default_rng(seed)
    kind = kind or str(rng.choice(KINDS))
    n = int(rng.integers(max(4, sites - 3), sites + 1))
    m = n if rng.random() < 0.5 else int(rng.integers(2, 2 * sites))
    style, unreachable = rng.choice(["plane", "ties", "whole", "wide", "real"]), rng.choice([0, 0, 0.15, 0.5])
    if form == "matrix":
        source, times = None, _matrix(rng, (m, n), style, unreachable)
        fast, own = times, m != n or rng.random() < 0.3
    elif form == "walks":
        source, times, fast = _walks(rng, n)
        m, own = len(times), False
    else:
        source, times, fast = _roads(rng, n) if form == "roads" else _points(rng, m, n, form == "degrees")
        m, own = len(times), rng.random() < 0.2 and "speed" not in source[2]
    fast = _matrix(rng, (n, n), style, unreachable) if own else fast
    weights = [np.ones(m), rng.integers(0, 6, m).astype(float), rng.random(m) * 100][rng.integers(3)]
    weights[rng.integers(m)] += 1
    arguments = _arguments(rng, n, kind, objective)
    return Case(
        times, fast, weights, bool(own), arguments, source, [key for key in LISTS if rng.random() < 0.4]
    )


def journey_case(
    seed: int, kind: str | None = None, objective: str = "minisum", sites: int = 8, form: str = "matrix"
) -> Case:
    """A `random_case` that may have delays and a longest time. The objective may also be "coverage".

    The standards are times that some plan takes, so that ties with them are common.
    """
    case, rng = random_case(seed, kind, objective, sites, form), np.random.default_rng([seed, 2])
    typical = np.append(case.times[np.isfinite(case.times)], 1.0)
    delays = rng.choice(typical, len(case.fast)) * rng.choice([0, 0.1, 0.5], len(case.fast))
    case.arguments["transfer_delay"] = [0.0, float(delays[0]), delays.tolist()][rng.integers(3)]
    times = np.array([case.node_times(*plan)[case.weights > 0] for plan in case.plans()])
    worst = np.sort(times.max(axis=1))
    if objective == "coverage" or rng.random() < 0.2:
        case.arguments["within"] = float(rng.choice(np.append(times[np.isfinite(times)], 0.0)))
    if rng.random() < 0.5 and (longest := worst[int(len(worst) * rng.random() ** 3)]) < math.inf:
        case.arguments["max_time"] = float(longest * rng.choice([1, 1, 1, 1.1, 0.95]))
    return case


def costed_case(
    seed: int, kind: str | None = None, objective: str = "minisum", sites: int = 6, form: str = "matrix"
) -> Case:
    """A `journey_case` with opening costs, free counts and perhaps a budget. The objective may be "cost".

    Budgets are what some plan costs, so that ties with them are common.
    """
    case, rng = journey_case(seed, kind, objective, sites, form), np.random.default_rng([seed, 3])
    given, count = case.arguments, len(case.fast)
    finite = case.times[np.isfinite(case.times)]
    size = (np.median(finite) if len(finite) else 1) * case.weights.sum() * rng.choice(
        [0.02, 0.1, 0.3]
    ) or 1.0
    for name, letter in (("facility_cost", "q"), ("transfer_cost", "p")):
        forms = (
            float(np.ceil(size)),
            (np.ceil(size) * rng.integers(0, 4, count)).tolist(),
            (size * rng.random(count)).tolist(),
        )
        is_chosen = given[letter] > (len(given["facilities"]) if letter == "q" else 0)
        if letter == "p" or rng.random() < 0.85:
            given[name] = forms[rng.integers(3)]
            given[letter] = (
                "any" if rng.random() < (0.6 if is_chosen else 0.1 * (kind is None)) else given[letter]
            )
    if objective == "cost":
        given.setdefault("max_time", float(rng.choice(np.append(finite, 0.0))))
    elif objective != "minisum" or rng.random() < 0.5:
        spent = np.sort([case.opening_cost(*plan) for plan in case.plans()])
        given["budget"] = float(spent[int(len(spent) * rng.random() ** 2)] * rng.choice([1, 1, 1.2]))
    elif rng.random() < 0.2:
        given["value_of_time"] = float(rng.choice([0.5, 3]))
    return case


def many_sites_case(
    seed: int, kind: str | None = None, objective: str = "minisum", form: str = "matrix"
) -> Case:
    """A feasible case with more sites than a sweep has lanes, and few enough plans to try them all."""
    rng = np.random.default_rng([seed, 4])
    kind = kind or str(rng.choice(KINDS))
    case = random_case(seed, kind, objective, 42, form)
    given = case.arguments
    everywhere = list(range(len(case.fast)))
    new_q, new_p = {"mltp": (0, 2), "single": (2, 0), "ftplp": (1, 1)}[kind]
    given |= {"facility_candidates": everywhere, "transfer_candidates": everywhere}
    if kind == "ftplp" and rng.random() < 0.5:
        new_q = 2
        given["facility_candidates"] = sorted({*given["facilities"], *everywhere[:9]})
    given |= {"q": len(given["facilities"]) + new_q, "p": len(given["transfer_points"]) + new_p}

    times = case.node_times(*next(case.plans()))
    case.weights = np.where(np.isfinite(times), case.weights + (np.arange(len(times)) % 3 == 0), 0.0)
    case.weights[times.argmin()] += 1
    if objective == "coverage":
        given["within"] = float(np.quantile(times[np.isfinite(times)], 0.3, method="lower"))
    return case


def _arguments(rng: np.random.Generator, n: int, kind: str, objective: str) -> dict[str, Any]:
    q = int(rng.integers(1, 4))
    p = 0 if kind == "single" else int(rng.integers(1, min(4, n - q) + 1))
    order = rng.permutation(n).tolist()
    old_q = q if kind == "mltp" else int(rng.integers(q)) * (rng.random() < 0.4)
    old_p = int(rng.integers(p + 1)) * (rng.random() < 0.3)
    share = rng.choice([1, 1, 0.5, 0.2])
    return {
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


def _matrix(rng: np.random.Generator, shape: tuple[int, int], style: str, unreachable: float) -> Floats:
    if style == "plane":
        points = rng.integers(0, 12, (max(shape), 2))
        times = np.linalg.norm(points[: shape[0], None] - points[None, : shape[1]], axis=2)
    elif style in ("ties", "whole"):
        times = rng.integers(0, 5 if style == "ties" else 100, shape).astype(float)
    elif style == "wide":
        times = 10 ** rng.uniform(-3, 9, shape)
    else:
        times = rng.random(shape) * 10.0 ** rng.integers(-3, 10)
    if shape[0] == shape[1] and rng.random() < 0.6:
        np.fill_diagonal(times, 0)
    return np.where(rng.random(shape) < unreachable, math.inf, times)


def _points(rng: np.random.Generator, m: int, n: int, degrees: bool) -> tuple[Any, Floats, Floats]:
    """Coincident points are common. Degrees may span the globe, or straddle the 180th meridian."""
    places: Any = rng.integers(0, 6, (m + n, 2)) * 1.0 if rng.random() < 0.4 else rng.random((m + n, 2)) * 5
    options: dict[str, Any] = {"rounding": str(rng.choice(["none", "none", "floor", "nearest", "ceil"]))}
    if degrees:
        places = (places - 2.5) * [[0.3, 0.3], [71, 35]][rng.integers(2)]
        places[:, 0] = (places[:, 0] + rng.choice([180, 0])) % 360 - 180
        options = {"geographic": True} | ({"speed": 80} if rng.random() < 0.3 else {})
    else:
        options["metric"] = str(rng.choice(["euclidean", "euclidean", "manhattan", "chebyshev"]))
    nodes, sites = places[:m], places[:m] if m == n else places[m:]
    source = ("from_points", nodes, options | ({} if m == n else {"sites": sites}))
    return source, _distances(nodes, sites, options), _distances(sites, sites, options)


def _distances(origins: Floats, sites: Floats, options: dict[str, Any]) -> Floats:
    apart = np.abs(origins[:, None] - sites[None])
    if "geographic" in options:
        (lon, lat), own, other = np.radians(apart).transpose(2, 0, 1), origins[:, 1:], sites[:, 1]
        haversine = (
            np.sin(lat / 2) ** 2 + np.cos(np.radians(own)) * np.cos(np.radians(other)) * np.sin(lon / 2) ** 2
        )
        return 2 * 6371.0088 * np.arcsin(np.sqrt(haversine)) * 60 / options.get("speed", 60)
    order = {"euclidean": 2, "manhattan": 1, "chebyshev": np.inf}[options["metric"]]
    exact = np.linalg.norm(apart, order, axis=2)
    rounded = {"floor": np.floor(exact), "nearest": np.floor(exact + 0.5), "ceil": np.ceil(exact)}
    return rounded.get(options["rounding"], exact)


def _roads(rng: np.random.Generator, n: int) -> tuple[Any, Floats, Floats]:
    """One-way or two-way, with loops, parallel edges, zero times and parts that cannot be left."""
    tails = np.append(np.arange(n), rng.integers(n, size=rng.integers(2 * n)))
    heads, directed = rng.integers(n, size=len(tails)), bool(rng.random() < 0.5)
    lengths = rng.integers(0, 9, len(tails)) * rng.choice([1.0, 0.1, math.pi])
    times = np.where(np.eye(n), 0, math.inf)
    np.minimum.at(times, (tails, heads), lengths)
    times = times if directed else np.minimum(times, times.T)
    for k in range(n):
        times = np.minimum(times, times[:, [k]] + times[k])
    edges = list(zip(tails.tolist(), heads.tolist(), lengths.tolist(), strict=True))
    return ("from_edges", edges, {"directed": directed}), times, times


def _walks(rng: np.random.Generator, n: int) -> tuple[Any, Floats, Floats]:
    """Roads whose nodes each walk to a junction, as the cells of a raster do."""
    (_, edges, options), between, _ = _roads(rng, n)
    if not options["directed"]:
        edges += [(head, tail, length) for tail, head, length in edges]
    junctions = rng.integers(n, size=2 * n)
    walks = rng.integers(0, 4, 2 * n) * rng.choice([1.0, 0.3])
    edges += zip(range(n, 3 * n), junctions.tolist(), walks.tolist(), strict=True)
    origins = np.where((walks == 0) & (rng.random(2 * n) < 0.5), junctions, np.arange(n, 3 * n))
    source = (_walking_network, edges, {"origins": origins, "site_count": n})
    return source, between[junctions] + walks[:, None], between


def _walking_network(edges: Any, weights: Floats, origins: Any, site_count: int, **marks: Any) -> Network:
    tails, heads, lengths = map(np.array, zip(*edges, strict=True))
    graph = road_graph(tails, heads, lengths, site_count + len(origins))
    sites = np.arange(site_count)
    times = RoadTimes(graph, origins, sites)
    return Network(
        range(len(origins)), range(site_count), weights, times, RoadTimes(graph, sites, sites), **marks
    )
