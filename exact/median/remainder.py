"""Finishes a p-median core in OR-Tools, as the radius model of Elloumi (2010).

With node i's distinct costs c_1 < c_2 < … and then its cap, z_k is 1 when no site up to c_k is open:

    minimise Σ (c_{k+1} − c_k)·z_k   with   z_k ≥ z_{k−1} − Σ (y_j of the sites at c_k),   z_0 = 1.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array

from exact.jit import Floats, Ints
from exact.median.core import Core
from exact.mip import Mip, solve_mip
from exact.mip_process import SolverError

SCALED_TOTAL = 1e7  # The solvers' tolerances are absolute, and about 1e-6.
SHAVE = 5e-4  # Taken off the scaled bound.


def finish(
    core: Core,
    incumbent: Ints,
    total: float,
    unit: float,
    seconds: float,
    stop: Callable[[], bool],
) -> tuple[Ints | None, float]:
    """The best sites that the solver finds, starting from the incumbent's, and its bound on the core."""
    scale = 1 / unit if unit * SCALED_TOTAL * 10 > total else SCALED_TOTAL / total
    mip, level_of = _radius_model(core, scale)
    hint = _hint(core, mip, level_of, np.isin(core.sites, incumbent))
    outcome = solve_mip(mip, solver="highs", seconds=seconds, stop=stop, hint=hint)
    bound = (outcome.bound - SHAVE) / scale
    known = [np.argsort(~np.isin(core.sites, incumbent), kind="stable")[: core.to_open]]
    if outcome.values is not None:
        known.append(np.flatnonzero(outcome.values[: len(core.sites)]))
    if len(known[-1]) != core.to_open or not bound <= min(map(core.total, known)) * (1 + 1e-9):
        raise SolverError("its answer contradicts a known plan")
    return None if outcome.values is None else core.whole(known[-1]), bound


def _radius_model(core: Core, scale: float) -> tuple[Mip, Ints]:
    """The model, with y before z, and each entry's row."""
    costs, sites = core.costs, len(core.sites)
    rises = np.append(np.diff(costs.cost), 0.0)
    rises[costs.start[1:] - 1] = costs.cap - costs.cost[costs.start[1:] - 1]
    ends = rises != 0
    ends[costs.start[1:] - 1] = True
    level_of, levels = np.cumsum(ends) - ends, int(ends.sum())
    first = np.zeros(levels, bool)
    first[level_of[costs.start[:-1]]] = True
    every, later = np.arange(levels), np.flatnonzero(~first)
    rows = np.concatenate([level_of, every, later, np.full(sites, levels)])
    columns = np.concatenate([costs.site, sites + every, sites + later - 1, np.arange(sites)])
    values = np.concatenate([np.ones(len(level_of) + levels), -np.ones(len(later)), np.ones(sites)])
    mip = Mip(
        cost=np.concatenate([np.zeros(sites), scale * rises[ends]]),
        lower=np.zeros(sites + levels),
        upper=np.ones(sites + levels),
        integer=np.arange(sites + levels) < sites,
        matrix=coo_array((values, (rows, columns))).tocsr(),
        row_lower=np.append(first, core.to_open).astype(float),
        row_upper=np.append(np.full(levels, np.inf), core.to_open),
        offset=scale * (core.constant + costs.cost[costs.start[:-1]].sum()),
    )
    return mip, level_of


def _hint(core: Core, mip: Mip, level_of: Ints, is_open: np.ndarray) -> Floats | None:
    if is_open.sum() != core.to_open:
        return None
    costs = core.costs
    opened = np.cumsum(is_open[costs.site])
    before = np.repeat(np.append(0, opened)[costs.start[:-1]], np.diff(costs.start))
    unserved = np.ones(len(mip.cost) - len(is_open))
    unserved[level_of[opened > before]] = 0
    return np.concatenate([is_open, unserved])
