"""How a result's input was read, and how it was solved."""

from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from hybrid.model.network import Id
from hybrid.model.result import Reduction, Result


class UnusedColumns(NamedTuple):
    """The columns of one file that play no part."""

    source: str
    names: list[str]


class UnusedDemand(NamedTuple):
    """The places that were left out for one reason, and their demand."""

    reason: str
    nodes: list[Id]
    weight: float


class Reading(NamedTuple):
    """What was made of the input."""

    notes: tuple[str, ...]
    columns_left_out: list[UnusedColumns]
    demand_left_out: list[UnusedDemand]


class Solving(NamedTuple):
    """The method, its by-products, and where its seconds went."""

    method: str
    seed: int
    starts: int
    reduction: Reduction | None
    certificate_bytes: int | None
    seconds: float
    stages: Mapping[str, float]
    compile_seconds: float
    """Compiling is neither among the stages nor in `seconds`."""


def reading_of(result: Result) -> Reading:
    columns = []
    for source, group in groupby(result.columns_left_out, lambda column: column[0]):
        columns.append(UnusedColumns(source, [name for _, name in group]))
    demand = []
    for reason, same_reason in groupby(result.demand_left_out, lambda place: place.reason):
        places = list(same_reason)
        weight = sum(place.weight for place in places)
        demand.append(UnusedDemand(reason, [place.node for place in places], weight))
    return Reading(result.notes, columns, demand)


def solving_of(result: Result) -> Solving:
    stages = dict(result.stages)
    compile_seconds = stages.pop("compile", 0.0)
    return Solving(
        method=result.method,
        seed=result.seed,
        starts=len(result.starts),
        reduction=result.reduction,
        certificate_bytes=None if result.certificate is None else len(result.certificate),
        seconds=result.seconds,
        stages=stages,
        compile_seconds=compile_seconds,
    )
