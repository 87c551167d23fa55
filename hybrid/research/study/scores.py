"""Each run's gap to its case's optimum or bound, and statistics over seeds.

Intervals are at 95%: Wilson's score interval for a hit rate, and mean ± t·s/√n over n seeds for a mean.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import stdtrit

from hybrid.core.tolerances import TOLERANCE
from hybrid.errors import InternalError
from hybrid.model.network import Id
from hybrid.model.problem import Problem
from hybrid.model.result import ObjectiveName
from hybrid.model.stated import Stated, stated
from hybrid.model.widened import Widened
from hybrid.report.facts.scope import Scope, scope_of
from hybrid.report.text.scope_words import held_fixed, why_no_choice
from hybrid.report.text.travel import travel_words
from hybrid.research.study.design import Case, Count
from hybrid.research.study.records import Proof, Trial
from hybrid.verify import opening_cost

NORMAL_QUANTILE = 1.959964
ReferenceKind = Literal["optimum", "bound"]


class _StudyRun(NamedTuple):
    case: str
    instance: str
    criterion: ObjectiveName
    p: Count
    q: Count
    alpha: float
    fixed: bool
    method: str
    seed: int
    objective: float | None
    reference: float
    reference_kind: ReferenceKind
    gap: float | None
    """(objective − reference) / reference. For coverage, it is a share of the demand covered."""
    hit: bool
    seconds: float
    time_to_best: float | None
    time_to_target: float | None
    stopped: str
    fault: str
    facilities: tuple[Id, ...]
    transfer_points: tuple[Id, ...]
    history: tuple[tuple[float, float], ...]
    """Seconds and gap of each better plan."""


class StudyRun(Widened, _StudyRun):
    """One row of the tidy table. The measures are None for a run that failed."""

    version: str = "0.1.0"
    """The version of transferloc that made the run. Only 0.1.0 saved none."""
    within: float | None = None
    max_time: float | None = None
    covered_share: float | None = None
    reference_share: float | None = None
    """For coverage, the share that the reference stands for."""
    budget: float | None = None
    opening_cost: float | None = None
    held_fixed: str = ""
    """What the reference takes as given, in words. Older versions saved none."""
    nothing_to_choose: bool = False
    """Whether the case has only one plan, whose value is the reference."""


class Score(NamedTuple):
    """A method's runs on one case, or on all cases with one kind of reference if `case` is None."""

    case: str | None
    method: str
    reference_kind: ReferenceKind
    runs: int
    failed: int
    hit_rate: float
    hit_rate_low: float
    hit_rate_high: float
    mean_gap: float | None
    mean_gap_low: float | None
    mean_gap_high: float | None
    worst_gap: float | None
    time_to_best: float | None
    time_to_best_low: float | None
    time_to_best_high: float | None
    seconds: float


def measured(case: Case, proof: Proof, trials: Sequence[Trial], target: float) -> list[StudyRun]:
    """The runs of one case. A bound that any verified plan meets is the optimum."""
    values = [trial.history[-1][1] for trial in trials if trial.history]
    best = min(values + ([] if proof.objective is None else [proof.objective]), default=math.inf)
    if proof.lower_bound > best * (1 + TOLERANCE):
        raise InternalError(f"{case.label}: the bound {proof.lower_bound!r} is above a plan worth {best!r}")
    proved = proof.lower_bound >= best * (1 - TOLERANCE)
    reference = best if proved else proof.lower_bound
    problem = case.problem
    demand = float(problem.instance.weights.sum())
    # The uncovered demand is often 0 or nearly so, and a share of it would say little.
    scale = max(0.0, demand - reference) if problem.criterion.is_coverage else reference
    scope = _scope(problem)
    travel = travel_words(problem.network.unit, problem.network.straight_lines)
    condition = why_no_choice(scope) if scope.has_nothing_to_choose else held_fixed(scope, travel)

    def row(trial: Trial) -> StudyRun:
        history = tuple((seconds, _gap(value, reference, scale)) for seconds, value in trial.history)
        gap = history[-1][1] if history else None
        reached = _first_within(history, target)
        return StudyRun(
            **trial._replace(history=history)._asdict(),
            instance=case.instance,
            criterion=problem.objective,
            p=problem.p,
            q="any" if problem.q == "any" else problem.instance.q,
            alpha=problem.alpha,
            fixed=case.fixed,
            objective=trial.history[-1][1] if history else None,
            reference=reference,
            reference_kind="optimum" if proved else "bound",
            gap=gap,
            hit=reached is not None,
            time_to_best=None if gap is None else _first_within(history, gap),
            time_to_target=reached,
            within=problem.within,
            max_time=problem.max_time,
            reference_share=scale / demand if problem.criterion.is_coverage else None,
            budget=problem.budget,
            opening_cost=_spent(case, trial),
            held_fixed=condition,
            nothing_to_choose=scope.has_nothing_to_choose,
        )

    return [row(trial) for trial in trials]


