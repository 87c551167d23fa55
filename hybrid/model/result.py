"""What a solve returns. Its records are also named here, as that is where older pickles look for them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from hybrid.arguments import PathLike
from hybrid.model.effort import Improvement as Improvement
from hybrid.model.effort import Reduction as Reduction
from hybrid.model.effort import Start as Start
from hybrid.model.frozen import FrozenMapping, freeze_site_values
from hybrid.model.network import Id, LeftOut, Network
from hybrid.model.route import Route as Route
from hybrid.model.site import Site as Site
from hybrid.model.site import SiteRole as SiteRole
from hybrid.model.stated import Stated
from hybrid.settings.objectives import ObjectiveName as ObjectiveName
from hybrid.settings.problem import BY_PLACE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from hybrid.report.views import Background

Status = Literal["optimal", "feasible"]
Stopped = Literal["proved", "gap", "time_limit", "interrupted", "finished"]

Stages = FrozenMapping  # The name in older pickles.


@dataclass(frozen=True, repr=False)
class Result(Stated):
    """A verified plan, and what was proved about it. `solve` and `load_result` return one.

    Attributes:
        status: "optimal" if a valid bound is within 1e-9 of the objective, relatively.
        objective, lower_bound, gap: The plan's value, a value that no plan beats, and their difference
            as a share of the objective. The last two are None if nothing was proved. Without a
            budget, minisum's objective is total_time + opening_cost / (value_of_time or 1).
        facilities, transfer_points: The ids of the open sites.
        existing_facilities, existing_transfer_points: Those among them that were given.
        stopped: Why the solve ended; "finished" if a method ran its course without a proof.
        routes: A `Route` for each demand node, or several in a row where it splits its demand.
        total_time, mean_time, worst_time: Over the nodes with demand; the first two by weight. They
            are infinite if some demand reaches no facility, which only coverage allows.
        worst_nodes: The nodes that set the worst time; the worst weight × time if `weighted`.
        direct_total_time, direct_worst_time: With the same facilities alone. They may be infinite.
        criterion, weighted, alpha: The problem's `objective` and settings.
        method, seed, seconds, stages: How it was solved, and the seconds in all and in each stage.
        starts, history: Each heuristic run, and each better plan.
        prices: The root bound's Lagrange multiplier for each route, in weight × time, if one was asked for.
        certificate: The whole proof, as the bytes of its file, if one was asked for. It is not in the JSON.
        reduction: For the paper's formulations, how much of the model the warm start ruled out.
        max_time, within, covered_share: The problem's time standards, and the share of the demand that
            arrives within the second. With "coverage" the objective is the rest of the demand.
        opening_cost: What the new sites cost to open, in the user's money; None in a problem without costs.
        facility_cost, transfer_cost, budget, value_of_time: As in the problem. Costs by site are a mapping.
        free_counts: Those of "p" and "q" that were "any".
        facility_capacity, transfer_capacity, load, split: As in the problem. Values by place are a mapping.
            A level without any limit has None, but if capacities were given and none limits, both are inf.
        uncapacitated_objective, uncapacitated_total_time: With capacities, those of the best plan that was
            found without them. None if the method did not look for one.
        uncapacitated_optimal: Whether that plan was proved optimal.
        transfer_delay, fast_speed: As in the problem and its network. Delays by site are a mapping by id.
        unit, notes, warnings: The unit of time, how the input was read, and what to beware of.
        columns_left_out, demand_left_out: The file and name of each column that was not used, and a
            `LeftOut` for each place whose demand is not in the problem. The network supplies them.
        columns_named: The argument, such as "load", and the heading of each column that gave one its values.
        candidates: The `Candidates` that the new sites were chosen among. A file from before 0.3.0 has None.
        straight_lines: Whether first legs are straight lines, which are distances unless `unit` is a time.
        version, inputs: The version of transferloc, and an `InputFile` for each file that was read.
        time_limit, reading: The solve's limit, if it had one, and the options of `read` that name no file.
        site_places: Where each open site lies, by its id as text, if the input names towns and villages.
        credits: Whom a map or a report of this plan must credit for its data.
        network: What a map needs. It is not saved.

    Example:
        >>> from hybrid import Network, Problem, solve
        >>> line = Network.from_points([[0, 0], [10, 0], [30, 0]], ids=["A", "B", "C"])
        >>> result = solve(Problem(line, p=1, facilities=["A"], alpha=0.5))
        >>> result.to_dict()["objective"], result.routes[2].time, result.sites[1].id
        (25.0, 15.0, 'C')
    """

    status: Status
    objective: float
    lower_bound: float | None
    gap: float | None
    facilities: tuple[Id, ...]
    transfer_points: tuple[Id, ...]
    seconds: float
    stopped: Stopped
    routes: Sequence[Route]
    total_time: float
    mean_time: float
    worst_time: float
    worst_nodes: tuple[Id, ...]
    direct_total_time: float
    direct_worst_time: float
    criterion: ObjectiveName
    weighted: bool
    alpha: float
    existing_facilities: tuple[Id, ...]
    existing_transfer_points: tuple[Id, ...]
    method: str
    seed: int
    stages: Mapping[str, float]
    starts: tuple[Start, ...]
    history: tuple[Improvement, ...]
    prices: tuple[float, ...] | None = None
    unit: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    network: Network | None = field(default=None, compare=False)
    columns_left_out: tuple[tuple[str, str], ...] = ()
    demand_left_out: tuple[LeftOut, ...] = ()
    certificate: bytes | None = field(default=None, compare=False)
    reduction: Reduction | None = None
    max_time: float | None = None
    within: float | None = None
    covered_share: float | None = None
    transfer_delay: float | Mapping[str, float] = 0.0
    fast_speed: float | None = None
    opening_cost: float | None = None
    facility_cost: float | Mapping[str, float] | None = None
    transfer_cost: float | Mapping[str, float] | None = None
    budget: float | None = None
    value_of_time: float | None = None
    free_counts: tuple[Literal["p", "q"], ...] = ()
    facility_capacity: float | Mapping[str, float] | None = None
    transfer_capacity: float | Mapping[str, float] | None = None
    load: float | Mapping[str, float] | None = None
    split: bool = False
    uncapacitated_objective: float | None = None
    uncapacitated_total_time: float | None = None
    uncapacitated_optimal: bool = False
    columns_named: tuple[tuple[str, str], ...] = ()
    _: KW_ONLY
    time_limit: float | None = None
    site_places: Mapping[str, str] = field(default=FrozenMapping({}))
    credits: tuple[str, ...] = ()
    project_settings: Mapping[str, Any] | None = field(default=None, compare=False)
    """Internal: what `save` writes to problem.toml. None if the input did not come from files alone."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "stages", FrozenMapping(self.stages))
        object.__setattr__(self, "site_places", FrozenMapping(self.site_places))
        freeze_site_values(self)
        self._settle_unlimited_levels()
        if self.network is not None and not (
            self.columns_left_out or self.demand_left_out or self.columns_named
        ):
            self._take_account(self.network)

    def _take_account(self, network: Network) -> None:
        unused = tuple((column.source, column.name) for column in network.columns if not column.role)
        named = (
            (argument, column.name)
            for argument in BY_PLACE
            for column in network.columns
            if argument.replace("_", " ") in column.role.split(", ")
        )
        object.__setattr__(self, "columns_left_out", unused)
        object.__setattr__(self, "columns_named", tuple(dict.fromkeys(named)))
        object.__setattr__(self, "demand_left_out", network.demand_left_out)

    def _settle_unlimited_levels(self) -> None:
        """JSON has null for both None and infinity, so only one of them can be the form that loads back."""
        given = {name: getattr(self, name) for name in ("facility_capacity", "transfer_capacity")}
        if math.inf in given.values():
            unlimited = [name for name, capacity in given.items() if capacity in (None, math.inf)]
            for name in unlimited:
                object.__setattr__(self, name, math.inf if len(unlimited) == len(given) else None)

    def __repr__(self) -> str:
        return _views().brief(self)

    def _repr_html_(self) -> str:
        return _views().notebook(self)

    def routes_frame(self) -> DataFrame:
        """Return the routes as a pandas DataFrame, with a column for every attribute of `Route`."""
        return _views().routes_frame(self)

    def sites_frame(self) -> DataFrame:
        """Return the open sites as a pandas DataFrame, with a column for every attribute of `Site`."""
        return _views().sites_frame(self)

    def summary(self) -> str:
        """Return the planner's summary, as the command prints it."""
        return _views().summary(self)

    @property
    def sites(self) -> tuple[Site, ...]:
        """Each open site's load and catchment, facilities first."""
        return _views().site_loads(self)

    @property
    def uncovered(self) -> tuple[Route, ...]:
        """The routes of the nodes with demand that do not arrive `within` the standard, most demand first."""
        return _views().uncovered(self)

    @property
    def diverted(self) -> tuple[Route, ...]:
        """The routes that capacities make slower than their `fastest_time`, the most time lost first."""
        return _views().diverted(self)

    @property
    def site_costs(self) -> dict[str, float] | None:
        """What each open site costs to open, by its id as text; None in a problem without costs."""
        return _views().site_costs(self)

    @property
    def budget_left(self) -> float | None:
        """What the plan does not spend of the budget, if there is one."""
        return _views().budget_left(self.budget, self.opening_cost)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON, with None in place of an infinite time."""
        return _views().to_dict(self)

    def to_json(self) -> str:
        """Return what `--json` prints and `load_result` reads."""
        return _views().to_json(self)

    def to_geojson(self) -> dict[str, Any]:
        """Return the demand nodes, sites and legs as a GeoJSON feature collection.

        Raises:
            InputError: The network has no coordinates.
        """
        return _views().feature_collection(self)

    def to_html(self, *, background: Background | None = None) -> str:
        """Return the report, as one page that needs no other file. Without `network` it has no map.

        Args:
            background: Boundaries for the map, as in `hybrid.plot`.

        Raises:
            InputError: The background cannot be used.
        """
        return _views().page(self, background)

    def plot(self, ax: Axes | None = None, *, background: Background | None = None) -> Axes:
        """Draw the map on `ax` or on new axes, and return them. See `hybrid.plot`."""
        return _views().plot(self, ax, background=background)

    def save(self, folder: PathLike, *, background: Background | None = None) -> list[Path]:
        """Write what `--out` writes, and return the files' paths.

        Args:
            folder: It is made if need be. An earlier result's files in it are replaced.
            background: Boundaries for the maps, as in `hybrid.plot`.

        Raises:
            InputError: The folder or a file cannot be written, or the background cannot be used.
        """
        return _views().save(self, folder, background)


def _views() -> ModuleType:
    """The model's one way up to the reports, which import this module."""
    from hybrid.report import views

    return views
