"""Column generation on sites, for a few among so many that even short lists of them all would not fit.

The bound of `exact.median.lagrangian` holds at any prices v_i, wherever they come from. So the prices are
raised on a sample of the sites alone, and each site's profit ρ_j = Σ_i max(0, v_i − c_ij) is then computed
from the times, without lists. That bounds the whole problem, and closes sites by reduced-cost fixing. The
most profitable sites join the sample, until so few sites are left that an ordinary proof can list them.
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
    """The sample, the best bound and the sites that are still in play, between rounds of pricing."""

    def __init__(
        self, problem: LevelProblem, rng: np.random.Generator, node: ProofNode | None = None
    ) -> None:
        self.problem = problem
        self.node = node
        """The proof is recorded here, if at all. This moves on to the node for the sites that remain."""
        self._rng = rng
        self._sample_size = affordable_sites(problem, SIZES.pricing_sample_entries)
        self._is_in_play = np.ones(len(problem.sites), bool)
        self.sample = rng.permutation(len(problem.sites))[: self._sample_size]
        self.bound = -np.inf
        self.best_price: Floats | None = None

    @property
    def remaining(self) -> LevelProblem:
        """The problem without the sites that no plan as good as the incumbent has."""
        return self.problem.among(np.flatnonzero(self._is_in_play))

    @property
    def is_done(self) -> bool:
        """Whether the remaining sites are few enough to list."""
        return self._is_in_play.sum() <= affordable_sites(self.problem, 2 * SIZES.pricing_sample_entries)

    def charge(self, price: Floats, incumbent: float, jobs: int, stop: Stop) -> None:
        """Price every site, to raise the bound, close sites and renew the sample. A stop changes nothing."""
        problem = self.problem
        profit = site_profits(problem, price, jobs, stop)
        if profit is None:
            return
        paid = price.sum()
        choice = net_profits(problem.rule, profit)
        bound = paid - choice.gain - ROUNDING * (paid + choice.magnitude)
        if bound > self.bound:
            self.bound = bound
            self.best_price = price
        fixing = problem.rule.fix(choice.net, incumbent * (1 + TOLERANCE) - bound)
        closes = self._is_in_play & (fixing.state == CLOSED)
        if self.node and (closes.any() or bound == self.bound):
            steps = (
                prices_step(price, multipliers=choice.multipliers),
                bound_step(problem.level, problem.sites[closes]),
            )
            self.node = self.node.record(steps, 1)[0]
        self._is_in_play &= ~closes
        self._renew_sample(choice.net)

    def _renew_sample(self, net_profit: Floats) -> None:
        """Replace the poorest third of the sample by others, drawn ever more sparsely down the ranking."""
        size = self._sample_size
        ranking = np.argsort(-net_profit, kind="stable")
        others = ranking[~np.isin(ranking, self.sample)]
        draws = size // 2 + 1 if len(others) else 0
        ranks = (len(others) ** self._rng.random(draws)).astype(int) - 1  # Their logarithms are uniform.
        best_first = self.sample[np.argsort(-net_profit[self.sample])]
        self.sample = np.union1d(best_first[: size - size // 3], others[ranks])


def site_profits(problem: LevelProblem, price: Floats, jobs: int, stop: Stop) -> Floats | None:
    """Return every site's ρ_j, or None after a stop. Each job sums over some of the nodes."""
    objective = problem.instance.objective
    nodes_by_job = np.array_split(np.arange(len(price)), jobs)

    def work(job: int) -> Floats | None:
        nodes = nodes_by_job[job]
        if not objective.is_linear:
            return _profits_with_steps(problem, price, nodes, stop)
        limits = objective.time_at(price[nodes], nodes)
        weights = objective.factors[nodes]
        return problem.instance.times.savings(nodes, problem.sites, problem.offsets, limits, weights, stop)

    parts = [part for part in in_threads(work, jobs) if part is not None]
    if len(parts) < jobs:
        return None
    return np.sum(parts, axis=0)


def _profits_with_steps(problem: LevelProblem, price: Floats, nodes: Ints, stop: Stop) -> Floats | None:
    """Return some nodes' part of the profits, where a cost is not proportional to the time."""
    objective = problem.instance.objective
    profit = np.zeros(len(problem.sites))
    limits = objective.time_reaching(price[nodes], nodes)
    blocks = problem.instance.times.pairs_below(nodes, problem.sites, problem.offsets, limits, stop)
    for row, site, time in blocks:
        node = nodes[row]
        gains = np.maximum(price[node] - objective.costs(time, node), 0)
        profit += np.bincount(site, gains, len(profit))
    if stop():
        return None
    return profit
