"""The options of `read`, and the record of what one reading did. The command's help imports this."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from hybrid.arguments import choice, real_number
from hybrid.errors import InputError, listed
from hybrid.readers.names import TIERS

FORMATS = ("orlib", "tsplib", "points", "edges", "pairs", "matrix")
ROUNDINGS = ("floor", "nearest", "ceil", "none")
METRICS = ("euclidean", "manhattan", "chebyshev")
ROLES = tuple(TIERS)
KILOMETRES_IN = {"": 1.0, "km": 1.0, "m": 0.001, "mi": 1.609344}


@dataclass
class Options:
    """The keywords of `read`, each of which is also a flag of the command."""

    format: str | None = None
    columns: Any = None
    demand: Any = None
    sites: Any = None
    fast_times: Any = None
    candidates: Any = None
    facility_candidates: Any = None
    transfer_candidates: Any = None
    existing_facilities: Any = None
    existing_transfer_points: Any = None
    directed: bool | None = None
    transpose: bool = False
    unreachable: float | None = None
    speed: float | None = None
    metric: str | None = None
    rounding: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        allowed = {"format": FORMATS, "rounding": ROUNDINGS, "metric": METRICS, "decimal": (".", ",")}
        for name, choices in allowed.items():
            if getattr(self, name) is not None:
                choice(name, getattr(self, name), choices)
        for name in ("directed", "transpose"):
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}")
        if self.speed is not None and not 0 < real_number("speed", self.speed, 0) < math.inf:
            raise InputError(f"speed must be a number of km/h above 0, not {self.speed!r}")
        if self.unreachable is not None:
            real_number("unreachable", self.unreachable, -math.inf)
        self.columns = _named_columns(self.columns)


OPTION_NAMES = tuple(option.name for option in fields(Options))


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


@dataclass
class Reading:
    """The options of one call, and what the user will be told about it."""

    options: Options
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    used_roles: set[str] = field(default_factory=set)
    """The roles in `options.columns` for which some table had the named column."""
    kind: str = ""
    """What the main source held: "matrix", "points" or "roads"."""
    weights_given: bool = False
    """Whether weights come from elsewhere, so that the main table need not have any."""

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Reading":
        if unknown := [name for name in keywords if name not in OPTION_NAMES]:
            raise InputError(f"no input option is called {listed(unknown)}; use {', '.join(OPTION_NAMES)}")
        return cls(Options(**keywords))

    def require_columns_used(self) -> None:
        """A misspelt column name must not fall back on a guess."""
        for role, name in self.options.columns.items():
            if role not in self.used_roles and name.lower() != "none":
                raise InputError(
                    f"columns: {role}={name} names no column that this input can use as its {role}"
                )

    def conversion(self, source: str, unit: str) -> tuple[float, str]:
        """The factor that the speed applies to values in `unit`, and the unit that results."""
        speed = self.options.speed
        if speed is None:
            return 1.0, unit
        if unit not in KILOMETRES_IN:
            raise InputError(f"{source} has times ({unit}) and not distances, so --speed does not apply")
        self.notes.append(f"{source}: distances in {unit or 'km'} became minutes at {speed:g} km/h")
        return 60 * KILOMETRES_IN[unit] / speed, "min"
