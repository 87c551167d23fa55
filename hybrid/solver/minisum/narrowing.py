"""For a few sites among very many, where even short lists would not fit: solve on a sample of the sites.

The sample's prices, charged against every site, bound the whole problem. The top earners then join the
sample, until the bound rules out enough sites for an ordinary proof on the rest.
"""

import numpy as np

from exact.median.core import SHUT
from exact.median.prices import Pace, fixing
from exact.referee import ROUNDING
from hybrid.core.sizes import SIZES
from hybrid.model.times import Floats, Ints
from hybrid.solver.lists.earnings import earnings
from hybrid.solver.lists.neighbours import affordable_sites, neighbours
from hybrid.solver.minisum.judge import Judge
from hybrid.solver.minisum.level_proof import LevelProof
from hybrid.solver.reduction import Level
from hybrid.solver.run import Run
from hybrid.solver.threads import in_threads

MOST_ROUNDS = 30
WARM = Pace(rate=0.1)


def narrow(run: Run, level: Level) -> tuple[Level, Floats | None]:
    """The level without the sites that no plan as good as the incumbent has, and the best prices."""
    judge, rng, size = (
        Judge(run),
        np.random.default_rng(run.seed),
        affordable_sites(level, SIZES.pricing_sample_entries),
    )
    sample, price = rng.permutation(len(level.sites))[:size], None
    best_bound, best_price, alive = -np.inf, None, np.ones(len(level.sites), bool)
    for _ in range(MOST_ROUNDS):
        sample = np.union1d(sample, level.chosen(run.plan))
        price = _sample_prices(run, level.among(sample), price)
        with run.stage("bounds"):
            earning = _all_earnings(run, level, price)
        if earning is None:
            break
        paid, earned = price.sum(), np.sort(earning)[-level.to_open :].sum()
        bound = paid - earned - ROUNDING * (paid + earned)
        if bound > best_bound:
            best_bound, best_price = bound, price
            judge.prove(bound)
        alive &= fixing(earning, level.to_open, run.value * (1 + 1e-9) - bound)[0] != SHUT
        if run.should_stop() or alive.sum() <= affordable_sites(level, 2 * SIZES.pricing_sample_entries):
            break
        sample = _renewed(sample, earning, size, rng)
    return level.among(np.flatnonzero(alive)), best_price


def _sample_prices(run: Run, sample: Level, price: Floats | None) -> Floats:
    with run.stage("heuristics"):
        near = neighbours(sample, run.value, run.out_of_time)
        proof = LevelProof(run, near, sample.chosen(run.plan), lambda _: None)
    with run.stage("bounds"):
        ascent = proof.ascent() if price is None else proof.ascent(price, WARM)
        proof.raise_prices(ascent)
    return ascent.prices.best


def _all_earnings(run: Run, level: Level, price: Floats) -> Floats | None:
    shares, parts = np.array_split(np.arange(len(price)), run.jobs), []

    def work(job: int) -> None:
        if (part := earnings(level, price, shares[job], run.out_of_time)) is not None:
            parts.append(part)

    in_threads(work, run.jobs)
    return np.sum(parts, axis=0) if len(parts) == run.jobs else None


def _renewed(sample: Ints, earning: Floats, size: int, rng: np.random.Generator) -> Ints:
    """Replace the sample's poorest third by other sites, drawn ever more sparsely down the ranking."""
    ranking = np.argsort(-earning, kind="stable")
    others = ranking[~np.isin(ranking, sample)]
    drawn = others[(len(others) ** rng.random(size // 2 + 1)).astype(int) - 1]
    return np.union1d(sample[np.argsort(-earning[sample])[: size - size // 3]], drawn)
