"""A result as strict JSON and back, and the checked loading that studies and trade-offs share."""

import inspect
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from hybrid.arguments import PathLike
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.model.result import Result
from hybrid.model.widened import all_fields
from hybrid.report.facts.capacities import has_capacities
from hybrid.report.facts.chosen import Facts
from hybrid.report.facts.records import as_records, route_columns
from hybrid.report.files.cells import batches, json_rows
from hybrid.report.files.legs import with_legs
from hybrid.report.files.names import CERTIFICATE, RESULT
from hybrid.report.files.project import project_beside
from hybrid.report.files.writing import file_in
from hybrid.settings.objectives import criterion_of
from hybrid.settings.problem import BY_PLACE

FORMAT_VERSION = 1
MOST_CERTIFICATE_BYTES = 500_000_000

Saved = TypeVar("Saved")

_NOT_IN_JSON = ("network", "certificate", "project_settings")
NO_LIMIT = "|".join(rf"{name}\.(?s:.*)" for name, own in BY_PLACE.items() if own.may_be_infinite)
"""The places in an answer's JSON where a site's null stands for no limit."""
_MAY_BE_INFINITE = (
    rf"(direct_)?(total|worst|mean)_time|\w+\[\d+\]\.(time|direct_time|fastest_time|value)|{NO_LIMIT}"
)


def to_dict(result: Result) -> dict[str, Any]:
    """Routes come last, so that the answer is at the top of the file."""
    facts = Facts(result)
    return _without_routes(result) | {"routes": as_records(route_columns(facts, facts.routes))}


def _without_routes(result: Result) -> dict[str, Any]:
    names = [name for name in _fields(Result) if name != "routes"]
    return named_values(result, [*names, "site_costs", "budget_left"])


def named_values(answer: object, names: Iterable[str]) -> dict[str, Any]:
    """The format's version and some attributes, as plain data."""
    return {"format_version": FORMAT_VERSION} | {name: plain(getattr(answer, name)) for name in names}


def plain(value: Any) -> Any:
    """Lists, dicts and scalars that strict JSON can hold: None stands for infinity."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if hasattr(value, "_fields"):
        return {name: plain(getattr(value, name)) for name in all_fields(value)}
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    return plain(value.item()) if hasattr(value, "item") else [plain(item) for item in value]


def to_json(result: Result) -> str:
    return "".join(json_texts(result, Facts(result)))


def json_texts(result: Result, facts: Facts) -> Iterator[str]:
    """One key a line, and one route a line. ASCII, so that any terminal or pipe passes it unchanged."""
    encode = json.JSONEncoder(allow_nan=False).encode
    yield "{\n"
    for name, value in _without_routes(result).items():
        yield f"  {encode(name)}: {encode(value)},\n"
    yield '  "routes": ['
    for batch in batches(len(facts.routes)):
        rows = json_rows(route_columns(facts, facts.routes.only(batch)), [",\n    {"], "}", ascii_only=True)
        yield rows if batch.start else rows.removeprefix(",")
    yield "\n  ]\n}"


def load_result(path: PathLike, network: Network | None = None) -> Result:
    """Read a result that `--json`, `--out` or `Result.save` wrote.

    Args:
        path: The file, or the folder that holds result.json.
        network: The network that was solved. A map needs it, as the file holds no coordinates.

    Returns:
        A result equal to the one that was saved.

    Raises:
        InputError: The file is unreadable, damaged, of a later format, or of another network.

    Example:
        >>> from hybrid import Network, Problem, solve
        >>> result = solve(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=0, q=1))
        >>> load_result(result.save("plan")[0]) == result
        True
    """
    result = load(path, RESULT, Result, _MAY_BE_INFINITE, lambda saved: _restored(saved, network))
    file = file_in(path, RESULT)
    return replace(result, certificate=certificate_beside(file), project_settings=project_beside(file))


def certificate_beside(file: Path) -> bytes | None:
    """The certificate in a saved result's folder, unchecked. One that is too large is cut off."""
    if file.name != RESULT or not (path := file.with_name(CERTIFICATE)).is_file():
        return None
    try:
        with path.open("rb") as stream:
            return stream.read(min(path.stat().st_size, MOST_CERTIFICATE_BYTES + 1))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _restored(result: Result, network: Network | None) -> Result:
    if not any(route.weight > 0 for route in result.routes):
        raise InputError("routes has no node with demand")
    if criterion_of(result.criterion).is_coverage:
        if result.within is None or result.covered_share is None:
            raise InputError("a result of coverage needs within and covered_share")
    elif math.inf in (result.total_time, result.mean_time, result.worst_time):
        raise InputError("total_time, mean_time and worst_time can be null only with coverage")
    return with_legs(_on_network(_with_capacities(result), network))


