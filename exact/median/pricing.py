"""Column generation on sites, for a few among so many that even short lists of them all would not fit.

The prices of a sample of the sites, charged against every site, bound the whole problem. The most profitable
sites then join the sample, until the bound rules out enough for an ordinary proof on the rest.
"""

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.callbacks import Stop
from hybrid.core.level_problem import LevelProblem
from hybrid.core.opening.choice import net_profits
from hybrid.core.opening.states import CLOSED
from hybrid.core.proof import ProofNode
from hybrid.core.proof_steps import bound_step, prices_step
from hybrid.core.short_lists import affordable_sites
from hybrid.core.sizes import SIZES
from hybrid.core.threads import in_threads
from hybrid.core.tolerances import ROUNDING, TOLERANCE


class SitePricing:
    def __init__(self, level: LevelProblem, rng: np.random.Generator, node: ProofNode | None = None) -> None:
        self.node = node
        """Where the proof is recorded, if it is. It moves on to the node for the sites that remain."""
        self.level, self._rng, self._size = level, rng, affordable_sites(level, SIZES.pricing_sample_entries)
        self.sample = rng.permutation(len(level.sites))[: self._size]
        self.bound, self._alive = -np.inf, np.ones(len(level.sites), bool)
        self.best_price: Floats | None = None

    @property
    def remaining(self) -> LevelProblem:
        """The level without the sites that no plan as good as the incumbent has."""
        return self.level.among(np.flatnonzero(self._alive))

    @property
    def is_done(self) -> bool:
        return self._alive.sum() <= affordable_sites(self.level, 2 * SIZES.pricing_sample_entries)

    def charge(self, price: Floats, incumbent: float, jobs: int, stop: Stop) -> None:
        """Raise the bound, rule out sites and renew the sample, unless it is stopped."""
        if (profit := site_profits(self.level, price, jobs, stop)) is None:
            return
        paid = price.sum()
        choice = net_profits(self.level.rule, profit)
        profit = choice.net
        bound = paid - choice.gain - ROUNDING * (paid + choice.magnitude)
        if bound > self.bound:
            self.bound, self.best_price = bound, price
        fixing = self.level.rule.fix(profit, incumbent * (1 + TOLERANCE) - bound)
        closed = self._alive & (fixing.state == CLOSED)
        if self.node and (closed.any() or bound == self.bound):
            steps = (
                prices_step(price, multipliers=choice.multipliers),
                bound_step(self.level.level, self.level.sites[closed]),
            )
            self.node = self.node.record(steps, 1)[0]
        self._alive &= ~closed
        # The poorest third of the sample gives way to others, drawn ever more sparsely down the ranking.
        ranking, size = np.argsort(-profit, kind="stable"), self._size
        others = ranking[~np.isin(ranking, self.sample)]
        drawn = others[(len(others) ** self._rng.random(size // 2 + 1 if len(others) else 0)).astype(int) - 1]
        self.sample = np.union1d(self.sample[np.argsort(-profit[self.sample])[: size - size // 3]], drawn)


def site_profits(level: LevelProblem, price: Floats, jobs: int, stop: Stop) -> Floats | None:
    """Σ_i max(0, v_i − c_ij) for every site, a block at a time. None if it is stopped."""
    objective, shares = level.instance.objective, np.array_split(np.arange(len(price)), jobs)

    def work(job: int) -> Floats | None:
        rows = shares[job]
        if not objective.is_linear:
            return _profits_with_steps(level, price, rows, stop)
        limits = objective.time_at(price[rows], rows)
        return level.instance.times.savings(
            rows, level.sites, level.offsets, limits, objective.factors[rows], stop
        )

    parts = [part for part in in_threads(work, jobs) if part is not None]
    return np.sum(parts, axis=0) if len(parts) == jobs else None


def _profits_with_steps(level: LevelProblem, price: Floats, rows: Ints, stop: Stop) -> Floats | None:
    objective, profit = level.instance.objective, np.zeros(len(level.sites))
    limits = objective.time_reaching(price[rows], rows)
    for row, site, time in level.instance.times.pairs_below(rows, level.sites, level.offsets, limits, stop):
        profit += np.bincount(
            site, np.maximum(price[rows[row]] - objective.costs(time, rows[row]), 0), len(profit)
        )
    return None if stop() else profit
