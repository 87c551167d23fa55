"""How much is measured: the repeats, cases and caps of a real run, or the least that tries every part."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from experiments.performance.findings import Group, Outcome, Race, Side

RUNS = 3
SMOKE_SECONDS = 1.0
Item = TypeVar("Item")


class Effort(NamedTuple):
    smoke: bool = False

    @property
    def runs(self) -> int:
        return 1 if self.smoke else RUNS

    def cap(self, seconds: float) -> float:
        return min(seconds, SMOKE_SECONDS if self.smoke else math.inf)

    def some(self, cases: Iterable[Item]) -> list[Item]:
        return list(cases)[: 1 if self.smoke else None]

    def group(
        self,
        name: str,
        cases: Iterable[Item],
        solved: Callable[[Item, float], Outcome],
        limit: float,
        *,
        repeat: bool = False,
        asked_gap: float = 0.0,
        headline: bool = False,
    ) -> Group:
        """`solved` takes a case and its time limit."""
        chosen = self.some(cases)
        limit = self.cap(limit)
        runs = self.runs if repeat else 1
        passes = [[solved(case, limit) for case in chosen] for _ in range(runs)]
        passes.sort(key=lambda outcomes: sum(outcome.seconds for outcome in outcomes))
        return Group(name, limit, runs, passes[runs // 2], asked_gap, headline)

    def race(self, name: str, peer: str, both: Callable[[], Sequence[Side]], headline: bool = False) -> Race:
        """`both` runs our side and the peer's, so that they take turns and a slow spell hits both."""
        ours, theirs = zip(*(both() for _ in range(self.runs)), strict=True)
        return Race(name, peer, self.runs, median(ours), median(theirs), headline)


def median(sides: Iterable[Side]) -> Side:
    ordered = sorted(sides, key=lambda side: side.seconds)
    return ordered[len(ordered) // 2]


def total(sides: Sequence[Side]) -> Side:
    return Side(sum(side.seconds for side in sides), any(side.capped for side in sides))
