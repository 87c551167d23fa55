"""The flow model of Sasaki, Furuta and Suzuki, and a corrected minimax form of it.

x_j says that site j is open at either level, and y_k that site k is a facility. φ_ij is the flow from node i
to site j on the first leg, and ψ_jk the flow on the fast leg. A direct trip to k is φ_ik and then ψ_kk. With
the times d and f of the two legs, and M the total of the weights w, the model is

    minimise Σ d_ij·φ_ij + Σ f_jk·ψ_jk                                                   (8)
    Σ_i φ_ij = Σ_k ψ_jk,    Σ_j φ_ij = w_i,    φ_ij ≤ w_i·x_j                            (9) to (11)
    Σ_k ψ_jk ≤ M·(x_j + y_j),    Σ_j ψ_jk ≤ M·y_k                                        (12), (13)
    y_j ≤ x_j,    Σ x_j = p + q,    Σ y_k = q                                            (14) to (16)

The numbers are the paper's. In the code, `i` and `j` hold the two ends of each first leg, and `via` and `k`
those of each fast leg.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from exact.formulations.model import Model
from exact.formulations.sites import RuledBinaries, add_binaries, add_count, add_rule_rows
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.opening.rule import OpeningRule


class Legs(NamedTuple):
    """A two-level problem as the times of its two legs. An infinite time has no variable."""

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
    """With opening costs, each level's rule replaces its count q or p. The rules count existing sites too."""
    row_names: tuple[str, ...] = ()


class _MostFlows(NamedTuple):
    """The M of rows (12) and (13), for all the sites or for each."""

    sent: Floats | float
    received: Floats | float


def flow_model(legs: Legs, tight: bool = False) -> Model:
    """Return the minisum model, which has 2n binaries, 2n² flows and n² + 5n + 2 rows on n nodes.

    If `tight`, M is for each site only the weight of the nodes whose arcs lead there.
    """
    model = Model()
    weights = legs.weights
    most = _most_flows(legs, tight)
    x, y = _add_sites(model, legs)
    nodes = np.arange(len(weights))
    sites = np.arange(len(x))
    i, j = np.isfinite(legs.first).nonzero()
    via, k = np.isfinite(legs.fast).nonzero()
    phi = model.add_variables("phi", cost=legs.first[i, j], i=i, j=j)
    psi = model.add_variables("psi", cost=legs.fast[via, k], j=via, k=k)

    balance = model.add_rows("balance", lower=0, j=sites)  # (9)
    model.add_terms(balance[j], (1, phi))
    model.add_terms(balance[via], (-1, psi))
    demand = model.add_rows("demand", lower=weights, upper=weights, i=nodes)  # (10)
    model.add_terms(demand[i], (1, phi))
    is_open = model.add_rows("open", i=i, j=j)  # (11)
    model.add_terms(is_open, (1, phi), (-weights[i], x[j]))
    sends = model.add_rows("sends", j=sites)  # (12)
    model.add_terms(sends[via], (1, psi))
    model.add_terms(sends, (-most.sent, x), (-most.sent, y))
    receives = model.add_rows("receives", k=sites)  # (13)
    model.add_terms(receives[k], (1, psi))
    model.add_terms(receives, (-most.received, y))
    return model


def _most_flows(legs: Legs, tight: bool) -> _MostFlows:
    if not tight:
        return _MostFlows(legs.weights.sum(), legs.weights.sum())
    first = csr_array(np.isfinite(legs.first))
    fast = csr_array(np.isfinite(legs.fast))
    return _MostFlows(sent=legs.weights @ first, received=legs.weights @ (first @ fast))


