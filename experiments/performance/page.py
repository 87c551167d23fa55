"""Words the measurements as docs/performance.md, and as the README's headline table."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from experiments.harness import cell, markdown
from experiments.performance.findings import Command, Findings, FirstRun, Group, Race, Record, Recording, Side

START = "<!-- headlines:start -->"
END = "<!-- headlines:end -->"
WIDTH = 120
Kind = TypeVar("Kind")

PAGE = """\
# Performance

{origin}

## Method

{method}

## First runs

Whole processes, with start-up, reading and [compiling](first-run.md). Each is the median of its runs. Those
beside a peer go from the same matrix to a proof, on one core. The others have every core.

{first_runs}

## Solves

Each has every core. "Reached" counts the plans that match a known value. The gap is certified by a bound, and
for coverage is a share of all demand. With several runs, a row shows the one of the median total.

{groups}

## Large inputs

One run of the whole command, with start-up and reading. Unnamed points and roads are generated. The Comoros
has 59,368 junctions and 203,208 inhabited cells, and the gap asked of its coverage is 1% of all demand.

{commands}

## Side by side

{rules}

{races}

## Certificates

One run each, checked with no search.

{recordings}

## Where we lose

{losses}
"""
METHOD = """\
The cases and time limits are a subset, chosen to keep the run short.
[The benchmarks](../experiments/README.md) have the data and the longer runs. Seconds leave out reading and
compiling unless it says otherwise. A bound or proof that contradicts a known optimum stops the run. Times
vary between runs, and those of hard proofs vary most."""
RULES = """\
The two sides take turns, on one core, from the same matrix. Each time is the median of {runs}, summed over
the row's cases, and runs to a proof except for descents. "To a plan as good" sets the moment at which we
first hold such a plan against the peer's whole solve. The MIPs and spopt use HiGHS; with capacities, spopt
has the better of HiGHS and CBC. The sparse MIP keeps only the pairs that save time. `>` marks a side that hit
its cap, which makes the ratio only a bound."""


def _of(kind: type[Kind], records: Iterable[Record]) -> list[Kind]:
    return [record for record in records if isinstance(record, kind)]


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.0%}"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )


def page(parts: Sequence[Findings]) -> str:
    records = [record for part in parts for record in part.records]
    races = _of(Race, records)
    return PAGE.format(
        origin=_wrapped(_origin(parts)),
        method=_wrapped(METHOD),
        first_runs=markdown(
            ["Work", "Empty cache, s", "Full cache, s", "Peers", "Runs"],
            ([one.name, one.first, one.later, _peers(one), one.runs] for one in _of(FirstRun, records)),
        ),
        groups=markdown(
            ["Problem", "Cases", "Proved", "Reached", "Worst gap", "Total s", "Slowest s", "Limit s", "Runs"],
            map(_group_row, _of(Group, records)),
        ),
        commands=markdown(
            ["Case", "Certified gap", "Seconds", "Limit s", "Peak GB"],
            (
                [_asking(one), _percent(one.gap), one.seconds, f"{one.limit:g}", one.gigabytes]
                for one in _of(Command, records)
            ),
        ),
        rules=_wrapped(RULES.format(runs=min(race.runs for race in races))),
        races=markdown(
            ["Cases", "Against", "Our seconds", "Their seconds", "Times faster"],
            (
                [race.name, race.peer, _seconds(race.ours), _seconds(race.theirs), _ratio(race)]
                for race in races
            ),
        ),
        recordings=markdown(
            [
                "Problem",
                "Cases",
                "Certified",
                "Solves s",
                "With recording s",
                "Slowest check s",
                "Largest MB",
            ],
            _of(Recording, records),
        ),
        losses="\n".join(_wrapped(f"- {loss}", "  ") for loss in _losses(records)),
    )


def _origin(parts: Sequence[Findings]) -> str:
    """Parts that were measured apart may differ in their setting, and then it lists each."""
    machine, versions, commit = (
        " or ".join(dict.fromkeys(part.setting[key] for part in parts))
        for key in ("machine", "versions", "commit")
    )
    minutes = sum(part.seconds for part in parts) / 60
    compiling = sum(part.compile_seconds for part in parts)
    return (
        f"`python -m experiments.performance DATA_FOLDER` writes this page. It took {minutes:.0f} minutes, "
        f"with {compiling:.0f} s of compiling, on {machine}. The code was commit {commit}, with {versions}."
    )


def _asking(record: Group | Command) -> str:
    return record.name + (f", to a gap of {_percent(record.asked_gap)}" if record.asked_gap else "")


def _worst_gap(group: Group) -> float:
    return max(outcome.gap for outcome in group.outcomes)


def _group_row(group: Group) -> list[object]:
    _, proved, _, seconds, excess, _ = zip(*group.outcomes, strict=True)
    reached = None if None in excess else sum(own <= 0 for own in excess)
    counts = len(proved), sum(proved), reached, _percent(_worst_gap(group))
    return [_asking(group), *counts, sum(seconds), max(seconds), f"{group.limit:g}", group.runs]


def _seconds(side: Side) -> str:
    return "not reached" if side.seconds == math.inf else "> " * side.capped + cell(side.seconds)


def _ratio(race: Race) -> str:
    if race.ours.seconds == math.inf or (race.ours.capped and race.theirs.capped):
        return "unknown"
    sign = "> " if race.theirs.capped else "< " if race.ours.capped else ""
    return sign + cell(float(f"{race.theirs.seconds / race.ours.seconds:.2g}"))


def _losses(records: Sequence[Record]) -> Iterator[str]:
    groups = _of(Group, records)
    lists = {
        "First runs": _sooner(_of(FirstRun, records)),
        "Gaps that remain": _gaps(groups, _of(Command, records)),
        "Known values that we miss": _misses(groups),
        "Benders decomposition on CPLEX, as published and on other hardware": _published(groups),
        "Peers": _peer_wins(_of(Race, records)),
    }
    for title, items in lists.items():
        if text := " ".join(items):
            yield f"**{title}.** {text}"


def _peers(run: FirstRun) -> str:
    return ", ".join(f"{peer} {cell(seconds)} s" for peer, seconds in run.peers.items())


def _sooner(runs: Sequence[FirstRun]) -> Iterator[str]:
    for run in runs:
        for peer, seconds in run.peers.items():
            if seconds < run.first:
                yield f"{run.name}: {peer} answers in {cell(seconds)} s, to our {cell(run.first)}."


def _gaps(groups: Sequence[Group], commands: Sequence[Command]) -> Iterator[str]:
    """The widest few. The tables have them all."""
    gaps: list[tuple[float, Group | Command]] = [(_worst_gap(group), group) for group in groups]
    gaps += [(command.gap, command) for command in commands]
    left = [(gap, record) for gap, record in gaps if gap > record.asked_gap]
    for gap, record in sorted(left, key=lambda pair: -pair[0])[:4]:
        yield f"{record.name}: {_percent(gap)} after {record.limit:g} s."


def _misses(groups: Sequence[Group]) -> Iterator[str]:
    for group in groups:
        if missed := [one.excess for one in group.outcomes if one.excess and one.excess > 0]:
            yield f"{group.name}: {len(missed)} of {len(group.outcomes)}, by up to {_percent(max(missed))}."


def _published(groups: Sequence[Group]) -> Iterator[str]:
    """A case that we leave open counts as lost, though our limit may be under the published time."""
    pairs = [
        (one, one.published_seconds) for group in groups for one in group.outcomes if one.published_seconds
    ]
    lost = [(one, theirs) for one, theirs in pairs if not one.proved or one.seconds > theirs]
    if lost:
        yield f"It is faster, or proves what we leave open, on {len(lost)} of {len(pairs)} TSPLIB cases."
    for one, theirs in sorted(lost, key=lambda pair: (pair[0].proved, pair[1] / pair[0].seconds))[:3]:
        ours = (
            f"we take {cell(one.seconds)} s" if one.proved else f"we have no proof in {cell(one.seconds)} s"
        )
        yield f"It proves {one.case} in {theirs:g} s, and {ours}."


def _peer_wins(races: Sequence[Race]) -> Iterator[str]:
    for race in races:
        if wins := list(_wins(race.ours, race.theirs)):
            yield f"{race.name}: {race.peer} {'; it '.join(wins)}."


def _wins(ours: Side, theirs: Side) -> Iterator[str]:
    if ours.seconds == math.inf:
        yield "finds a plan that we do not reach"
    elif theirs.seconds < ours.seconds and not theirs.capped:
        yield f"is {'over ' * ours.capped}{ours.seconds / theirs.seconds:.1f} times faster"
    if ours.excess is not None and theirs.excess is not None and theirs.excess < ours.excess:
        yield f"ends {_percent(theirs.excess)} above the optimum, to our {_percent(ours.excess)}"
    if ours.megabytes and theirs.megabytes and theirs.megabytes < ours.megabytes:
        yield f"needs {theirs.megabytes:.0f} MB, to our {ours.megabytes:.0f}"
    if ours.startup and theirs.startup and theirs.startup < ours.startup:
        yield f"starts in {theirs.startup:.2f} s, to our {ours.startup:.2f}"


def _headline(record: Group | Command | Race | FirstRun) -> str:
    """It has only figures that the page has."""
    if isinstance(record, FirstRun):
        return f"A first run takes {cell(record.first)} s in all, beside {_peers(record)}"
    if isinstance(record, Race):
        ratio = _ratio(record).replace(">", "Over").replace("<", "Under")
        if ratio == "unknown":
            return f"{_seconds(record.ours)} s, to {_seconds(record.theirs)} s for {record.peer}"
        return f"{ratio} times as fast as {record.peer}, on one core"
    if isinstance(record, Command):
        return f"Within a certified {_percent(record.gap)} in {cell(record.seconds)} s"
    _, proved, _, seconds, _, _ = zip(*record.outcomes, strict=True)
    if all(proved):
        return f"All {len(proved)} proved optimal, in {cell(sum(seconds))} s together"
    rest = f"the rest within a certified {_percent(_worst_gap(record))}"
    return f"{sum(proved)} of {len(proved)} proved and {rest}, in up to {record.limit:g} s each"


def with_headlines(readme: str, parts: Sequence[Findings]) -> str:
    records = (record for part in parts for record in part.records)
    chosen = [record for record in records if not isinstance(record, Recording) and record.headline]
    table = markdown(["Problem", "Result"], ([record.name, _headline(record)] for record in chosen))
    return f"{readme[: readme.index(START)]}{START}\n\n{table}\n\n{readme[readme.index(END) :]}"
