"""A result as strict JSON, and back."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.model.result import Improvement, Result, Route, Start
from hybrid.report.files import PathLike

FORMAT_VERSION = 1
FILE_NAME = "result.json"

_SAVED = [field for field in fields(Result) if field.name != "network"]
_RECORDS = {kind: get_type_hints(kind) for kind in (Route, Start, Improvement)}
_MAY_BE_INFINITE = {"time", "direct_time", "direct_total_time", "direct_worst_time", "value"}


def to_dict(result: Result) -> dict[str, Any]:
    """Routes come last, so that the answer is at the top of the file."""
    answer = {field.name: plain(getattr(result, field.name)) for field in _SAVED if field.name != "routes"}
    # Only a route through an infinite time needs converting, and 100,000 routes should not delay Ctrl-C.
    routes = [route._asdict() if route.direct_time < math.inf else plain(route) for route in result.routes]
    return {"format_version": FORMAT_VERSION, **answer, "routes": routes}


def plain(value: Any) -> Any:
    """Lists, dicts and scalars that strict JSON can hold: None stands for infinity."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if hasattr(value, "_fields"):
        return dict(zip(value._fields, map(plain, value), strict=True))
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    return plain(value.item()) if hasattr(value, "item") else [plain(item) for item in value]


def to_json(result: Result) -> str:
    """One key a line, and one route a line. ASCII, so that any terminal or pipe passes it unchanged."""
    encode = json.JSONEncoder(allow_nan=False).encode
    data = to_dict(result)
    # Within an id a quote is escaped, so this text stands only between routes.
    routes = encode(data.pop("routes"))[1:-1].replace('}, {"node": ', '},\n    {"node": ')
    lines = "".join(f"  {encode(name)}: {encode(value)},\n" for name, value in data.items())
    return f'{{\n{lines}  "routes": [\n    {routes}\n  ]\n}}'


def load_result(path: PathLike, network: Network | None = None) -> Result:
    """Read a result that `--json`, `--out` or `Result.save` wrote, from its file or its folder.

    The file holds no coordinates, so give the `network` that was solved if you want a map.
    """
    file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    try:
        result = from_dict(json.loads(file.read_bytes()))
        return result if network is None else _on_network(result, network)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{file}: not a saved result, as it is not valid JSON: {error}") from None


def _on_network(result: Result, network: Network) -> Result:
    same_nodes = [route.node for route in result.routes] == list(network.demand_ids)
    if not same_nodes or not {*result.facilities, *result.transfer_points} <= set(network.site_ids):
        raise InputError("its demand nodes or its sites are not those of the given network")
    return replace(result, network=network)


def from_dict(data: Any) -> Result:
    """The inverse of `to_dict`. Every value is checked against its field's type; other keys are ignored."""
    version = data.get("format_version") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("not a saved result, as it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"it has format_version {version}, but this transferloc reads up to {FORMAT_VERSION}; upgrade it"
        )
    kinds = get_type_hints(Result)
    wanted = {field.name for field in _SAVED if field.name in data or field.default is MISSING}
    return Result(**_record(data, {name: kind for name, kind in kinds.items() if name in wanted}, ""))


def _record(data: Any, kinds: Mapping[str, Any], place: str) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise InputError(f"{place.rstrip('.')} must be an object, not {data!r:.40}")
    values = {}
    for name, kind in kinds.items():
        if name not in data:
            raise InputError(f"the key {place}{name} is missing")
        infinite = data[name] is None and name in _MAY_BE_INFINITE
        values[name] = math.inf if infinite else _typed(data[name], kind, place + name)
    return values


def _typed(value: Any, kind: Any, place: str) -> Any:
    if kind in _RECORDS:
        return kind(**_record(value, _RECORDS[kind], f"{place}."))
    for option in get_args(kind) if isinstance(kind, UnionType) else (kind,):
        if option is float and type(value) in (int, float) and math.isfinite(value):
            return float(value)
        if option in (str, int, bool, NoneType) and type(value) is option:
            return value
        if isinstance(value, list) and get_origin(option) in (tuple, Sequence):
            inner = get_args(option)[0]
            return tuple([_typed(item, inner, f"{place}[{i}]") for i, item in enumerate(value)])
        if isinstance(value, dict) and get_origin(option) is Mapping:
            return _record(value, dict.fromkeys(value, get_args(option)[1]), f"{place}.")
    raise InputError(f"{place} cannot be {value!r:.40}")
