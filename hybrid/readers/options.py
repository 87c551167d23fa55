"""The options of `read`, and the record of what one reading did."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypedDict

from hybrid.arguments import PathLike, choice, real_number
from hybrid.errors import InputError, listed
from hybrid.readers.names import TIERS
from hybrid.settings.declaration import Setting
from hybrid.settings.file_types import FilesOrIds
from hybrid.settings.reading import READING, TABLES, Length, Metric, Rounding, Unit
from hybrid.settings.reading import Format as Format
from hybrid.settings.types import Amount, Choice, Switch

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame, Series
    from scipy.sparse import sparray, spmatrix

    from hybrid.core.arrays import Flags, Floats
    from hybrid.model.network import Column, LeftOut

Array: TypeAlias = "ArrayLike | DataFrame"
Roads: TypeAlias = "Iterable[tuple[str | int, str | int, float]] | Array | sparray | spmatrix"
Weights: TypeAlias = "ArrayLike | Mapping[Any, float] | Series | None"
File = PathLike | IO[str] | IO[bytes]
Ids = Iterable[str | int] | None
SiteList: TypeAlias = "PathLike | DataFrame | Iterable[PathLike | DataFrame | int] | None"
ROLES = tuple(TIERS)
KILOMETRES_IN = {"": 1.0, "km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
MINUTES_IN = {"h": 60.0, "min": 1.0, "s": 1 / 60}
SITE_VALUE = "site value"  # The role of a column in `site_columns`, until a problem gives it another.
NODE_VALUE = "node value"  # Likewise for `node_columns`.
RESERVED = (SITE_VALUE, NODE_VALUE)
SITE_LISTS = tuple(setting.name for setting in TABLES if isinstance(setting.type, FilesOrIds))
SIDE_TABLES = "|".join(setting.name for setting in TABLES).replace("_", "[-_]")
HEADER_ROWS = re.compile(rf"\s*(?:({SIDE_TABLES})=)?(\d{{1,9}})(?:(?:-|\.\.)(\d{{1,9}}))?\s*")


class Options(TypedDict, total=False):
    """The keywords of `read`, each of which is also a flag of the command. None leaves one unset."""

    format: Format | None
    columns: str | Mapping[str, str] | None
    ignore: str | Iterable[str] | None
    keep: str | Iterable[str] | None
    site_columns: str | Iterable[str] | None
    node_columns: str | Iterable[str] | None
    demand: File | DataFrame | Weights
    sites: File | Array | Sequence[File | DataFrame] | None
    nodes: File | DataFrame | None
    fast_times: File | Roads | None
    fast_speed: float | None
    road_speeds: File | DataFrame | Mapping[str, float] | None
    candidates: SiteList
    facility_candidates: SiteList
    transfer_candidates: SiteList
    existing_facilities: SiteList
    existing_transfer_points: SiteList
    directed: bool | None
    transpose: bool | None
    places: Literal["same", "separate"] | None
    unreachable: float | Iterable[float] | str | None
    drop_unreachable: bool | None
    drop_unmatched: bool | None
    drop_missing: float | Iterable[float | str] | str | None
    sum_demand: bool | None
    zero_points: Literal["keep", "drop"] | None
    speed: float | None
    unit: Unit | None
    to_minutes: bool | None
    coordinate_unit: Length | None
    access_speed: float | None
    snap_limit: float | None
    scrap_limit: float | None
    crs: str | int | None
    metric: Metric | None
    rounding: Rounding | None
    sheet: str | None
    header_row: int | str | None
    encoding: str | None
    decimal: Literal[".", ","] | None


OPTION_NAMES = tuple(Options.__annotations__)


def _require_valid(setting: Setting, value: object) -> None:
    """Tables and lists are checked as they are read, as Python may give them in many forms."""
    name = setting.name
    if isinstance(setting.type, Choice):
        choice(name, value, setting.type.choices)
    if isinstance(setting.type, Switch) and value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r}")
    if isinstance(setting.type, Amount) and not 0 < real_number(name, value, 0) < math.inf:
        raise InputError(f"{name} must be a number of {setting.type.metavar.lower()} above 0, not {value!r}")


def _named_columns(columns: Any) -> dict[str, str]:
    if isinstance(columns, str):
        parts = [part.partition("=") for part in columns.split(",") if part.strip()]
        if not all(role.strip() and name.strip() for role, _, name in parts):
            raise InputError(f"columns must look like id=code,weight=people, not {columns!r}")
        pairs = [(role, name) for role, _, name in parts]
    elif columns is None or isinstance(columns, Mapping):
        pairs = list((columns or {}).items())
    else:
        raise InputError(f"columns must map roles to column names, not {columns!r}")
    named: dict[str, str] = {}
    for given, name in pairs:
        role = choice("a column's role", str(given).strip().lower().replace("-", "_"), ROLES)
        if role in named:
            raise InputError(f"columns gives the role {role} twice")
        named[role] = str(name).strip()
    return named


def _names(option: str, given: Any) -> list[str]:
    if isinstance(given, str):
        given = given.split(",")
    elif given is not None and not isinstance(given, Iterable):
        raise InputError(f"{option} must be a list of column names, not {given!r}")
    return [] if given is None else [name for item in given if (name := str(item).strip())]


def _stand_ins(given: Any) -> list[float]:
    """The times that mean no route."""
    if isinstance(given, str):
        try:
            given = [] if given.lower() == "none" else [float(part) for part in given.split(",")]
        except ValueError:
            raise InputError(f"unreachable must be numbers between commas, or none, not {given!r}") from None
    values = [] if given is None else given if isinstance(given, Iterable) else [given]
    return [real_number("unreachable", value, -math.inf) for value in values]


def _codes(given: Any) -> list[str]:
    """The codes for an unknown value, as text."""
    return _names("drop_missing", given if given is None or isinstance(given, Iterable) else [given])


def _header_rows(given: Any) -> dict[str, range]:
    """The lines of each table's header. The main input is called "", and no lines mean no header."""
    rows = {}
    for part in [] if given is None else str(given).split(","):
        if not (found := HEADER_ROWS.fullmatch(part)) or int(found[3] or found[2]) < int(found[2]):
            raise InputError(f"header_row must look like 3, 2-3, 0 for none, or demand=2, not {given!r}")
        first = int(found[2])
        last = int(found[3] or found[2])
        rows[(found[1] or "").replace("-", "_")] = range(max(first, 1), last + 1)
    return rows