@dataclass(frozen=True)
class _Terms(Stated):
    """What any answer to a case's problem would keep of it."""


def _scope(problem: Problem) -> Scope:
    terms = _Terms(**stated(problem))
    return scope_of(terms, problem.instance.q, problem.instance.p, terms.candidates)


def _spent(case: Case, trial: Trial) -> float | None:
    if not trial.history or not any(case.problem.money.has_cost):
        return None
    levels = (trial.facilities, trial.transfer_points)
    roles = ("facilities", "transfer points")
    return opening_cost(
        case.problem,
        case.problem.instance.existing.with_sites(*map(case.problem.network.site_positions, levels, roles)),
    )


def _gap(value: float, reference: float, scale: float) -> float:
    if value * (1 - TOLERANCE) <= reference:
        return 0.0
    return (value - reference) / scale if scale else math.inf


def _first_within(history: Iterable[tuple[float, float]], most: float) -> float | None:
    return next((seconds for seconds, gap in history if gap <= most * (1 + TOLERANCE)), None)


def grouped(runs: Iterable[StudyRun], key: Callable[[StudyRun], Any]) -> dict[Any, list[StudyRun]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def scores(runs: Iterable[StudyRun], by_case: bool) -> tuple[Score, ...]:
    groups = grouped(runs, lambda run: (run.case if by_case else None, run.method, run.reference_kind))
    return tuple(_score(case, group) for (case, *_), group in groups.items())


def _score(case: str | None, runs: Sequence[StudyRun]) -> Score:
    gaps = [run.gap for run in runs if run.gap is not None]
    return Score(
        case,
        runs[0].method,
        runs[0].reference_kind,
        len(runs),
        len(runs) - len(gaps),
        *wilson(sum(run.hit for run in runs), len(runs)),
        *_over_seeds(runs, "gap"),
        max(gaps, default=None),
        *_over_seeds(runs, "time_to_best"),
        fmean(run.seconds for run in runs),
    )


def wilson(hits: int, count: int) -> tuple[float, float, float]:
    """A rate and its Wilson interval, which stays sensible when every run hits or none does."""
    rate = hits / count
    weight = NORMAL_QUANTILE**2 / count
    centre = (rate + weight / 2) / (1 + weight)
    half = math.sqrt(weight * (rate * (1 - rate) + weight / 4)) / (1 + weight)
    return rate, centre - half if hits else 0.0, centre + half if hits < count else 1.0


def _over_seeds(runs: Sequence[StudyRun], measure: str) -> tuple[float | None, float | None, float | None]:
    """A mean and Student's interval. Each seed is one sample, as the cases are given and not drawn."""
    by_seed = grouped((run for run in runs if run.gap is not None), lambda run: run.seed).values()
    values = [[getattr(run, measure) for run in group] for group in by_seed]
    if not values:
        return None, None, None
    mean = fmean(value for group in values for value in group)
    if len(values) < 2 or mean == math.inf:
        return mean, None, None
    error = np.std([fmean(group) for group in values], ddof=1) / math.sqrt(len(values))
    half = float(stdtrit(len(values) - 1, 0.975) * error)
    return mean, max(0.0, mean - half), mean + half
