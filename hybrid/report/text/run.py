"""The rows about a run, which end both the summary and the report."""

from collections.abc import Iterator

from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.places import Sample
from hybrid.report.facts.run import Reading, Solving
from hybrid.report.facts.sites import FACILITY, TRANSFER_POINT
from hybrid.report.text.escaping import printable
from hybrid.report.text.numbers import counted, duration, file_size, rounded
from hybrid.report.text.phrases import Row, first_of, named, under
from hybrid.report.text.setting_words import problem_row
from hybrid.report.text.wording import Wording
from hybrid.settings.objectives import TOTAL_DIGITS

FOR_LEVEL = {None: "", FACILITY: " for facilities", TRANSFER_POINT: " for transfer points"}


def run_rows(words: Wording) -> list[Row]:
    """Return what was asked, how the input was read, and where the time went."""
    facts = words.facts
    return [
        ("Problem", problem_row(facts.settings, len(facts.facilities.ids), len(facts.transfer_points.ids))),
        *place_rows(facts),
        *under("Input", map(printable, facts.reading.notes)),
        *under("Credit", map(printable, facts.credits)),
        *under("Columns left out", _columns_left_out(facts.reading)),
        *under("Demand left out", _demand_left_out(facts.reading)),
        *_solving_rows(facts.solving),
    ]


def place_rows(facts: Facts) -> list[Row]:
    """Return the first few places on each side, which show at a glance if the sides were swapped."""
    lists = [_sample(sample, FOR_LEVEL[role]) for role, sample in facts.candidates.items()]
    return [
        ("Demand nodes", _sample(facts.demand_nodes)),
        *under("Candidate sites", lists or ["not recorded in the saved result"]),
    ]


def _sample(sample: Sample, purpose: str = "") -> str:
    if not sample.size:
        return f"none{purpose}"
    return f"{sample.size:,}{purpose}: {first_of(sample.first, sample.size)}"


def _columns_left_out(reading: Reading) -> Iterator[str]:
    for columns in reading.columns_left_out:
        yield f"{printable(columns.source)}: {named(columns.names, 40)}"


def _demand_left_out(reading: Reading) -> Iterator[str]:
    for places in reading.demand_left_out:
        amount = counted(len(places.nodes), "place")
        if places.weight:
            amount += f" with a weight of {rounded(places.weight, TOTAL_DIGITS)}"
        yield f"{amount} ({printable(places.reason)}): {named(places.nodes, 20)}"


def _solving_rows(solving: Solving) -> Iterator[Row]:
    starts = f", {counted(solving.starts, 'start')}" if solving.starts else ""
    yield "Method", f"{solving.method}, seed {solving.seed}{starts}"
    reduction = solving.reduction
    if reduction is not None:
        sites = f"{reduction.sites_removed:,} of {counted(reduction.sites, 'site variable')}"
        arcs = f"{reduction.arcs_removed:,} of {counted(reduction.arcs, 'arc')}"
        yield "Reduction", f"the warm start removed {sites}, and {arcs}"
    if solving.certificate_bytes is not None:
        yield "Certificate", f"recorded, {file_size(solving.certificate_bytes)}"
    stages = ", ".join(f"{name} {duration(seconds)}" for name, seconds in solving.stages.items())
    compiling = f", plus {duration(solving.compile_seconds)} of compiling" if solving.compile_seconds else ""
    yield "Time", f"{duration(solving.seconds)} ({stages}){compiling}"
