"""Prices every site of a wide problem by sweeps, which bounds the whole problem and rules out sites.

The bound of `exact.median.lagrangian` holds at any prices v_i, wherever they come from, and with any upper
bound on each site's profit ρ_j = Σ_i max(0, v_i − c_ij). So the prices may come from a working set of sites
and from bundles of nodes, as long as every site is then priced on every node. A site's *threshold* is the
profit at which it would displace one of the working set's open sites. Two devices make the pricing pay:

- A patch of neighbouring sites earns at least as much as each of them. Its sites are priced one by one only
  if it is near their thresholds or above.
- A site above its threshold costs the bound its excess many times over, as its neighbours are above theirs
  too. So the prices of its nodes are *cut* until it is at the threshold, which costs the excess once. Prices
  only fall, so the profits that were found earlier remain upper bounds.
"""

from typing import NamedTuple

import numpy as np

from hybrid.core.arrays import Flags, Floats, Ints, empty_sites
from hybrid.core.callbacks import Incumbent
from hybrid.core.level_problem import LevelProblem
from hybrid.core.opening.choice import net_profits
from hybrid.core.opening.states import CLOSED
from hybrid.core.partition import evenly_spaced
from hybrid.core.proof import ProofNode
from hybrid.core.proof_steps import bound_step, prices_step
from hybrid.core.sweeps.batches import Lanes, Swept
from hybrid.core.sweeps.gains import Prices, cut_to, total_gains
from hybrid.core.sweeps.sweeper import Sweeper
from hybrid.core.tolerances import ROUNDING, TOLERANCE
from hybrid.core.wide.level import WideLevel

# A site far enough below its threshold can be closed. To show that, the sites of a patch that is up to this
# share of the threshold below it are priced one by one too.
CLOSING_SHARE = 0.02


class Proposal(NamedTuple):
    """What a working set suggests."""

    price: Floats
    threshold: Floats
    """Each of the whole problem's sites has one."""


class Excess(NamedTuple):
    """Some sites, in an order of neighbours, and by how much each is above its threshold."""

    sites: Ints
    amount: Floats


class _Profits(NamedTuple):
    """Some lanes' profits at the proposed prices, and upper bounds on them at the prices that were cut."""

    proposed: Floats
    cut: Floats
    cut_price: Floats


class SitePricing:
    """The best bound and the sites that are still in play. Sites are positions in the whole problem's.

    A method that is stopped returns None, and proves nothing.
    """

    def __init__(
        self, wide: WideLevel, sweeper: Sweeper, incumbent: Incumbent, node: ProofNode | None
    ) -> None:
        self.wide = wide
        self.sweeper = sweeper
        self.incumbent = incumbent
        self.node = node
        """The proof is recorded here, if at all. This moves on to the node for the sites that remain."""
        self.patches = wide.patches
        """These hold the sites that are in play. No plan that is as good as the incumbent has any other."""
        self.bound = -np.inf
        self.best_price: Floats | None = None

    @property
    def remaining(self) -> LevelProblem:
        return self.wide.problem.among(np.sort(self.patches.members))

    def sample(self, proposal: Proposal, count: int, rng: np.random.Generator) -> Excess | None:
        """Price one site of each of up to `count` patches, which proves nothing."""
        firsts = evenly_spaced(self.patches.firsts, count, rng)
        found = self._profits(self.wide.lanes(firsts), proposal.price)
        if found is None:
            return None
        return Excess(firsts, found.proposed - proposal.threshold[firsts])

    def bound_by_patches(self, proposal: Proposal) -> None:
        """Prove a quick and weak bound, by cutting the prices until no patch is above a threshold."""
        patches = self.patches
        lowest = np.minimum.reduceat(proposal.threshold[patches.members], patches.start[:-1])
        found = self._profits(self.wide.patch_lanes(patches), proposal.price, lowest)
        if found is not None:
            self._prove(found.cut_price, found.cut[patches.labels])

    def bound_by_sites(self, proposal: Proposal) -> Excess | None:
        """Prove a bound and close sites. Return the excess of those that were priced one by one."""
        patches = self.patches
        coarse = self._profits(self.wide.patch_lanes(patches), proposal.price)
        if coarse is None:
            return None
        profit = coarse.proposed[patches.labels]
        threshold = proposal.threshold[patches.members]
        margin = np.minimum(self.incumbent.value - self.bound, CLOSING_SHARE * threshold)
        is_alone = profit >= threshold - margin
        alone = patches.members[is_alone]
        fine = self._profits(self.wide.lanes(alone), proposal.price, threshold[is_alone])
        if fine is None:
            return None

        profit[is_alone] = fine.proposed
        is_closed = self._prove(proposal.price, profit)
        profit[is_alone] = fine.cut
        self._prove(fine.cut_price, profit[~is_closed])
        return Excess(alone, fine.proposed - threshold[is_alone])

    def _profits(self, lanes: Lanes, price: Floats, threshold: Floats | None = None) -> _Profits | None:
        """Price some lanes. With a threshold for each, also cut the prices."""
        prices = Prices.of(self.wide.objective, price)
        # Each job cuts prices of its own. Its profits hold for the least of all the jobs' prices too.
        cut_prices = [prices._replace(price=price.copy()) for _ in range(self.sweeper.jobs)]
        proposed = np.empty(lanes.size)
        cut = np.empty(lanes.size)

        def visit(job: int, own: slice, swept: Swept) -> None:
            proposed[own] = total_gains(swept, prices)[: own.stop - own.start]
            if threshold is not None and (proposed[own] > threshold[own]).any():
                cut[own] = cut_to(swept, cut_prices[job], threshold[own])
            else:
                cut[own] = proposed[own]

        if not self.sweeper.visit_all(lanes, prices.limit, visit, self.incumbent.stop):
            return None
        return _Profits(proposed, cut, np.min([own.price for own in cut_prices], axis=0))

    def _prove(self, price: Floats, profit: Floats) -> Flags:
        """Take the bound of some prices, with a profit for each site in play. Flag those that it closes."""
        problem = self.wide.problem
        members = self.patches.members
        rule = problem.rule.after(empty_sites(), members)
        paid = price.sum()
        choice = net_profits(rule, profit)
        bound = paid - choice.gain - ROUNDING * (paid + choice.magnitude)
        is_best = bound > self.bound
        if is_best:
            self.bound = bound
            self.best_price = price

        slack = self.incumbent.value * (1 + TOLERANCE) - bound
        is_closed = rule.fix(choice.net, slack).state == CLOSED
        if self.node and (is_best or is_closed.any()):
            closed = problem.sites[np.sort(members[is_closed])]
            steps = (prices_step(price, multipliers=choice.multipliers), bound_step(problem.level, closed))
            self.node = self.node.record(steps, 1)[0]
        self.patches = self.patches.where(~is_closed)
        self.incumbent.prove(max(self.bound, 0.0))
        return is_closed
