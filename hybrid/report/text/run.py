"""The rows about a run, which end both the summary and the report."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from hybrid.model.result import Result
from hybrid.report.text.capacity_words import capacity_settings
from hybrid.report.text.escaping import printable
from hybrid.report.text.money_words import money_settings
from hybrid.report.text.numbers import TOTAL_DIGITS, counted, duration, file_size, rounded
from hybrid.report.text.phrases import journey_settings, named, sites_asked, standard_settings


def run_facts(result: Result) -> list[tuple[str, str]]:
    """What was asked, how the input was read, and where the time went."""
    starts = f", {counted(len(result.starts), 'start')}" if result.starts else ""
    return [
        ("Problem", _problem(result)),
        *under("Input", map(printable, result.notes)),
        *under("Columns left out", _columns_left_out(result)),
        *under("Demand left out", _demand_left_out(result)),
        ("Method", f"{result.method}, seed {result.seed}{starts}"),
        *under("Reduction", _reduction(result)),
        *under("Certificate", _certificate(result)),
        ("Time", _stage_times(result)),
    ]


def under(label: str, texts: Iterable[str]) -> list[tuple[str, str]]:
    return [("" if row else label, text) for row, text in enumerate(texts)]


def _columns_left_out(result: Result) -> Iterator[str]:
    for source, columns in groupby(result.columns_left_out, lambda column: column[0]):
        yield f"{printable(source)}: {named([name for _, name in columns], 40)}"


def _demand_left_out(result: Result) -> Iterator[str]:
    for reason, group in groupby(result.demand_left_out, lambda place: place.reason):
        places = list(group)
        weight = sum(place.weight for place in places)
        amount = counted(len(places), "place") + (
            f" with a weight of {rounded(weight, TOTAL_DIGITS)}" if weight else ""
        )
        yield f"{amount} ({printable(reason)}): {named([place.node for place in places], 20)}"


def _problem(result: Result) -> str:
    items = [result.criterion, sites_asked(result)]
    if result.transfer_points or "p" in result.free_counts:
        items += journey_settings(result.alpha, result.transfer_delay, result.fast_speed, result.unit)
    items += standard_settings(result.max_time, result.within, result.unit)
    return ", ".join(items + money_settings(result) + capacity_settings(result))


def _reduction(result: Result) -> Iterator[str]:
    if (cut := result.reduction) is not None:
        sites = f"{cut.sites_removed:,} of {counted(cut.sites, 'site variable')}"
        yield f"the warm start removed {sites}, and {cut.arcs_removed:,} of {counted(cut.arcs, 'arc')}"


def _certificate(result: Result) -> Iterator[str]:
    if result.certificate is not None:
        yield f"recorded, {file_size(len(result.certificate))}"


def _stage_times(result: Result) -> str:
    stages = dict(result.stages)
    compiling = stages.pop("compile", None)
    parts = ", ".join(f"{name} {duration(seconds)}" for name, seconds in stages.items())
    once = f", plus {duration(compiling)} of compiling" if compiling else ""
    return f"{duration(result.seconds)} ({parts}){once}"
