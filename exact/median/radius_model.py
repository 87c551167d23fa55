"""Finishes a p-median core (what fixing leaves) in OR-Tools, as the radius model of Elloumi (2010).

With node i's distinct costs c_1 < c_2 < … and then its cap, z_k is 1 when no site up to c_k is open:

    minimise Σ (c_{k+1} − c_k)·z_k   with   z_k ≥ z_{k−1} − Σ (y_j of the sites at c_k),   z_0 = 1.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from exact.median.branching import NODE_RULE, fixed
from exact.median.lagrangian import Ascent
from exact.mip import Mip, cost_scale, solve_mip
from exact.mip_process import SolverError
from hybrid.core.arrays import Flags, Floats, Ints
from hybrid.core.callbacks import Incumbent, Stop
from hybrid.core.opening.rows import Rows
from hybrid.core.subproblem import Subproblem
from hybrid.core.tolerances import TOLERANCE

SCALED_LIMIT = 1e5  # The opening rule's rows are scaled to this, as the solver's tolerances are absolute.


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

    Raises SolverError if HiGHS fails, or contradicts a known plan.
    """
    total = incumbent.value * (1 + TOLERANCE)  # Not the cutoff, so that the hint stays feasible.
    for _ in range(3):
        ascent = fixed(ascent, total).ascent(NODE_RULE._replace(rate=0.02, least_rate=1e-3))
        if ascent.problem.is_decided:
            return
        ascent.advance(200, incumbent)
    if not 0 < len((core := ascent.problem).lists.site) <= most_entries:
        return
    scale = cost_scale(total, unit)
    (mip, level_of), is_best = _radius_model(core, scale), np.isin(core.sites, best)
    outcome = solve_mip(
        mip, solver="highs", seconds=seconds, stop=stop, hint=_hint(core, mip, level_of, is_best)
    )
    bound, known = outcome.safe_bound(scale), [core.rule.rounded(is_best.astype(np.float64))]
    if outcome.values is not None:
        known.append(np.flatnonzero(outcome.values[: len(core.sites)]))
    if not core.rule.allows(known[-1]) or not bound <= min(map(core.total, known)) * (1 + TOLERANCE):
        raise SolverError("its answer contradicts a known plan")
    incumbent.offer(core.whole(known[-1]))
    incumbent.prove(min(bound, incumbent.value))


def _radius_model(core: Subproblem, scale: float) -> tuple[Mip, Ints]:
    """The model, with y before z, and each entry's row."""
    lists, sites = core.lists, len(core.sites)
    rises = np.append(np.diff(lists.cost), 0.0)
    rises[lists.start[1:] - 1] = lists.cap - lists.cost[lists.start[1:] - 1]
    ends = rises != 0
    ends[lists.start[1:] - 1] = True
    level_of, levels = np.cumsum(ends) - ends, int(ends.sum())
    first = np.zeros(levels, bool)
    first[level_of[lists.start[:-1]]] = True
    every, later = np.arange(levels), np.flatnonzero(~first)
    rows = np.concatenate([level_of, every, later, np.full(sites, levels)])
    columns = np.concatenate([lists.site, sites + every, sites + later - 1, np.arange(sites)])
    values = np.concatenate([np.ones(len(level_of) + levels), -np.ones(len(later)), np.ones(sites)])
    rule = core.rule
    mip = Mip(
        cost=np.concatenate([scale * rule.site_costs(sites), scale * rises[ends]]),
        lower=np.zeros(sites + levels),
        upper=np.ones(sites + levels),
        integer=np.arange(sites + levels) < sites,
        matrix=coo_array((values, (rows, columns))).tocsr(),
        row_lower=np.append(first, rule.least).astype(float),
        row_upper=np.append(np.full(levels, np.inf), rule.most),
        offset=scale * (core.constant + rule.paid + lists.cost[lists.start[:-1]].sum()),
    )
    return _with_rows(mip, rule.rows), level_of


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


def _hint(core: Subproblem, mip: Mip, level_of: Ints, is_open: Flags) -> Floats | None:
    if not core.rule.allows(np.flatnonzero(is_open)):
        return None
    lists = core.lists
    opened = np.cumsum(is_open[lists.site])
    before = np.repeat(np.append(0, opened)[lists.start[:-1]], np.diff(lists.start))
    unserved = np.ones(len(mip.cost) - len(is_open))
    unserved[level_of[opened > before]] = 0
    return np.concatenate([is_open, unserved])
