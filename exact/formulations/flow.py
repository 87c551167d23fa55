"""The flow model of Sasaki, Furuta and Suzuki, and a corrected minimax form of it.

x_j says that site j is open at either level, and y_k that it is a facility. φ_ij is the first leg and
ψ_jk the fast one. A direct trip to k is φ_ik and then ψ_kk. Numbers in brackets are the paper's.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.formulations.model import Model
from exact.formulations.sites import add_binaries, add_count, add_rule_rows
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.opening.rule import OpeningRule


class Legs(NamedTuple):
    """A two-level problem. An infinite time has no variable."""

    weights: Floats
    first: Floats
    fast: Floats
    """The diagonal is 0 for each site that may be a facility."""
    p: int
    q: int
    may_be_facility: Flags
    may_be_transfer_point: Flags
    exists: Flags
    rules: tuple[OpeningRule, ...] = ()
    """With opening costs, those of both levels in place of q and p. They count the existing sites too."""
    row_names: tuple[str, ...] = ()


def flow_model(legs: Legs, tight: bool = False) -> Model:
    """(8) to (20): 2n binaries, 2n² continuous variables and n² + 5n + 2 rows in the paper's setting.

    M is the total weight. If `tight`, it is for each site the weight of the nodes whose arcs lead there.
    """
    model, weights = Model(), legs.weights
    sent, received = _most_flows(legs) if tight else (weights.sum(), weights.sum())
    x, y = _add_sites(model, legs)
    nodes, sites = np.arange(len(weights)), np.arange(len(x))
    i, j = np.isfinite(legs.first).nonzero()
    via, k = np.isfinite(legs.fast).nonzero()
    phi = model.add_variables("phi", cost=legs.first[i, j], i=i, j=j)
    psi = model.add_variables("psi", cost=legs.fast[via, k], j=via, k=k)

    balance = model.add_rows("balance", lower=0, j=sites)  # (9)
    model.add_terms(balance[j], (1, phi))
    model.add_terms(balance[via], (-1, psi))
    model.add_terms(model.add_rows("demand", lower=weights, upper=weights, i=nodes)[i], (1, phi))  # (10)
    model.add_terms(model.add_rows("open", i=i, j=j), (1, phi), (-weights[i], x[j]))  # (11)
    sends = model.add_rows("sends", j=sites)  # (12)
    model.add_terms(sends[via], (1, psi))
    model.add_terms(sends, (-sent, x), (-sent, y))
    receives = model.add_rows("receives", k=sites)  # (13)
    model.add_terms(receives[k], (1, psi))
    model.add_terms(receives, (-received, y))
    return model


def _most_flows(legs: Legs) -> tuple[Floats, Floats]:
    first, fast = csr_array(np.isfinite(legs.first)), csr_array(np.isfinite(legs.fast))
    return legs.weights @ first, legs.weights @ (first @ fast)


def minimax_flow_model(legs: Legs) -> Model:
    """Minimise L, the worst weight × time.

    The paper's ψ_jk sums everyone who passes j, so it is no one's travel time. Here φ_ij is 1 if node i
    goes to j, ψ_jk is j's choice of facility, and r_j is the time of that fast leg. With R_j the longest
    fast leg from j, the row w_i·(d_ij + r_j) ≤ L is lifted by w_i·(d_ij + R_j) unless φ_ij is 1.
    """
    model, weights = Model(), legs.weights
    x, y = _add_sites(model, legs)
    nodes, sites = np.arange(len(weights)), np.arange(len(x))
    i, j = np.isfinite(legs.first).nonzero()
    via, k = np.isfinite(legs.fast).nonzero()
    phi = model.add_variables("phi", upper=1, integer=True, i=i, j=j)
    psi = model.add_variables("psi", j=via, k=k)
    feeds, onward = model.add_variables("f", j=sites), model.add_variables("r", j=sites)
    worst = model.add_variables("L", cost=1)

    model.add_terms(model.add_rows("demand", lower=1, upper=1, i=nodes)[i], (1, phi))
    model.add_terms(model.add_rows("open", i=i, j=j), (1, phi), (-1, feeds[j]))
    model.add_terms(model.add_rows("sends", j=sites), (1, feeds), (-1, x))
    model.add_terms(model.add_rows("receives", j=via, k=k), (1, psi), (-1, y[k]))
    for name, summed, coefficients in (
        ("feeds", feeds, np.ones(len(k))),
        ("onward", onward, legs.fast[via, k]),
    ):
        rows = model.add_rows(name, lower=0, j=sites)
        model.add_terms(rows, (-1, summed))
        model.add_terms(rows[via], (coefficients, psi))

    longest = legs.fast.max(axis=1, where=np.isfinite(legs.fast), initial=0)[j]
    journey = model.add_rows("journey", upper=weights[i] * longest, i=i, j=j)
    model.add_terms(
        journey, (weights[i] * (legs.first[i, j] + longest), phi), (weights[i], onward[j]), (-1, worst)
    )
    first_leg = model.add_rows("first_leg", i=nodes)  # Implied, but it gives the relaxation a bound.
    model.add_terms(first_leg[i], (weights[i] * legs.first[i, j], phi))
    model.add_terms(first_leg, (-1, worst))
    return model


def _add_sites(model: Model, legs: Legs) -> tuple[Ints, Ints]:
    sites, facility = np.arange(len(legs.exists)), legs.may_be_facility
    x = model.add_variables("x", lower=legs.exists, upper=1, integer=True, j=sites)
    if legs.rules:
        return x, _add_costed_roles(model, legs, x)
    y = model.add_variables("y", lower=legs.exists & facility, upper=facility, integer=True, k=sites)
    least = np.where(legs.may_be_transfer_point, -np.inf, 0)  # Such a site opens as a facility or not at all.
    model.add_terms(model.add_rows("role", lower=least, j=sites), (1, y), (-1, x))  # (14)
    model.add_terms(model.add_rows("sites", lower=legs.p + legs.q, upper=legs.p + legs.q), (1, x))  # (15)
    model.add_terms(model.add_rows("facilities", lower=legs.q, upper=legs.q), (1, y))  # (16)
    return x, y


def _add_costed_roles(model: Model, legs: Legs, x: Ints) -> Ints:
    """Returns y. The slack of (14) becomes t_j, for a transfer point, so that each level has its own cost."""
    sites, facility, (for_y, for_t) = np.arange(len(x)), legs.may_be_facility, legs.rules
    y = add_binaries(model, "y", for_y, legs.exists & facility, facility, k=sites)
    t = add_binaries(model, "t", for_t, 0, legs.may_be_transfer_point, j=sites)
    model.add_terms(model.add_rows("role", lower=0, j=sites), (1, y), (1, t), (-1, x))
    add_count(model, "facilities", for_y, y)
    add_count(model, "transfer_points", for_t, t)
    add_rule_rows(model, legs.row_names, (for_y, y), (for_t, t))
    return y


def flow_solution(model: Model, legs: Legs, facilities: Ints, transfer_points: Ints) -> Floats:
    """Every variable's value, in either model, for a plan that serves all nodes."""
    sites, opened = np.arange(len(legs.exists)), np.concatenate([facilities, transfer_points])
    fed = facilities[legs.fast[:, facilities].argmin(axis=1)]
    onward = legs.fast[sites, fed]
    journeys = legs.first[:, opened] + onward[opened]
    used = opened[journeys.argmin(axis=1)]
    load = np.bincount(used, legs.weights, len(sites))
    first, fast = model.variables["phi"].subscripts, model.variables["psi"].subscripts
    phi, psi = used[first["i"]] == first["j"], fed[fast["j"]] == fast["k"]
    x, y, t = (np.isin(sites, own) for own in (opened, facilities, transfer_points))
    if "L" not in model.variables:
        return model.solution(x=x, y=y, t=t, phi=phi * legs.weights[first["i"]], psi=psi * load[fast["j"]])
    feeds, worst = load > 0, (legs.weights * journeys.min(axis=1)).max()
    return model.solution(
        x=x, y=y, t=t, phi=phi, psi=psi & feeds[fast["j"]], f=feeds, r=np.where(feeds, onward, 0), L=worst
    )
