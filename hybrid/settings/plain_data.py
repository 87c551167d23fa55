"""Turns Python arguments into the plain data that a project file can hold."""

import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any


def plain_data(value: Any) -> Any:
    """Text, numbers, switches, lists and tables. Anything else, such as a DataFrame, raises ValueError."""
    if isinstance(value, str | os.PathLike):
        text = str(os.fspath(value))
        text.encode()  # A lone surrogate, as in a file's name that is not Unicode, raises a ValueError.
        return text
    if isinstance(value, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, Mapping):
        return {plain_data(str(key)): plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        return [plain_data(item) for item in value]
    if type(value).__module__ == "numpy" and value.ndim <= 1:
        return plain_data(value.tolist())
    raise ValueError(f"a {type(value).__name__} is not plain data")
