"""The options of `read`, and the record of what one reading did. `--help` imports this: no NumPy here."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, get_args

from hybrid.arguments import PathLike, choice, real_number
from hybrid.errors import InputError, listed
from hybrid.readers.names import TIERS

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame, Series
    from scipy.sparse import sparray, spmatrix

Array: TypeAlias = "ArrayLike | DataFrame"
Roads: TypeAlias = "Iterable[tuple[str | int, str | int, float]] | Array | sparray | spmatrix"
Weights: TypeAlias = "ArrayLike | Mapping[Any, float] | Series | None"
File = PathLike | IO[str] | IO[bytes]
Ids = Iterable[str | int] | None
Format = Literal["orlib", "tsplib", "points", "edges", "pairs", "matrix"]
Rounding = Literal["floor", "nearest", "ceil", "none"]
Metric = Literal["euclidean", "manhattan", "chebyshev"]
FORMATS, ROUNDINGS, METRICS, ROLES = get_args(Format), get_args(Rounding), get_args(Metric), tuple(TIERS)
KILOMETRES_IN = {"": 1.0, "km": 1.0, "m": 0.001, "mi": 1.609344}


class Options(TypedDict, total=False):
    """The keywords of `read`, each of which is also a flag of the command. None leaves one unset."""

    format: Format | None
    columns: str | Mapping[str, str] | None
    demand: File | DataFrame | Weights
    sites: File | Array | None
    fast_times: File | Roads | None
    candidates: PathLike | DataFrame | Ids
    facility_candidates: PathLike | DataFrame | Ids
    transfer_candidates: PathLike | DataFrame | Ids
    existing_facilities: PathLike | DataFrame | Ids
    existing_transfer_points: PathLike | DataFrame | Ids
    directed: bool | None
    transpose: bool | None
    unreachable: float | None
    speed: float | None
    metric: Metric | None
    rounding: Rounding | None
    sheet: str | None
    encoding: str | None
    decimal: Literal[".", ","] | None


OPTION_NAMES = tuple(Options.__annotations__)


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
    """The roles in `column_names` for which some table had the named column."""
    kind: Literal["matrix", "points", "roads"] | None = None
    """What the main source held, once it is read."""
    weights_given: bool = False
    """Whether weights come from elsewhere, so that the main table need not have any."""

    def __post_init__(self) -> None:
        if unknown := [name for name in self.options if name not in OPTION_NAMES]:
            raise InputError(f"no input option is called {listed(unknown)}; use {', '.join(OPTION_NAMES)}")
        allowed = {"format": FORMATS, "rounding": ROUNDINGS, "metric": METRICS, "decimal": (".", ",")}
        for name, value in self.options.items():
            if name in allowed and value is not None:
                choice(name, value, allowed[name])
            if name in ("directed", "transpose") and value not in (None, True, False):
                raise InputError(f"{name} must be True or False, not {value!r}")
            if name == "speed" and value is not None and not 0 < real_number(name, value, 0) < math.inf:
                raise InputError(f"speed must be a number of km/h above 0, not {value!r}")
            if name == "unreachable" and value is not None:
                real_number(name, value, -math.inf)
        self.column_names = _named_columns(self.options.get("columns"))

    def require_columns_used(self) -> None:
        """A misspelt column name must not fall back on a guess."""
        for role, name in self.column_names.items():
            if role not in self.used_roles and name.lower() != "none":
                raise InputError(
                    f"columns: {role}={name} names no column that this input can use as its {role}"
                )

    def conversion(self, source: str, unit: str) -> tuple[float, str]:
        """The factor that the speed applies to values in `unit`, and the unit that results."""
        if (speed := self.options.get("speed")) is None:
            return 1.0, unit
        if unit not in KILOMETRES_IN:
            raise InputError(f"{source} has times ({unit}) and not distances, so --speed does not apply")
        self.notes.append(f"{source}: distances in {unit or 'km'} became minutes at {speed:g} km/h")
        return 60 * KILOMETRES_IN[unit] / speed, "min"
