"""The plans that a proof ranges over: what could be chosen, and what was held fixed."""

from itertools import product
from typing import NamedTuple

from hybrid.model.candidates import Candidates
from hybrid.model.stated import Stated
from hybrid.report.facts.capacities import has_capacities


class LevelChoice(NamedTuple):
    """The choice of the facilities, or of the transfer points."""

    existing: int
    new: int | None
    """How many new sites must open, or None if that count is free."""

    @property
    def is_chosen(self) -> bool:
        """Whether a new site may open at this level."""
        return self.new != 0


class Scope(NamedTuple):
    """All that a statement of optimality takes as given, besides the input."""

    facilities: LevelChoice
    transfer_points: LevelChoice
    candidates: Candidates | None
    """None if an older file does not record them."""
    budget: float | None
    max_time: float | None
    has_capacities: bool
    split: bool

    @property
    def chooses_sites(self) -> bool:
        """Whether a new site may open at either level."""
        return self.facilities.is_chosen or self.transfer_points.is_chosen

    @property
    def has_nothing_to_choose(self) -> bool:
        """Whether the problem is known to have one plan only. With capacities, its routes are a choice."""
        if self.has_capacities:
            return False
        if not self.chooses_sites:
            return True
        return self.candidates is not None and not _has_rivals(self, self.candidates)


def scope_of(terms: Stated, q: int, p: int, candidates: Candidates | None) -> Scope:
    """Return the scope of a problem. The counts `q` and `p` include the sites that exist."""
    return Scope(
        facilities=_level(q, len(terms.existing_facilities), "q" in terms.free_counts),
        transfer_points=_level(p, len(terms.existing_transfer_points), "p" in terms.free_counts),
        candidates=candidates,
        budget=terms.budget,
        max_time=terms.max_time,
        has_capacities=has_capacities(terms),
        split=terms.split,
    )


def _level(count: int, existing: int, is_free: bool) -> LevelChoice:
    return LevelChoice(existing, None if is_free else count - existing)


def _has_rivals(scope: Scope, candidates: Candidates) -> bool:
    """Whether the counts and the candidates allow two different sets of sites."""
    fewest_facilities = 0 if scope.facilities.existing else 1
    facility_counts = _counts_to_try(scope.facilities, fewest_facilities)
    transfer_counts = _counts_to_try(scope.transfer_points, 0)
    facilities_only = candidates.facilities - candidates.shared
    plans = 0
    for new_q, new_p in product(facility_counts, transfer_counts):
        # A facility on a shared candidate takes that site from the transfer points.
        for on_shared in range(max(0, new_q - facilities_only), min(new_q, candidates.shared) + 1):
            plans += (
                _ways(candidates.shared, on_shared)
                * _ways(facilities_only, new_q - on_shared)
                * _ways(candidates.transfer_points - on_shared, new_p)
            )
            if plans > 1:
                return True
    return False


def _counts_to_try(level: LevelChoice, fewest: int) -> list[int]:
    """Two counts stand for a free one, as any larger plan contains a plan of each."""
    if level.new is None:
        return [fewest, fewest + 1]
    return [level.new]


def _ways(sites: int, chosen: int) -> int:
    """The number of ways to choose some of the sites, where 2 stands for any number above 1."""
    if chosen > sites:
        return 0
    return 1 if chosen in (0, sites) else 2
