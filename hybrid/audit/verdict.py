"""What a check returns."""

import json
from dataclasses import dataclass, field, fields
from typing import Any

from hybrid.model.network import Id
from hybrid.model.result import Result
from hybrid.report.saved import FORMAT_VERSION, plain

Sites = tuple[Id, ...]


@dataclass(frozen=True, repr=False, kw_only=True)
class Check:
    """A plan's cost, recomputed from the input, and how it compares with the best possible."""

    status: str
    """"optimal", "suboptimal" (a better plan was found), "unproved" (neither was shown) or "invalid"."""
    faults: tuple[str, ...] = ()
    objective: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    """(objective − lower_bound) / objective."""
    facilities: Sites
    transfer_points: Sites
    best_objective: float | None = None
    """The better plan's, or else this plan's."""
    improvement: float | None = None
    """(objective − best_objective) / objective."""
    facilities_to_close: Sites = ()
    facilities_to_open: Sites = ()
    transfer_points_to_close: Sites = ()
    transfer_points_to_open: Sites = ()
    certificate: str = "none"
    """What its prices prove alone: "optimal" or "gap"; or else "none", "unusable" or "unfinished"."""
    certificate_bound: float | None = None
    criterion: str
    weighted: bool
    p: int
    q: int
    alpha: float
    existing_facilities: Sites
    existing_transfer_points: Sites
    stopped: str = "finished"
    """As in `Result`."""
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()
    best: Result | None = field(default=None, compare=False)
    """The outcome of the search for a better plan, if one was needed."""

    @property
    def valid(self) -> bool:
        return self.status != "invalid"

    @property
    def optimal(self) -> bool:
        return self.status == "optimal"

    def __repr__(self) -> str:
        from hybrid.audit.words import summary

        return summary(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON. Of `best` it has only the answer, and not the routes."""
        names = ["valid", "optimal", *(field.name for field in fields(self) if field.name != "best")]
        answer = ("status", "objective", "facilities", "transfer_points")
        best = None if self.best is None else {name: getattr(self.best, name) for name in answer}
        return plain(
            {"format_version": FORMAT_VERSION}
            | {name: getattr(self, name) for name in names}
            | {"best": best}
        )

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)