def _with_capacities(result: Result) -> Result:
    """Where every capacity is infinite, and so null, only the routes show that there were any."""
    if not has_capacities(result):
        if result.routes[0].share is None:
            return result
        result = replace(result, facility_capacity=math.inf)
    if any(None in (route.share, route.load, route.fastest_time) for route in result.routes):
        raise InputError("with capacities, each of the routes needs share, load and fastest_time")
    return result


def _on_network(result: Result, network: Network | None) -> Result:
    if network is None:
        return result
    nodes = [route.node for route in result.routes]
    same_nodes = ([node for node, _ in groupby(nodes)] if result.split else nodes) == list(network.demand_ids)
    if not same_nodes or not {*result.facilities, *result.transfer_points} <= set(network.site_ids):
        raise InputError("its demand nodes or its sites are not those of the given network")
    return replace(result, network=network)


def load(
    path: PathLike,
    file_name: str,
    kind: type[Saved],
    infinite: str = "",
    finish: Callable[[Saved], Saved] = lambda saved: saved,
) -> Saved:
    """Read a dataclass from a JSON file, or from `file_name` in a folder.

    Every value is checked against its field's type, and other keys are ignored. Null stands for infinity
    at the places, such as routes[3].time, that match the pattern `infinite`.
    """
    file = file_in(path, file_name)
    noun = file_name.removesuffix(".json")
    try:
        data = json.loads(file.read_bytes())
        require_known_format(data.get("format_version") if isinstance(data, dict) else None, noun)
        return finish(_typed(data, kind, "", infinite))
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{file}: not a saved {noun}, as it is not valid JSON: {error}") from None


def require_known_format(version: object, noun: str) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"not a saved {noun}, as it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"it has format_version {version}, but this transferloc reads up to {FORMAT_VERSION}; upgrade it"
        )


@cache
def _fields(kind: Any) -> dict[str, tuple[Any, bool]]:
    """The type of each saved field of a record, and whether it is required. Other types have no fields."""
    if not (hasattr(kind, "_fields") or hasattr(kind, "__dataclass_fields__")):
        return {}
    kinds = get_type_hints(kind)
    parameters = inspect.signature(kind).parameters.values()
    return {p.name: (kinds[p.name], p.default is p.empty) for p in parameters if p.name not in _NOT_IN_JSON}


def _record(data: Any, kind: Any, place: str, infinite: str) -> Any:
    if not isinstance(data, dict):
        raise InputError(f"{place} must be an object, not {data!r:.40}")
    values = {}
    prefix = f"{place}." if place else ""
    for name, (inner, required) in _fields(kind).items():
        if name in data:
            values[name] = _typed(data[name], inner, prefix + name, infinite)
        elif required:
            raise InputError(f"the key {prefix}{name} is missing")
    return kind(**values)


def _typed(value: Any, kind: Any, place: str, infinite: str) -> Any:
    if kind is Any:
        return value
    if value is None and re.fullmatch(infinite, place):
        return math.inf
    for option in get_args(kind) if get_origin(kind) in (UnionType, Union) else (kind,):
        if option is float and type(value) in (int, float) and math.isfinite(value):
            return float(value)
        if option in (str, int, bool, NoneType) and type(value) is option:
            return value
        origin = get_origin(option)
        inner = get_args(option)
        if origin is Literal and value in inner:
            return value
        if isinstance(value, list) and origin in (tuple, Sequence):
            kinds = inner[:1] * len(value) if origin is Sequence or inner[-1] is ... else inner
            if len(kinds) == len(value):
                return tuple([_typed(v, kinds[i], f"{place}[{i}]", infinite) for i, v in enumerate(value)])
        if isinstance(value, dict) and origin is Mapping:
            return {name: _typed(item, inner[1], f"{place}.{name}", infinite) for name, item in value.items()}
        if _fields(option) and value is not None:
            return _record(value, option, place, infinite)
    raise InputError(f"{place} cannot be {value!r:.40}")