def advice(flag: str, value: str) -> str:
    """An option as it can be pasted into a shell."""
    if re.fullmatch(r"(?!#)[\w=,+#.:/-]+", value):
        return f"{flag}{'=' if value[0] == '-' and ',' in value else ' '}{value}"
    return f'{flag} "{value}"' if re.fullmatch(r'[^"$`!\\]*', value) else f"{flag} {shlex.quote(value)}"


class Doubt(NamedTuple):
    """A warning that columns were left out, which lapses for each that a problem names."""

    source: str
    columns: tuple[tuple[str, str], ...]
    """Each one's name, and how an option can name it."""
    wording: str
    """With <names> and <ignore> in place of those lists."""

    def text(self) -> str:
        if not self.columns:
            return ""
        names, references = zip(*self.columns, strict=True)
        parts = {"<names>": listed(names), "<ignore>": advice("--ignore", ",".join(references))}
        return f"{self.source}: " + re.sub("<names>|<ignore>", lambda found: parts[found[0]], self.wording)

    def without(self, used: Container[tuple[str, str]]) -> Doubt:
        """`used` holds sources and names."""
        return self._replace(columns=tuple(own for own in self.columns if (self.source, own[0]) not in used))


@dataclass
class Reading:
    """The options of one call, and what the user will be told about it."""

    options: Options
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    used_roles: set[str] = field(default_factory=set)
    """The roles in `column_names` for which some table had the named column."""
    kind: Literal["matrix", "points", "roads"] | None = None
    """What the main source held, once it is read."""
    weights_given: bool = False
    """Whether weights come from elsewhere, so that the main table need not have any."""
    columns: list[Column] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    found_names: set[str] = field(default_factory=set)
    """The names in `ignored` and `kept` that some table had."""
    applied: set[str] = field(default_factory=set)
    """Marks of the options that took effect, for those that only some input can use."""
    topics: set[tuple[str, str]] = field(default_factory=set)
    fast_leg: bool = False
    """Whether this is the reading of the fast leg's table, to which --columns does not apply."""
    geographic: bool | None = None
    """Whether the coordinates that were read so far are degrees. Later ones must agree."""
    system: Any = None
    """The projected system of a layer that was turned into degrees. Later x and y are taken to share it."""
    plane_system: Any = None
    """The projected system of a layer that stayed a plane. Later projected layers are turned into it."""
    snapped: bool = False
    """Whether some places were joined to the roads by their coordinates."""
    junctions: Floats | None = None
    """The coordinates of a road network's junctions, with NaN where one has none."""
    joinable: Flags | None = None
    """The junctions at which places may join the roads, if the format has its own rule."""
    usual_access_speed: float | None = None
    """The format's km/h from a place to its junction, which --access-speed overrules."""
    credits: list[str] = field(default_factory=list)
    site_tables: list[Any] = field(default_factory=list)
    """A SiteTable for each table so far whose places are the sites."""
    node_tables: list[Any] = field(default_factory=list)
    """Likewise for the demand nodes."""
    doubts: list[Doubt] = field(default_factory=list)
    length_unit: str = ""
    """Of the distances that the speed turned into minutes."""
    plane_units: set[str] = field(default_factory=set)
    """The units that headings of x name."""
    previews: dict[str, list[list[set[str]]]] = field(default_factory=dict)
    """By option, the cells in each column of each of its tables, where a matrix needed an early look."""

    def __post_init__(self) -> None:
        if unknown := [name for name in self.options if name not in OPTION_NAMES]:
            raise InputError(f"no input option is called {listed(unknown)}; use {', '.join(OPTION_NAMES)}")
        for setting in READING:
            if self.options.get(setting.name) is not None:
                _require_valid(setting, self.options.get(setting.name))
        self.column_names = _named_columns(self.options.get("columns"))
        self.ignored = _names("ignore", self.options.get("ignore"))
        self.kept = _names("keep", self.options.get("keep"))
        self.site_columns = _names("site_columns", self.options.get("site_columns"))
        self.node_columns = _names("node_columns", self.options.get("node_columns"))
        if self.options.get("fast_speed") is not None and self.options.get("fast_times") is not None:
            raise InputError("--fast-speed and --fast-times both give the fast leg's times; leave one out")
        self.stand_ins = _stand_ins(self.options.get("unreachable"))
        self.missing_codes = _codes(self.options.get("drop_missing"))
        if both := [name for name in self.ignored if name in (*self.kept, *self.column_names.values())]:
            raise InputError(f"--ignore leaves out {listed(both)}, which --keep or --columns uses; omit one")
        self.header_rows = _header_rows(self.options.get("header_row"))

    def require_columns_used(self) -> None:
        """A misspelt column name must not fall back on a guess."""
        for role, name in self.column_names.items():
            if role not in self.used_roles and name.lower() != "none":
                raise InputError(
                    f"columns: {role}={name} names no column that this input can use as its {role}"
                )
        for option, names in (("ignore", self.ignored), ("keep", self.kept)):
            if unknown := [name for name in names if name not in self.found_names]:
                raise InputError(
                    f"{option}: no table of this input has a column {listed(unknown)}, or a matrix such a row"
                )

    def conversion(
        self, source: str, unit: str, likely: Callable[[], str] = lambda: "km"
    ) -> tuple[float, str]:
        """The factor that the options apply to values in `unit`, and the unit that results.

        `likely` gives the unit that the values' size suggests, for the warning when none is known.
        """
        if unit in MINUTES_IN and self.options.get("to_minutes"):
            self.applied.add("to_minutes")
            self.notes += [] if unit == "min" else [f"{source}: times in {unit} became minutes"]
            return MINUTES_IN[unit], "min"
        if (speed := self.options.get("speed")) is None:
            return 1.0, unit
        if unit == "min" and "speed" in self.applied:  # It was for the roads with no speed of their own.
            return 1.0, unit
        if unit not in KILOMETRES_IN:
            raise InputError(f"{source} has times ({unit}) and not distances, so --speed does not apply")
        if not unit:
            remedy = (
                "but they look like metres: give --unit m if so, or else --unit km, mi or ft"
                if likely() == "m"
                else "and --unit km confirms that; if they are not, give --unit m, mi or ft"
            )
            self.warnings.append(f"{source} names no unit: --speed took its distances as km, {remedy}")
        self.notes.append(f"{source}: distances in {unit or 'km'} became minutes at {speed:g} km/h")
        self.length_unit = unit or "km"
        return 60 * KILOMETRES_IN[unit] / speed, "min"

    def warn(self, topic: tuple[str, str], text: str) -> None:
        """Warns once of a topic, which is a source and a word."""
        if topic not in self.topics:
            self.topics.add(topic)
            self.warnings.append(text)

    def header_lines(self, table: str) -> range | None:
        """Where the user says that a table's header is. The main input is called ""."""
        self.applied.add(f"header of {table}")
        return self.header_rows.get(table)

    def unit(self, named: str = "") -> str:
        """The unit of the main input's values: the user's word, or else what a column's name says."""
        self.applied.add("unit")
        given = self.options.get("unit")
        if given and named and given != named:
            self.warn(
                ("", "unit"),
                f"the input names its unit as {named}, but --unit {given} overrules that, and converts "
                f"nothing; if the values are in {named}, give --unit {named}",
            )
        return given or named
