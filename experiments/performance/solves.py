"""The parts that measure the product alone. The cases and caps fit the whole page into about 25 minutes."""

import json
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

from experiments import capacities, certificates, coverage, geography, minimax, opening_costs, proofs, scale
from experiments.country import Bench, comoros, measured_apart, million, open_data, two_levels
from experiments.geography import COUNTRIES, KINDS, Towns
from experiments.harness import Case, cases, timed, warm_up
from experiments.performance.effort import Effort
from experiments.performance.findings import Command, Outcome, Record, Recording
from hybrid import Problem, Result, solve

Records = Iterator[Record]


def _outcome(name: str, result: Result, seconds: float, excess: float | None = None) -> Outcome:
    proved = result.status == "optimal"
    return Outcome(
        name, proved, 0.0 if proved else 1.0 if result.gap is None else result.gap, seconds, excess
    )


def _known(data: Path, case: Case, limit: float) -> Outcome:
    result, seconds = timed(partial(solve, case.load(data), time_limit=limit))
    case.proved(result)
    excess = 0.0 if case.reached(result.objective) else result.objective / case.optimum - 1
    published = case.row.get("published_seconds")
    outcome = _outcome(f"{case.instance} with {case.q} sites", result, seconds, excess)
    return outcome._replace(published_seconds=float(published) if published else None)


def _town(data: Path, case: Towns, limit: float) -> Outcome:
    return _outcome(case.country, *geography.solved(data, case, time_limit=limit))


def _to_gap(gap: float, problem: Problem, limit: float) -> Outcome:
    return _outcome("", *timed(partial(solve, problem, gap=gap, time_limit=limit)))


def _on_graphs(wanted: list[Case]) -> list[Case]:
    return [case for case in wanted if case.instance.startswith("pmed")]


def graphs(data: Path, effort: Effort) -> Records:
    warm_up()
    group = partial(effort.group, solved=partial(_known, data), limit=30)
    yield group("The paper's Tables 1 to 3", cases("paper"), repeat=True, headline=True)
    yield group("p-median on OR-Library", _on_graphs(proofs.median_cases()), repeat=True, headline=True)
    yield group("FTPLP on OR-Library, with 5 facilities", proofs.five_facilities(), headline=True)


def tsplib(data: Path, effort: Effort) -> Records:
    warm_up()
    group = partial(effort.group, solved=partial(_known, data), limit=20)
    medians = proofs.median_cases()
    smaller = [case for case in medians if case.instance in ("rl1304", "u1432", "pcb3038")]
    yield group("p-median on TSPLIB: rl1304, u1432 and pcb3038", smaller)
    larger = [case for case in medians if case.instance == "rl5934" and case.q in (300, 500, 1000)]
    yield group("p-median on TSPLIB: rl5934 with 300, 500 and 1,000 sites", larger)


def towns(data: Path, effort: Effort) -> Records:
    warm_up()
    group = partial(effort.group, solved=partial(_town, data), limit=30)
    thousand = (Towns(country, 1000, q, p, alpha) for country, ((q, p), alpha) in product(COUNTRIES, KINDS))
    yield group("FTPLP on 1,000 towns, with 2 to 10 facilities", thousand, headline=True)
    yield group("FTPLP on 3,000 German towns, q = 5, p = 30", [Towns("de", 3000, 5, 30, 0.25)])


def large(data: Path, effort: Effort) -> Records:
    """Nothing is solved in this process, as a child's peak memory starts at its parent's."""
    limit = effort.cap(60)
    with tempfile.TemporaryDirectory() as folder:
        lines = {name: line for name, (_, line) in scale.large_cases(data, folder).items() if "--gap" in line}
        lines["7,555 US towns, FTPLP, q = 10, p = 50"] = geography.all_us_towns(data)
        for name, line in lines.items():
            run = scale.command("solve", *line, "--time-limit", limit, "--json")
            result = json.loads(run.output)
            asked = scale.GAP * ("--gap" in line)
            gap = 1.0 if result["gap"] is None else result["gap"]
            seconds = run.seconds - result["stages"].get("compile", 0.0)
            yield Command(name, limit, asked, gap, seconds, run.gigabytes, headline="road" in name)


def wide(data: Path, effort: Effort) -> Records:
    """The questions of `experiments.country` that stop at a gap. Their seconds leave out compiling."""
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(data, Path(folder), effort.smoke)
        for part in (comoros, open_data, two_levels, million):
            for question in effort.some(question for question in part(bench) if question.gap):
                limit = effort.cap(question.time_limit)
                run = measured_apart(question._replace(time_limit=limit))
                is_headline = part in (open_data, million)
                yield Command(
                    question.name, limit, question.gap, run.gap, run.seconds, run.gigabytes, is_headline
                )


