"""A plan as someone states it: a result, a file from another tool, or lists of ids."""

import json
import math
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hybrid.arguments import PathLike
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.model.origin import InputFile
from hybrid.model.result import Result, Route
from hybrid.model.widened import all_values
from hybrid.readers.names import has_role, key
from hybrid.readers.options import Options, Reading
from hybrid.readers.tables.delimited import split_text
from hybrid.readers.tables.text import decoded, file_bytes
from hybrid.report.files.names import RESULT
from hybrid.report.files.saved import FORMAT_VERSION, certificate_beside, require_known_format
from hybrid.report.files.writing import file_in
from hybrid.settings import list_types, types
from hybrid.settings.problem import SAVED, ProblemSetting

Ids = tuple[str, ...]
Solution = Result | PathLike | Mapping[str, object] | Iterable[Id] | Iterable[Iterable[Id]]
LEVELS = {
    "facilities": re.compile("facilit(y|ies)(ids?)?|f"),
    "transfer_points": re.compile("transfer(point)?s?(ids?)?|tp?"),
}
OTHER_SAVED: dict[str, Any] = {
    "objective": int | float,
    "fast_speed": int | float,
    "free_counts": list | tuple,
    "columns_named": list | tuple,
    "inputs": list | tuple,
    "reading": Mapping,
}
"""What a claim keeps of a result besides its settings, with the type that each must have."""
ROUTE_KEYS = {"facilities": "facility", "transfer_points": "transfer_point"}
MOST_TITLE_ROWS = 10


@dataclass(frozen=True)
class Claim:
    """Nothing here has been checked against a problem. `prices` are a root bound's Lagrange multipliers."""

    facilities: Ids = ()
    transfer_points: Ids = ()
    sites: Ids = ()
    """Ids that came without a level."""
    saved: Mapping[str, Any] = field(default_factory=dict)
    """A result's own settings and objective, under `Result`'s names."""
    prices: Any = None
    routes: Sequence[Any] = ()
    """Each a `Route` or a record from a file. They are read only where a problem needs them."""
    may_be_sites: bool = False
    """The records are routes only if one of their columns turns out to list the demand nodes."""
    source: str = "the solution"
    certificate: bytes | None = None
    warnings: tuple[str, ...] = ()

    @property
    def inputs(self) -> list[InputFile]:
        """The files that a saved result was solved from."""
        records = (
            own._asdict() if isinstance(own, InputFile) else own for own in self.saved.get("inputs", ())
        )
        complete = (
            own for own in records if isinstance(own, Mapping) and own.keys() >= set(InputFile._fields)
        )
        return [InputFile(*(str(own[name]) for name in InputFile._fields)) for own in complete]

    @property
    def records(self) -> list[Mapping[str, Any]]:
        """The routes, all in one form."""
        records = (all_values(route) if isinstance(route, Route) else route for route in self.routes)
        return [record for record in records if isinstance(record, Mapping)]


def claim_of(solution: Solution | Claim) -> Claim:
    if isinstance(solution, Claim):
        return solution
    if isinstance(solution, str | os.PathLike):
        file = file_in(solution, RESULT)
        return replace(_read(file), source=str(file), certificate=certificate_beside(file))
    if isinstance(solution, Result):
        names = (*LEVELS, *(setting.attribute for setting in SAVED), *OTHER_SAVED, "prices")
        claim = _from_mapping({name: getattr(solution, name) for name in names})
        return replace(claim, routes=solution.routes, certificate=solution.certificate)
    if isinstance(solution, Mapping):
        return _from_mapping(solution)
    if not _is_list(solution):
        raise InputError(f"a solution must be a Result, a file or lists of site ids, not {solution!r:.40}")
    items = list(solution)
    if len(items) == 2 and all(map(_is_list, items)):
        return _from_mapping(dict(zip(LEVELS, items, strict=True)))
    return Claim(sites=_ids(items, "the solution"))


def _read(file: Path) -> Claim:
    text = decoded(file_bytes(file), file.name, Reading(Options())).strip()
    if not text.startswith(("{", "[")):
        return _from_text(text, file.name)
    try:
        return claim_of(json.loads(text))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid JSON: {error}") from None


def _from_mapping(data: Mapping[Any, Any]) -> Claim:
    version = data.get("format_version", FORMAT_VERSION)
    if type(version) is not int or version > FORMAT_VERSION:  # Other tools may count from 0.
        require_known_format(version, "result")
    levels = {level: _ids(ids, name) for name, ids in data.items() if (level := _level(str(name)))}
    routes = data["routes"] if isinstance(data.get("routes"), list | tuple) else ()
    if not levels and "sites" not in data:
        levels = _sites_on(Claim(routes=routes).records)
        if not levels["facilities"]:
            raise InputError("a solution needs the key facilities, transfer_points or sites, or else routes")
    return Claim(
        facilities=levels.get("facilities", ()),
        transfer_points=levels.get("transfer_points", ()),
        sites=() if levels else _ids(data["sites"], "sites"),
        saved=_saved(data),
        prices=data.get("prices"),
        routes=routes,
    )