def minimax_flow_model(legs: Legs) -> Model:
    """Return the model that minimises L, the worst weight × time.

    The paper's ψ_jk sums everyone who passes j, so it is no one's travel time. Here φ_ij is 1 if node i
    goes to j, ψ_jk is j's choice of facility, f_j says that j has such a choice, and r_j is the time of that
    fast leg. With R_j the longest fast leg from j, the row w_i·(d_ij + r_j) ≤ L is lifted by
    w_i·(d_ij + R_j) unless φ_ij is 1.
    """
    model = Model()
    weights = legs.weights
    x, y = _add_sites(model, legs)
    nodes = np.arange(len(weights))
    sites = np.arange(len(x))
    i, j = np.isfinite(legs.first).nonzero()
    via, k = np.isfinite(legs.fast).nonzero()
    phi = model.add_variables("phi", upper=1, integer=True, i=i, j=j)
    psi = model.add_variables("psi", j=via, k=k)
    feeds = model.add_variables("f", j=sites)
    onward = model.add_variables("r", j=sites)
    worst = model.add_variables("L", cost=1)

    demand = model.add_rows("demand", lower=1, upper=1, i=nodes)
    model.add_terms(demand[i], (1, phi))
    is_open = model.add_rows("open", i=i, j=j)
    model.add_terms(is_open, (1, phi), (-1, feeds[j]))
    sends = model.add_rows("sends", j=sites)
    model.add_terms(sends, (1, feeds), (-1, x))
    receives = model.add_rows("receives", j=via, k=k)
    model.add_terms(receives, (1, psi), (-1, y[k]))
    defines_feeds = model.add_rows("feeds", lower=0, j=sites)
    model.add_terms(defines_feeds, (-1, feeds))
    model.add_terms(defines_feeds[via], (1, psi))
    defines_onward = model.add_rows("onward", lower=0, j=sites)
    model.add_terms(defines_onward, (-1, onward))
    model.add_terms(defines_onward[via], (legs.fast[via, k], psi))

    longest = legs.fast.max(axis=1, where=np.isfinite(legs.fast), initial=0)[j]
    lift = weights[i] * (legs.first[i, j] + longest)
    journey = model.add_rows("journey", upper=weights[i] * longest, i=i, j=j)
    model.add_terms(journey, (lift, phi), (weights[i], onward[j]), (-1, worst))
    first_leg = model.add_rows("first_leg", i=nodes)  # These rows are implied, but they bound the relaxation.
    model.add_terms(first_leg[i], (weights[i] * legs.first[i, j], phi))
    model.add_terms(first_leg, (-1, worst))
    return model


def _add_sites(model: Model, legs: Legs) -> tuple[Ints, Ints]:
    """Add the sites' binaries and the rows (14) to (16). Return x and y."""
    sites = np.arange(len(legs.exists))
    x = model.add_variables("x", lower=legs.exists, upper=1, integer=True, j=sites)
    if legs.rules:
        return x, _add_costed_roles(model, legs, x)
    is_facility = legs.exists & legs.may_be_facility
    y = model.add_variables("y", lower=is_facility, upper=legs.may_be_facility, integer=True, k=sites)
    # A site that cannot be a transfer point opens as a facility or not at all, so its row is an equation.
    role = model.add_rows("role", lower=np.where(legs.may_be_transfer_point, -np.inf, 0), j=sites)  # (14)
    model.add_terms(role, (1, y), (-1, x))
    site_count = model.add_rows("sites", lower=legs.p + legs.q, upper=legs.p + legs.q)  # (15)
    model.add_terms(site_count, (1, x))
    facility_count = model.add_rows("facilities", lower=legs.q, upper=legs.q)  # (16)
    model.add_terms(facility_count, (1, y))
    return x, y


def _add_costed_roles(model: Model, legs: Legs, x: Ints) -> Ints:
    """Add y and return it. The slack of (14) becomes t_j, for a transfer point, with a cost of its own."""
    sites = np.arange(len(x))
    facility_rule, transfer_rule = legs.rules
    is_facility = legs.exists & legs.may_be_facility
    y = add_binaries(model, "y", facility_rule, is_facility, legs.may_be_facility, k=sites)
    t = add_binaries(model, "t", transfer_rule, 0, legs.may_be_transfer_point, j=sites)
    role = model.add_rows("role", lower=0, j=sites)
    model.add_terms(role, (1, y), (1, t), (-1, x))
    add_count(model, "facilities", facility_rule, y)
    add_count(model, "transfer_points", transfer_rule, t)
    add_rule_rows(model, legs.row_names, RuledBinaries(facility_rule, y), RuledBinaries(transfer_rule, t))
    return y


def flow_solution(model: Model, legs: Legs, facilities: Ints, transfer_points: Ints) -> Floats:
    """Return every variable's value, in either model, for a plan that serves all nodes."""
    sites = np.arange(len(legs.exists))
    opened = np.concatenate([facilities, transfer_points])
    facility_of_site = facilities[legs.fast[:, facilities].argmin(axis=1)]
    onward = legs.fast[sites, facility_of_site]
    journeys = legs.first[:, opened] + onward[opened]
    site_of_node = opened[journeys.argmin(axis=1)]
    load = np.bincount(site_of_node, legs.weights, len(sites))

    first = model.variables["phi"].subscripts
    fast = model.variables["psi"].subscripts
    takes_first = site_of_node[first["i"]] == first["j"]
    takes_fast = facility_of_site[fast["j"]] == fast["k"]
    binaries = {
        "x": np.isin(sites, opened),
        "y": np.isin(sites, facilities),
        "t": np.isin(sites, transfer_points),
    }
    if "L" not in model.variables:
        phi = np.where(takes_first, legs.weights[first["i"]], 0.0)
        psi = np.where(takes_fast, load[fast["j"]], 0.0)
        return model.solution(**binaries, phi=phi, psi=psi)
    feeds = load > 0
    return model.solution(
        **binaries,
        phi=takes_first,
        psi=takes_fast & feeds[fast["j"]],
        f=feeds,
        r=np.where(feeds, onward, 0),
        L=(legs.weights * journeys.min(axis=1)).max(),
    )
