"""Named tuples that gain attributes but keep their length, as programs unpack them."""

import inspect
from typing import Any, ClassVar, Self


class Widened:
    """The first base of a class whose other base is a named tuple. Its own annotations are the additions.

    They are optional keywords of the constructor. Unpacking, indexing, equality and `_asdict` see only
    the tuple.
    """

    _added: ClassVar[tuple[str, ...]]
    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls) -> None:
        if Widened in cls.__bases__:
            added = tuple(inspect.get_annotations(cls))
            own = inspect.signature(cls.__bases__[-1]).parameters.values()
            keywords = (
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=getattr(cls, name))
                for name in added
            )
            cls._added = added
            cls.__signature__ = inspect.Signature([*own, *keywords])

    def __new__(cls, *values: Any, **named: Any) -> Self:
        added = {name: named.pop(name) for name in cls._added if name in named}
        record = super().__new__(cls, *values, **named)
        vars(record).update(added)
        return record

    def _replace(self, /, **changes: Any) -> Self:
        return type(self)(**all_values(self) | changes)

    __replace__ = _replace

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in all_values(self).items())
        return f"{type(self).__name__}({values})"


def all_fields(kind: Any) -> tuple[str, ...]:
    """The fields of a named tuple or its class, and then any additions."""
    return kind._fields + getattr(kind, "_added", ())


def all_values(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in all_fields(record)}
