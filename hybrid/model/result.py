"""What a solve returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from hybrid.model.network import Id, Network
from hybrid.verify import Evaluation

if TYPE_CHECKING:
    from pathlib import Path

    from matplotlib.axes import Axes

    from hybrid.report.files import PathLike


class Route(NamedTuple):
    """How one demand node travels. A node without demand may reach no facility: its time is infinite."""

    node: Id
    weight: float
    transfer_point: Id | None
    facility: Id | None
    time: float
    direct_time: float
    """The time to the nearest facility without any transfer point."""


class Site(NamedTuple):
    """An open site, and the demand nodes that use it."""

    id: Id
    role: str
    """"facility" or "transfer point"."""
    existing: bool
    facility: Id | None
    """Where a transfer point that is used sends its load."""
    nodes: int
    """The nodes with demand that pass through it, or that end at it."""
    load: float
    """Their weight."""
    direct_load: float
    """The part of the load that comes here on its first leg."""
    mean_time: float | None
    """Of those nodes' whole journeys; None when there are none."""
    worst_time: float | None


class Start(NamedTuple):
    """One run of a heuristic: its objective, and how long it took."""

    value: float
    seconds: float


class Improvement(NamedTuple):
    """A better objective, and when it was found."""

    seconds: float
    value: float


class Routes(Sequence[Route]):
    """Every node's route, built on first use because that can take longer than the solve."""

    def __init__(self, network: Network, evaluation: Evaluation) -> None:
        self._network, self._evaluation = network, evaluation

    @cached_property
    def _routes(self) -> tuple[Route, ...]:
        network, evaluation = self._network, self._evaluation
        sites = [*network.site_ids, None]  # Position -1 means no site.
        columns = (
            network.demand_ids,
            network.weights.tolist(),
            [sites[site] for site in evaluation.transfer_point.tolist()],
            [sites[site] for site in evaluation.facility.tolist()],
            evaluation.times.tolist(),
            evaluation.direct_times.tolist(),
        )
        return tuple(Route(*values) for values in zip(*columns, strict=True))

    def __len__(self) -> int:
        return len(self._evaluation.times)

    def __getitem__(self, position: Any) -> Any:
        return self._routes[position]

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._routes == tuple(other)

    def __hash__(self) -> int:
        return hash(self._routes)

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._routes,)

    def __repr__(self) -> str:
        return f"<{len(self):,} routes>"


class Stages(Mapping[str, float]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled and hashed."""

    def __init__(self, seconds: Mapping[str, float]) -> None:
        self._seconds = dict(seconds)

    def __getitem__(self, stage: str) -> float:
        return self._seconds[stage]

    def __iter__(self) -> Iterator[str]:
        return iter(self._seconds)

    def __len__(self) -> int:
        return len(self._seconds)

    def __hash__(self) -> int:
        return hash(frozenset(self._seconds.items()))

    def __repr__(self) -> str:
        return repr(self._seconds)


@dataclass(frozen=True, repr=False)
class Result:
    """A verified plan, and what was proved about it."""

    status: str
    """"optimal" when a valid bound is within 1e-9 of the objective, relatively; otherwise "feasible"."""
    objective: float
    lower_bound: float | None
    gap: float | None
    """(objective − lower_bound) / objective."""
    facilities: tuple[Id, ...]
    transfer_points: tuple[Id, ...]
    seconds: float
    stopped: str
    """Why it stopped: "proved", "gap", "time_limit", "interrupted" or "finished"."""
    routes: Sequence[Route]
    total_time: float
    mean_time: float
    worst_time: float
    worst_nodes: tuple[Id, ...]
    """The nodes with demand that set the worst time; the worst weighted time if `weighted`."""
    direct_total_time: float
    """The total with the same facilities and no transfer points. It may be infinite."""
    direct_worst_time: float
    criterion: str
    """The problem's objective: "minisum" or "minimax"."""
    weighted: bool
    alpha: float
    existing_facilities: tuple[Id, ...]
    existing_transfer_points: tuple[Id, ...]
    method: str
    seed: int
    stages: Mapping[str, float]
    """Seconds in each stage."""
    starts: tuple[Start, ...]
    history: tuple[Improvement, ...]
    prices: tuple[float, ...] | None = None
    """The certificate: one price for each demand node, in the order of `routes`, in weight × time."""
    unit: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    network: Network | None = field(default=None, compare=False)
    """What a map needs. It is not saved."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "stages", Stages(self.stages))

    # The reports import this module, and most runs need few of them, so each is imported on use.

    def __repr__(self) -> str:
        from hybrid.report.summary import brief

        return brief(self)

    def summary(self) -> str:
        """The planner's summary, as the command prints it."""
        from hybrid.report.summary import summary

        return summary(self)

    @property
    def sites(self) -> tuple[Site, ...]:
        """Each open site's load and catchment, facilities first."""
        from hybrid.report.tables import site_loads

        return site_loads(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None in place of an infinite time."""
        from hybrid.report.saved import to_dict

        return to_dict(self)

    def to_json(self) -> str:
        """What `--json` prints and `load_result` reads."""
        from hybrid.report.saved import to_json

        return to_json(self)

    def to_geojson(self) -> dict[str, Any]:
        """Demand nodes, sites and legs as a GeoJSON feature collection. It needs coordinates."""
        from hybrid.report.geojson import feature_collection

        return feature_collection(self)

    def to_html(self) -> str:
        """The report, as one page that needs no other file."""
        from hybrid.report.page import page

        return page(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the map, on new axes unless some are given."""
        from hybrid.report.map import plot

        return plot(self, ax)

    def save(self, folder: PathLike) -> list[Path]:
        """Write what `--out` writes, and return the files' paths."""
        from hybrid.report.folder import save

        return save(self, folder)
