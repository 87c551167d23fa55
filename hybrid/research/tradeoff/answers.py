"""The data of a trade-off, which its tables and plots are made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from hybrid.model.candidates import Candidates
from hybrid.model.frozen import freeze_site_values
from hybrid.model.network import Id
from hybrid.model.result import ObjectiveName
from hybrid.research.tradeoff.front import FrontPoint
from hybrid.research.tradeoff.steps import Step, Varied


@dataclass(frozen=True, repr=False)
class Answers:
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
    unit: str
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
    existing_facilities: tuple[Id, ...] = ()
    existing_transfer_points: tuple[Id, ...] = ()
    candidates: Candidates | None = None
    """None in an older file, which does not say what existed either."""
    straight_lines: bool = False

    def __post_init__(self) -> None:
        freeze_site_values(self)
