"""The settings of a problem. A new one is declared here, and nowhere else.

Each field of `ProblemSettings` becomes an argument of `Problem` and `study`, a flag of every command, a key
of project files, an attribute and JSON key of results, checks and trade-offs, a part of a study's labels and
digests, and an item of the summary's Problem row. `check` takes it from a saved result.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal

from hybrid.settings.declaration import Setting
from hybrid.settings.list_types import Ids
from hybrid.settings.methods import ALL, SEARCHES
from hybrid.settings.objectives import CRITERIA, ObjectiveName
from hybrid.settings.types import Amount, ByPlace, Choice, Count, Number, Switch, ValueType

if TYPE_CHECKING:
    from hybrid.settings.python_types import Id, SiteValue

Topic = Literal["problem", "money", "capacities"]


class _Default(float):
    """A number that can be told from the same number given on purpose."""


DEFAULT_ALPHA: float = _Default(0.8)


@dataclass(frozen=True)
class ProblemSetting(Setting):
    """A setting of the problem itself.

    Attributes:
        default: Its value when it is not set.
        topic: The part of `--help-all` that shows it.
        supported_by: The methods that take it. The others refuse a problem that sets it.
        feature: What such a refusal calls it, if not by its name.
        saved_as: Its attribute in answers, where that is not its name. None if answers do not keep it.
        phrase: Its item in the Problem row, where {} stands for its value, and {journey} for "time" or
            "distance".
        measure: What that value is, which decides its unit and digits.
        is_axis: Whether a study takes several values, and makes a case of each.
        case_label: Its word in the labels of a study's cases, where that is not its key.
        needs_transfers: Whether it has no effect without transfer points, and so is then not mentioned.
    """

    _: KW_ONLY
    default: Any = None
    topic: Topic = "problem"
    supported_by: frozenset[str] = frozenset()
    feature: str = ""
    saved_as: str | None = ""
    phrase: str = ""
    measure: Literal["time", "money", "plain"] = "plain"
    is_axis: bool = False
    case_label: str = ""
    needs_transfers: bool = False

    @property
    def attribute(self) -> str:
        """Its attribute and JSON key in answers."""
        return self.saved_as or self.name


def declare(default: Any, type: ValueType, help: str, **details: Any) -> Any:
    """A field of `ProblemSettings`. `details` are attributes of `ProblemSetting`."""
    return field(default=default, metadata={"default": default, "type": type, "help": help, **details})


def _objectives() -> str:
    return "; ".join(f"{name}: {criterion.help}" for name, criterion in CRITERIA.items())


@dataclass(frozen=True, eq=False, kw_only=True)
class ProblemSettings:
    """The base of `Problem`. Saved studies know a case by a label that follows this order, so keep it."""

    p: int | Literal["any"] = declare(
        MISSING,
        Count(least=0),
        "number of transfer points, or any (default: an OR-Library file's)",
        supported_by=ALL,
        saved_as=None,
        is_axis=True,
    )
    q: int | Literal["any"] | None = declare(
        None,
        Count(least=1),
        "number of facilities, or any (default: as many as exist)",
        supported_by=ALL,
        saved_as=None,
        is_axis=True,
    )
    facilities: Iterable[Id] = declare(
        (),
        Ids(),
        "facilities that exist already; they count towards q",
        supported_by=ALL,
        saved_as="existing_facilities",
    )
    transfer_points: Iterable[Id] = declare(
        (),
        Ids(),
        "transfer points that exist already; they count towards p",
        supported_by=ALL,
        saved_as="existing_transfer_points",
    )
    alpha: float = declare(
        DEFAULT_ALPHA,
        Number("A", most=1),
        "factor on the fast leg's time (default: 0.8, or 1 with --fast-speed)",
        supported_by=ALL,
        phrase="alpha {}",
        is_axis=True,
        needs_transfers=True,
    )
    objective: ObjectiveName = declare(
        "minisum",
        Choice(CRITERIA, "O"),
        f"{_objectives()} (default: minisum)",
        supported_by=ALL,
        saved_as="criterion",
        is_axis=True,
    )
    weighted: bool = declare(False, Switch(), "minimax takes the worst weight x time", supported_by=ALL)
    transfer_delay: SiteValue = declare(
        0.0,
        ByPlace(is_time=True),
        "the time that a transfer takes: a number, or a column of the sites (default: 0)",
        supported_by=ALL,
        phrase="transfer delay {}",
        measure="time",
        case_label="delay",
        needs_transfers=True,
    )
    within: float | None = declare(
        None,
        Amount("T"),
        "the time standard: report the share who arrive within it",
        supported_by=ALL,
        phrase="standard {}",
        measure="time",
        is_axis=True,
    )
    max_time: float | None = declare(
        None,
        Amount("T"),
        "no one may take longer",
        supported_by=ALL - {"flow"},
        phrase="max {journey} {}",
        measure="time",
        is_axis=True,
    )
    facility_cost: SiteValue | None = declare(
        None,
        ByPlace(),
        "what a new facility costs to open: a number, or a column of the sites",
        topic="money",
        supported_by=ALL,
        phrase="facility cost {}",
        measure="money",
    )
    transfer_cost: SiteValue | None = declare(
        None,
        ByPlace(),
        "what a new transfer point costs to open: a number, or a column of the sites",
        topic="money",
        supported_by=ALL,
        phrase="transfer cost {}",
        measure="money",
    )
    budget: float | None = declare(
        None,
        Amount("B"),
        "the most that the new sites may cost in all",
        topic="money",
        supported_by=ALL,
        phrase="budget {}",
        is_axis=True,
    )
    value_of_time: float | None = declare(
        None,
        Amount("V"),
        "the money that one unit of weight x time is worth",
        topic="money",
        supported_by=ALL,
        phrase="value of time {}",
    )
    facility_capacity: SiteValue | None = declare(
        None,
        ByPlace(may_be_infinite=True),
        "the most load that a facility takes: a number, inf, or a column of the sites",
        topic="capacities",
        supported_by=SEARCHES,
        feature="capacities",
        phrase="facility capacity {}",
    )
    transfer_capacity: SiteValue | None = declare(
        None,
        ByPlace(may_be_infinite=True),
        "the most load that a transfer point takes: a number, inf, or a column of the sites",
        topic="capacities",
        supported_by=SEARCHES,
        feature="capacities",
        phrase="transfer capacity {}",
    )
    load: SiteValue | None = declare(
        None,
        ByPlace(place="node"),
        "what a node puts on its sites: a number, or a column of the demand (default: its weight)",
        topic="capacities",
        supported_by=SEARCHES,
        phrase="load {}",
    )
    split: bool = declare(
        False,
        Switch(),
        "whether a node may divide its demand among several routes",
        opposite="no-split",
        topic="capacities",
        supported_by=SEARCHES,
        phrase="demand may split",
    )


PROBLEM = tuple(ProblemSetting(own.name, **own.metadata) for own in fields(ProblemSettings))
SAVED = tuple(setting for setting in PROBLEM if setting.saved_as is not None)
BY_PLACE = {setting.name: setting.type for setting in PROBLEM if isinstance(setting.type, ByPlace)}
"""The settings that may differ by site or by node, and so may name a column."""
