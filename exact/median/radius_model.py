"""The radius model of Elloumi (2010), in which HiGHS finishes a core: what fixing leaves of a problem.

The binary y_j opens site j. Let c_1 < c_2 < … be a node's distinct costs, followed by its cap. The node's
sites at the cost c_k form its k-th *ring*, and z_k is 1 when no site up to that ring is open. Each ring has
one variable and one row. Summed over all the nodes, the model is

    minimise c_1 + Σ (c_{k+1} − c_k)·z_k   with   z_k ≥ z_{k−1} − Σ (y_j of ring k),   z_0 = 1,

and the opening rule limits and charges the y_j. The sum telescopes to the cost of the nearest open site.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from exact.median.branching import NODE_RULE, fixed
from exact.median.lagrangian import Ascent
from exact.mip import Mip, cost_scale, solve_mip
from exact.mip_process import SolverError
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent, Stop
from hybrid.core.lists import CostLists
from hybrid.core.opening.rows import Rows
from hybrid.core.subproblem import Subproblem
from hybrid.core.tolerances import TOLERANCE

SCALED_LIMIT = 1e5  # The opening rule's rows are scaled to this, as the solver's tolerances are absolute.

# The core shrinks in a few rounds of fixing, each followed by short steps.
FIXING_ROUNDS = 3
FIXING_RULE = NODE_RULE._replace(step_size=0.02, least_step_size=1e-3)
FIXING_STEPS = 200


class _Rings(NamedTuple):
    """The rings of all the nodes, numbered in the order of the lists."""

    of_entry: Ints
    rise: Floats
    """This is each ring's c_{k+1} − c_k."""
    is_first: Flags
    """This marks each node's first ring."""


def solve_in_highs(
    ascent: Ascent,
    best: Ints,
    incumbent: Incumbent,
    unit: float,
    most_entries: int,
    seconds: float,
    stop: Stop,
) -> None:
    """Fix what the prices allow, and give the rest to HiGHS unless it is too large. `best` is the hint.

    Raise SolverError if HiGHS fails, or contradicts a known plan.
    """
    total = incumbent.value * (1 + TOLERANCE)  # Fixing at the cutoff could make the hint infeasible.
    for _ in range(FIXING_ROUNDS):
        ascent = fixed(ascent, total).ascent(FIXING_RULE)
        if ascent.problem.is_decided:
            return
        ascent.advance(FIXING_STEPS, incumbent)
    core = ascent.problem
    if not 0 < len(core.lists.site) <= most_entries:
        return

    scale = cost_scale(total, unit)
    rings = _rings(core.lists)
    is_best = np.isin(core.sites, best)
    mip = _radius_model(core, rings, scale)
    outcome = solve_mip(mip, solver="highs", seconds=seconds, stop=stop, hint=_hint(core, rings, is_best))

    bound = outcome.safe_bound(scale)
    chosen = core.rule.rounded(is_best.astype(np.float64))
    known = [chosen]
    if outcome.values is not None:
        chosen = np.flatnonzero(outcome.values[: len(core.sites)])
        known.append(chosen)
    if not core.rule.allows(chosen) or not bound <= min(map(core.total, known)) * (1 + TOLERANCE):
        raise SolverError("its answer contradicts a known plan")
    incumbent.offer(core.whole(chosen))
    incumbent.prove(min(bound, incumbent.value))


def _rings(lists: CostLists) -> _Rings:
    """Return the rings of lists in which every node has an entry."""
    last_entries = lists.start[1:] - 1
    rise = np.append(np.diff(lists.cost), 0.0)
    rise[last_entries] = lists.cap - lists.cost[last_entries]
    ends_ring = rise != 0
    ends_ring[last_entries] = True
    of_entry = np.cumsum(ends_ring) - ends_ring  # This counts the rings that end before each entry.
    is_first = np.zeros(int(ends_ring.sum()), bool)
    is_first[of_entry[lists.start[:-1]]] = True
    return _Rings(of_entry, rise[ends_ring], is_first)


def _radius_model(core: Subproblem, rings: _Rings, scale: float) -> Mip:
    """Return the model, with y before z. Its rows are the rings, the count and then the opening rule's."""
    lists = core.lists
    rule = core.rule
    site_count = len(core.sites)
    ring_count = len(rings.rise)
    variable_count = site_count + ring_count
    least_costs = lists.cost[lists.start[:-1]]
    mip = Mip(
        cost=np.concatenate([scale * rule.site_costs(site_count), scale * rings.rise]),
        lower=np.zeros(variable_count),
        upper=np.ones(variable_count),
        integer=np.arange(variable_count) < site_count,
        matrix=_matrix(lists, rings, site_count),
        row_lower=np.append(rings.is_first, rule.least).astype(float),
        row_upper=np.append(np.full(ring_count, np.inf), rule.most),
        offset=scale * (core.constant + rule.paid + least_costs.sum()),
    )
    return _with_rows(mip, rule.rows)


def _matrix(lists: CostLists, rings: _Rings, site_count: int) -> csr_array:
    """Return each ring's row Σ y_j + z_k − z_{k−1}, and then the row Σ y_j over all the sites."""
    ring_count = len(rings.rise)
    every = np.arange(ring_count)
    later = np.flatnonzero(~rings.is_first)
    # The four parts are the terms in y_j, in z_k and in z_{k−1}, and those of the count.
    rows = np.concatenate([rings.of_entry, every, later, np.full(site_count, ring_count)])
    columns = np.concatenate([lists.site, site_count + every, site_count + later - 1, np.arange(site_count)])
    values = np.repeat([1.0, 1.0, -1.0, 1.0], [len(lists.site), ring_count, len(later), site_count])
    return coo_array((values, (rows, columns))).tocsr()


def _with_rows(mip: Mip, rows: Rows) -> Mip:
    """Add the opening rule's rows to a model whose first variables are the sites."""
    if not rows.size:
        return mip
    other_variables = len(mip.cost) - rows.coefficients.shape[1]
    coefficients = np.pad(rows.coefficients, ((0, 0), (0, other_variables)))
    scaled = csr_array(coefficients * (SCALED_LIMIT / rows.units)[:, None])
    room = (rows.limits - rows.used) * SCALED_LIMIT / rows.units
    return mip._replace(
        matrix=vstack([mip.matrix, scaled], format="csr"),
        row_lower=np.append(mip.row_lower, np.full(rows.size, -np.inf)),
        row_upper=np.append(mip.row_upper, room),
    )


def _hint(core: Subproblem, rings: _Rings, is_open: Flags) -> Floats | None:
    """Return y and z for some open sites, or None if the rule does not allow those."""
    if not core.rule.allows(np.flatnonzero(is_open)):
        return None
    lists = core.lists
    open_so_far = np.cumsum(is_open[lists.site])
    open_before_node = np.append(0, open_so_far)[lists.start[:-1]]
    is_served = open_so_far > np.repeat(open_before_node, np.diff(lists.start))
    z = np.ones(len(rings.rise))
    z[rings.of_entry[is_served]] = 0
    return np.concatenate([is_open, z])
