"""The parts that set the product beside another way to solve the same cases, each side on one core."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from experiments import capacities, coverage, formulations, opening_costs
from experiments.harness import Case, cases, timed, warm_up
from experiments.peer_race import Measure, measure
from experiments.peers import MIP, SPOPT, US, find, with_matrix
from experiments.performance.effort import Effort, median, total
from experiments.performance.findings import Race, Side
from hybrid import solve

COVERAGE_BLOCKS = 800
COVERAGE_SITES = 25


def _summed(both: Callable[..., Sequence[Side]], wanted: Sequence[object]) -> list[Side]:
    return [total(sides) for sides in zip(*map(both, wanted), strict=True)]


def _side(one: Measure) -> Side:
    return Side(one.seconds, one.capped, one.gap, one.megabytes, one.startup)


def peers(data: Path, effort: Effort) -> Iterator[Race]:
    def both(ours: str, theirs: str, wanted: Sequence[Case]) -> Callable[[], list[Side]]:
        posed = [with_matrix(data, case) for case in effort.some(wanted)]
        return lambda: [_side(measure(name, posed, effort.cap(30))) for name in (ours, theirs)]

    warm_up(methods=("hybrid", "descent"))  # Fills Numba's cache, so that no contender compiles.
    mltp = [case for case in cases("paper") if case.fixed]
    yield effort.race("The paper's Tables 1 and 2", "a sparse MIP", both(US, MIP, mltp), headline=True)
    one = [find("paper", "pmed13", 1, True)]
    yield effort.race("MLTP on pmed13", "spopt", both(US, SPOPT, one), headline=True)
    sides = both("transferloc (10 descents)", "FasterPAM (10 starts)", [find("single-level", "pcb3038", 200)])
    yield effort.race("Ten descents on pcb3038, with 200 sites", "FasterPAM", sides)
    sides = both("transferloc (1 descent)", "FasterPAM (1 start)", [find("single-level", "pmed38")])
    yield effort.race("One descent on pmed38", "FasterPAM", sides)


def warm_starts(data: Path, effort: Effort) -> Iterator[Race]:
    def both(method: str, case: Case) -> list[Side]:
        arguments = {"method": method, "time_limit": effort.cap(10)}
        runs = (formulations.timed_solve(case, data, warm_start=warm, **arguments) for warm in (True, False))
        return [Side(seconds, not case.proved(result)) for seconds, result in runs]

    warm_up()
    mltp = [find("paper", f"pmed{number}", 1, True) for number in effort.some(range(6, 16))]
    ftplp = next(case for case in cases("paper") if case[:3] == ("pmed5", "minisum", False))
    for name, method, wanted in (
        ("`--method p-median` on pmed6 to pmed15", "p-median", mltp),
        (f"`--method flow` on pmed5, α = {ftplp.alpha:g}", "flow", [ftplp]),
    ):
        yield effort.race(name, "`--no-warm-start`", partial(_summed, partial(both, method), wanted))


def textbook(data: Path, effort: Effort) -> Iterator[Race]:
    def both(name: str) -> list[Side]:
        problem = opening_costs.warehouse_problem(data, f"opening-costs/{name}.txt.gz")
        result, ours = timed(partial(solve, problem, jobs=1))
        theirs, closed = opening_costs.textbook_seconds(problem, effort.cap(10))
        return [Side(ours, result.status != "optimal"), Side(theirs, not closed)]

    warm_up()
    for name, files in (
        ("cap71, cap101 and cap131", ["cap71", "cap101", "cap131"]),
        ("capa and Kcapmo1", ["capa", "Kcapmo1"]),
    ):
        yield effort.race(
            f"Opening costs: {name}", "the textbook MIP", partial(_summed, both, effort.some(files))
        )


def spopt_coverage(data: Path, effort: Effort) -> Iterator[Race]:
    """On a sample, as spopt takes minutes to build the model of a whole city."""
    case = next(case for case in coverage.benchmarks(data) if case.city == "NewYork")._replace(
        q=COVERAGE_SITES
    )
    city = coverage.read_city(case.path)
    blocks = np.random.default_rng(0).permutation(len(city.weights))[:COVERAGE_BLOCKS]

    def both() -> list[Side]:
        run = coverage.race(case, city.times.block(blocks, blocks), city.weights[blocks], effort.cap(5))
        return [Side(run.as_good), Side(run.building + run.solving, run.capped)]

    coverage.warm_up()
    name = f"Coverage of {COVERAGE_BLOCKS} of New York's blocks by {case.q} sites, to a plan as good"
    yield effort.race(name, "spopt", both)


def spopt_capacities(data: Path, effort: Effort) -> Iterator[Race]:
    capacities.warm_up()
    names = effort.some(("pmedcap01", "pmedcap06", "pmedcap11"))
    race = partial(capacities.race, data, cap=effort.cap(20))
    first = {name: race(name) for name in names}  # With every solver. The other runs keep to the best.
    passes = [list(first.values())]
    passes += [
        [race(name, solvers=(run.peer.solver,)) for name, run in first.items()]
        for _ in range(effort.runs - 1)
    ]

    def side(of: Callable[[capacities.Raced], Side]) -> Side:
        return median(total([of(run) for run in runs]) for runs in passes)

    theirs = side(lambda run: Side(run.peer.seconds, run.peer.capped))
    name = "Capacities: pmedcap01, 06 and 11"
    yield Race(
        f"{name}, to a plan as good", "spopt", effort.runs, side(lambda run: Side(run.as_good)), theirs
    )
    proof = side(lambda run: Side(run.seconds, run.result.status != "optimal"))
    yield Race(f"{name}, to a proof", "spopt", effort.runs, proof, theirs, headline=True)
