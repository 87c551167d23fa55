"""The types of a kernel's arguments as text, and back.

An array is like "float64[2C]", with its dimensions, its layout, and "r" if it is read-only. A named tuple is
its class's name, and `records` has its fields. Where a class comes with other fields too, "#2" follows it.
"""

import re
from importlib import import_module
from typing import Any

import numba

types: Any = numba.types  # Its annotations lack the attributes of tuples.

Records = dict[str, list[str]]

ARRAY = re.compile(r"(\w+)\[(\d)([CFA])(r?)\]")
GENERATOR = "Generator"


def as_text(kind: Any, records: Records) -> str:
    """Return the text of a Numba type, and add any named tuples in it to `records`."""
    if isinstance(kind, types.Array):
        return f"{kind.dtype}[{kind.ndim}{kind.layout}{'' if kind.mutable else 'r'}]"
    if isinstance(kind, types.BaseTuple):
        owner = kind.instance_class if isinstance(kind, types.BaseNamedTuple) else tuple
        return _record(
            f"{owner.__module__}:{owner.__qualname__}", [as_text(own, records) for own in kind], records
        )
    if isinstance(kind, types.NumPyRandomGeneratorType):
        return GENERATOR
    if getattr(types, str(kind), None) != kind:
        raise TypeError(f"a kernel takes a {kind}, which has no text")
    return str(kind)


def _record(name: str, fields: list[str], records: Records) -> str:
    variant = name
    number = 1
    while records.setdefault(variant, fields) != fields:
        number += 1
        variant = f"{name}#{number}"
    return variant


def as_type(text: str, records: Records) -> Any:
    if text in records:
        module, _, name = text.partition("#")[0].partition(":")
        owner = getattr(import_module(module), name)
        return types.BaseTuple.from_types([as_type(field, records) for field in records[text]], owner)
    if text == GENERATOR:
        return types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
    array = ARRAY.fullmatch(text)
    if array is None:
        return getattr(types, text)
    dtype, dimensions, layout, read_only = array.groups()
    return types.Array(getattr(types, dtype), int(dimensions), layout, readonly=bool(read_only))
