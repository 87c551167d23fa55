"""What a solve returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from hybrid.model.network import Id, Network
from hybrid.verify import Evaluation


class Route(NamedTuple):
    """How one demand node travels. A node without demand may reach no facility: its time is infinite."""

    node: Id
    weight: float
    transfer_point: Id | None
    facility: Id | None
    time: float
    direct_time: float
    """The time to the nearest facility without any transfer point."""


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

    def __repr__(self) -> str:
        return f"{self.status} {self.objective} {self.facilities} {self.transfer_points}"