def _saved(data: Mapping[Any, Any]) -> dict[str, Any]:
    """Another tool may use a key's name for something else, so a value of another type is passed over."""
    saved = {name: data[name] for name, kind in OTHER_SAVED.items() if isinstance(data.get(name), kind)}
    if abs(saved.get("objective", 0)) > sys.float_info.max:  # JSON's integers have no limit.
        saved["objective"] = math.inf
    for setting in SAVED:
        name = setting.attribute
        value = data.get(name)
        if isinstance(setting.type, list_types.Ids) and name in data:
            saved[name] = _ids(value, name)
        elif isinstance(setting.type, types.ByPlace) and isinstance(value, Mapping):
            blank = math.inf if setting.type.may_be_infinite else None  # JSON holds infinity as null.
            saved[name] = {place: blank if number is None else number for place, number in value.items()}
        elif isinstance(value, _scalar_type(setting)):
            saved[name] = value
    return saved


def _scalar_type(setting: ProblemSetting) -> Any:
    saved_type = setting.type.saved_type
    return saved_type if saved_type in (str, bool) else int | float


def _from_text(text: str, source: str) -> Claim:
    """Lines such as "facilities: 1, 2", a table of routes, of roles or with a column a level, or ids."""
    text = re.sub(r"(?m)^#( .*)?$", "", text).strip()
    lines = [re.split("[:=]", line, maxsplit=1) for line in text.splitlines() if line.strip()]
    if all(len(line) == 2 and _level(line[0]) for line in lines):
        return _by_label(
            (label, site) for label, ids in lines if ids.strip() for row in _rows(ids, source) for site in row
        )
    header, *body = rows = _rows(text, source)
    for top, headings in enumerate(rows[:MOST_TITLE_ROWS], 1):
        if {"node", "facility"} <= set(_route_keys(headings)):
            records = _records(headings, rows[top:])
            used = _sites_on(records)
            return Claim(used["facilities"], used["transfer_points"], routes=records)
    for column in range(len(header)):
        labelled = rows if _level(header[column]) else body
        if len(header) > 1 and body and all(_level(row[column]) for row in labelled):
            others = [other for other in range(len(header)) if other != column]
            named = [other for other in others if has_role(header[other], "id") and labelled is body]
            return _by_label((row[column], row[other]) for row in labelled for other in named[:1] or others)
    if columns := [column for column, name in enumerate(header) if _level(name) and len(name) > 2]:
        claim = _by_label(dict.fromkeys((header[column], row[column]) for row in body for column in columns))
        return replace(claim, routes=_records(header, body), may_be_sites=True)
    if named := [i for i, name in enumerate(header) if has_role(name, "id") or key(name) == "sites"]:
        return Claim(sites=tuple(row[named[0]] for row in body))
    return Claim(sites=tuple(site for row in rows for site in row if site))


def _route_keys(headings: list[str]) -> list[str]:
    levels = ((len(name) > 2 and _level(name)) or key(name) for name in headings)
    return [ROUTE_KEYS.get(name, name) for name in levels]


def _records(headings: list[str], rows: list[list[str]]) -> list[Mapping[str, Any]]:
    names = _route_keys(headings)
    return [dict(zip(names, row, strict=True)) for row in rows]


def _sites_on(records: list[Mapping[str, Any]]) -> dict[str, Ids]:
    """The sites that routes use, by level."""
    given = {level: [record.get(name) for record in records] for level, name in ROUTE_KEYS.items()}
    return {
        level: tuple(dict.fromkeys(_ids([site for site in sites if site not in (None, "")], "routes")))
        for level, sites in given.items()
    }


def _rows(text: str, source: str) -> list[list[str]]:
    return [row for row in split_text(text, source).cells.tolist() if any(row)] or [[]]


def _by_label(labelled: Iterable[tuple[str, str]]) -> Claim:
    pairs = [(_level(label), site) for label, site in labelled if site]
    facilities, transfer_points = (tuple(site for label, site in pairs if label == level) for level in LEVELS)
    return Claim(facilities, transfer_points)


def _level(label: str) -> str | None:
    return next((level for level, pattern in LEVELS.items() if pattern.fullmatch(key(label))), None)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _ids(value: Any, name: str) -> Ids:
    """Other tools write the id 7 as 7.0, and a lone id without a list."""
    sites = list(value) if _is_list(value) else [] if value is None else [value]
    for site in sites:
        if site is None or isinstance(site, bool | Mapping) or _is_list(site):
            raise InputError(f"{name} must hold site ids, not {site!r:.40}")
    return tuple(str(int(site) if isinstance(site, float) and site.is_integer() else site) for site in sites)
