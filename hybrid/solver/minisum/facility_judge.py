"""The referee of a proof over facilities: it equips or settles each set that the proof comes to."""

from contextlib import nullcontext

import numpy as np

from exact.facilities.paths import Legs
from exact.median.prices import Ascent, Pace
from hybrid.model.times import Floats, Ints
from hybrid.solver.lists.neighbours import neighbours
from hybrid.solver.minisum.judge import Judge
from hybrid.solver.minisum.level_proof import LevelProof
from hybrid.solver.minisum.one_level import close_gap
from hybrid.solver.reduction import transfer_level
from hybrid.solver.run import Run


class FacilityJudge(Judge):
    """Facilities are named by their position in `sites`, where the existing ones come first."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.sites = np.concatenate([run.instance.existing.facilities, run.instance.free_facilities])
        self.opened = len(run.instance.existing.facilities)
        self.shared = np.isin(self.sites, run.instance.shared)
        self.equipped: set[frozenset[int]] = set()

    def incumbent(self) -> Ints:
        return np.flatnonzero(np.isin(self.sites, self.run.plan.facilities))

    def legs(self) -> Legs:
        """The problem in dense arrays. A route through an existing transfer point counts as direct."""
        instance, sites = self.run.instance, self.sites
        direct = np.ascontiguousarray(instance.times.block(None, sites).T)
        old = instance.existing.transfer_points
        for first, fast in zip(
            instance.times.block(None, old).T, instance.fast_block(old, sites), strict=True
        ):
            np.minimum(direct, fast[:, None] + first, out=direct)
        free = instance.free_transfer_points if instance.new_p else old[:0]
        fast = np.ascontiguousarray(instance.fast_block(free, sites).T)
        first = np.ascontiguousarray(instance.times.block(None, free).T)
        return Legs(first, fast, direct * instance.weights, instance.weights)

    def distinct(self, legs: Legs) -> Ints:
        """The facilities worth trying: one of each set of twins, unless a plan needs the others."""
        instance = self.run.instance
        first_of: dict[tuple[bytes, bytes], int] = {}
        for k in range(self.opened, len(self.sites)):
            first_of.setdefault((legs.direct[k].tobytes(), legs.fast[k].tobytes()), k)
        if len(first_of) < instance.new_q or instance.spare < instance.new_q:
            return np.arange(len(self.sites))
        return np.array([*range(self.opened), *first_of.values()])

    def allows(self, facilities: Ints) -> bool:
        return bool(self.shared[facilities].sum() <= self.run.instance.spare)

    def offer(self, facilities: Ints) -> None:
        key = frozenset(facilities.tolist())
        if (
            key not in self.equipped
            and self.allows(facilities)
            and (facilities < self.opened).sum() == self.opened
        ):
            self.equipped.add(key)
            self._proof(facilities)

    def settle(self, facilities: Ints, price: Floats | None = None, jobs: int = 1) -> float:
        if not self.allows(facilities):
            return np.inf
        proof, ascent = self.root(facilities, price)
        if ascent is not None:
            close_gap(proof, ascent, jobs, lambda _: nullcontext())
        return proof.bound

    def root(self, facilities: Ints, price: Floats | None = None) -> tuple[LevelProof, Ascent | None]:
        """These facilities' MLTP with its prices raised, unless it has only one plan."""
        proof = self._proof(facilities)
        level = proof.near.level
        if level.to_open in (0, len(level.sites)):
            proof.raise_bound(level.total(proof.best))
            return proof, None
        ascent = proof.ascent(price, Pace() if price is None else Pace(rate=0.5, patience=8))
        proof.raise_prices(ascent)
        return proof, ascent

    def _proof(self, facilities: Ints) -> LevelProof:
        """Its first descent starts from the incumbent's other sites."""
        run, plan = self.run, self.run.plan
        plan = run.instance.completed(self.sites[facilities], np.concatenate(plan[::-1]))
        level = transfer_level(run.instance, plan.facilities)
        return LevelProof(
            run, neighbours(level, run.value, run.out_of_time), level.chosen(plan), lambda _: None
        )