def worst_times(data: Path, effort: Effort) -> Records:
    def in_the_plane(case: Case, limit: float) -> Outcome:
        result, seconds = timed(partial(solve, case.load(data), time_limit=limit))
        excess = 0.0 if minimax.reached_at(case, result) is not None else result.objective / case.optimum - 1
        return _outcome(case.instance, result, seconds, excess)

    warm_up("minimax")
    known = partial(_known, data)
    yield effort.group("Minimax MLTP and FTPLP on OR-Library", cases("minimax"), known, 30, headline=True)
    yield effort.group("p-center on OR-Library", minimax.p_center_cases("pmed"), known, 30)
    plane = [case for case in minimax.p_center_cases("u1817") if case.q in (10, 50, 150)]
    yield effort.group("p-center on u1817, with 10, 50 and 150 sites", plane, in_the_plane, 5)
    hard = [Towns("de", 1000, 5, 20, 0.3, "minimax")]
    yield effort.group("Minimax FTPLP on 1,000 German towns, q = 5, p = 20", hard, partial(_town, data), 15)


def recorded(data: Path, effort: Effort) -> Records:
    warm_up()
    groups = {
        "The paper's Tables 1 to 3": cases("paper"),
        "p-median on OR-Library": _on_graphs(proofs.median_cases()),
    }
    for name, wanted in groups.items():
        runs = [certificates.certified(data, case) for case in effort.some(wanted)]
        optimal, _, plain, recording, checks, sizes = zip(*runs, strict=True)
        yield Recording(name, len(runs), sum(optimal), sum(plain), sum(recording), max(checks), max(sizes))


def covered(data: Path, effort: Effort) -> Records:
    def solved(case: coverage.Benchmark, limit: float) -> Outcome:
        result, demand = coverage.solved(case, limit)
        gap = (result.objective - (result.lower_bound or 0.0)) / demand
        reached = demand - result.objective
        return _outcome(case.city, result, result.seconds, max(0.0, 1 - reached / case.covered))._replace(
            gap=gap
        )

    coverage.warm_up()
    wanted = [case for case in coverage.benchmarks(data) if case.q in (50, 80)]
    yield effort.group("Coverage of four cities, with 50 and 80 sites", wanted, solved, 8, headline=True)


def costs(data: Path, effort: Effort) -> Records:
    def warehouse(name: str, limit: float) -> Outcome:
        problem = opening_costs.warehouse_problem(data, name)
        result, seconds = timed(partial(solve, problem, time_limit=limit))
        return _outcome(name, result, seconds, opening_costs.excess(name, result))

    warm_up()
    name = "Opening costs: the warehouse files"
    yield effort.group(name, opening_costs.optima(), warehouse, 30, repeat=True, headline=True)
    free = (opening_costs.town_problem(data, country, 1000, 10, 0.5) for country in COUNTRIES)
    gap = 0.005
    yield effort.group("Both counts free, on 1,000 towns", free, partial(_to_gap, gap), 15, asked_gap=gap)


def capacitated(data: Path, effort: Effort) -> Records:
    def solved(case: capacities.Benchmark, limit: float) -> Outcome:
        result, seconds = timed(partial(solve, case.problem(data), time_limit=limit))
        return _outcome(case.name, result, seconds, case.excess(result))

    capacities.warm_up()
    family = capacities.benchmarks
    gap = capacities.TOWNS_GAP
    yield effort.group("Capacities: cap41 to cap134, split and single", family("small"), solved, 5)
    yield effort.group(
        "Capacities: capa to capc, each at its second capacity", family("large")[1::4], solved, 20
    )
    yield effort.group("Capacitated p-median: pmedcap", family("pmedcap"), solved, 10, headline=True)
    yield effort.group("Capacitated p-median: SJC1 and SJC4b", family("SJC")[::5], solved, 10)
    problems = (capacities.town_problem(data, "de", 0.5, split) for split in (True, False))
    name = "30 capacitated transfer points among 2,000 German towns, split and single"
    yield effort.group(name, problems, partial(_to_gap, gap), 20, asked_gap=gap)
    hard = [capacities.town_problem(data, "us", 0.4, True)]
    name = "30 capacitated transfer points among 2,000 US towns, split, with room for 40% of the people"
    yield effort.group(name, hard, partial(_to_gap, gap), 60, asked_gap=gap)
    both = [capacities.town_problem(data, "fr", 0.4, False, facility_share=1.1)]
    name = "2,000 French towns, single, with tight capacities at both levels"
    yield effort.group(name, both, partial(_to_gap, gap), 20, asked_gap=gap)
