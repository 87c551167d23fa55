"""The data of a trade-off, which its tables and plots are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from hybrid.model.frozen import freeze_site_values
from hybrid.model.result import ObjectiveName
from hybrid.model.stated import Stated
from hybrid.research.tradeoff.front import FrontPoint
from hybrid.research.tradeoff.steps import Step, Varied


@dataclass(frozen=True, repr=False)
class Answers(Stated):
    steps: tuple[Step, ...]
    """The objective and its bound for each count or budget."""
    front: tuple[FrontPoint, ...]
    """Total against worst time, from the least total to the least worst time."""
    front_complete: bool
    """Whether it is proved that the front lacks no point."""
    p: int | Literal["any"]
    """The front's number of transfer points."""
    criterion: ObjectiveName
    weighted: bool
    unit: str = field()  # Without this it would take the default of `Stated`, before fields that have none.
    seconds: float
    stopped: Literal["finished", "time_limit", "interrupted"]
    warnings: tuple[str, ...]
    q: int | Literal["any"] | None = None
    """The front's number of facilities."""
    varied: Varied = "p"
    """What the steps vary."""
    alpha: float | None = None
    """Like the rest, as in `Result`. An older file has neither it nor `q`."""
    transfer_delay: float | Mapping[str, float] = 0.0
    fast_speed: float | None = None
    max_time: float | None = None
    within: float | None = None
    facility_cost: float | Mapping[str, float] | None = None
    transfer_cost: float | Mapping[str, float] | None = None
    budget: float | None = None
    value_of_time: float | None = None
    free_counts: tuple[Literal["p", "q"], ...] = ()
    facility_capacity: float | Mapping[str, float] | None = None
    transfer_capacity: float | Mapping[str, float] | None = None
    load: float | Mapping[str, float] | None = None
    split: bool = False

    def __post_init__(self) -> None:
        freeze_site_values(self)
