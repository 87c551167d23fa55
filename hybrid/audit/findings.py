"""The data of a check, which its printout is made from."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hybrid.audit.certificate.judging import Method
from hybrid.model.network import Id
from hybrid.model.result import Result, SiteRole, Stopped
from hybrid.model.stated import Stated

Sites = tuple[Id, ...]
RoutingKind = Literal["fastest", "stated", "best", "found", "none", "unknown"]


class SiteUse(NamedTuple):
    """An open site's load, recomputed from the routes, and its capacity, which may be infinite."""

    id: Id
    role: SiteRole
    used: float
    capacity: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Findings(Stated):
    """The fields of a `Check`."""

    status: Literal["optimal", "suboptimal", "unproved", "invalid"]
    """A plan is suboptimal if a better one was found, and unproved if neither was shown."""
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
    certificate: Literal["optimal", "gap", "none", "unusable", "unfinished"] = "none"
    """What the solution's certificate proves alone (optimal or gap), or else why it falls short."""
    certificate_bound: float | None = None
    certificate_method: Method | None = None
    """How it was confirmed: by its recorded "tree", by a plain model in "or-tools", or by bare "prices"."""
    certificate_fault: str | None = None
    """Why it is unusable."""
    p: int
    q: int
    """Where a count is free, it is the plan's own."""
    stopped: Stopped = "finished"
    """As in `Result`."""
    seconds: float = 0.0
    warnings: tuple[str, ...] = ()
    mean_time: float | None = None
    covered_share: float | None = None
    total_time: float | None = None
    opening_cost: float | None = None
    total_demand: float = 0.0
    inputs_changed: tuple[str, ...] = ()
    """The names of the files that a saved result was solved from, and that this input lacks unchanged."""
    routing: RoutingKind = "fastest"
    """The routes that were judged. With capacities they are the "stated" ones. A plan of sites alone gets the
    proved "best", or the best "found"; or else "none" fit, or that is "unknown"."""
    routing_bound: float | None = None
    """For a plan of sites alone, an objective that no routes through them beat."""
    site_use: tuple[SiteUse, ...] = ()
    best: Result | None = field(default=None, compare=False)
    """The outcome of the search for a better plan, if one was needed."""

    @property
    def valid(self) -> bool:
        """Whether the plan is shown to keep every rule and to serve all demand."""
        return self.objective is not None

    @property
    def optimal(self) -> bool:
        """Whether a bound proves that no plan is better."""
        return self.status == "optimal"
