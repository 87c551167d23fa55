"""Arguments that take one value or several."""

from collections.abc import Iterable
from typing import Any, TypeAlias, TypeVar

from hybrid.errors import InputError

T = TypeVar("T")
Several: TypeAlias = T | Iterable[T]


def several(name: str, value: Any) -> list[Any]:
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    if not values:
        raise InputError(f"{name} needs at least one value")
    return values
