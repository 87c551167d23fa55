"""The types of settings. Each knows its flag's text, its value in a project file, and what a repeat means.

A value is always plain data, in a form that the Python argument of the same name takes. Text or data that
does not fit a type raises ValueError, and the caller words the error from the type's `expected`.

This module has the base, and the types that a repeated flag replaces. Those that it adds to are in
`list_types.py`, and paths are in `file_types.py`.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any


class ValueType:
    """The base of all types. By default a value is one text, and a repeated flag replaces it."""

    metavar = "NAME"
    expected = "text in quotes"
    must_not_conflict = False
    """Whether two different values are an error, and not just a warning that the later one counts."""
    saved_type: Any = str
    """The annotation of the attribute that keeps the value in a result."""

    def parsed(self, text: str) -> Any:
        """The value of a flag's text."""
        return text

    def accepted(self, data: Any) -> Any:
        """The value of a project file's data."""
        require(isinstance(data, str))
        return data

    def joined(self, earlier: Any, later: Any) -> Any:
        """The value of a flag that is given twice."""
        return later

    def loses(self, earlier: Any, later: Any) -> bool:
        """Whether `joined` drops something that the earlier value said."""
        return bool(earlier != later)

    def located(self, value: Any, folder: str) -> Any:
        """The value with its paths made absolute, where they were relative to a folder."""
        return value

    def relative(self, value: Any, folder: str) -> Any:
        """The value with its paths made relative to a folder."""
        return value

    def files(self, value: Any) -> list[str]:
        """The paths in a value."""
        return []


def require(condition: bool) -> None:
    if not condition:
        raise ValueError


def is_number(data: Any) -> bool:
    return isinstance(data, int | float) and not isinstance(data, bool)


def is_id(data: Any) -> bool:
    return isinstance(data, str | int) and not isinstance(data, bool)


def as_list(data: Any) -> list[Any]:
    """A lone value stands for a list of one."""
    return data if isinstance(data, list) else [data]


class Text(ValueType):
    def __init__(self, metavar: str = "NAME") -> None:
        self.metavar = metavar


class Label(Text):
    """Text that may be written as a number, such as the sheet 2024 or the coordinate system 27700."""

    def accepted(self, data: Any) -> str:
        require(is_id(data))
        return str(data)


class Switch(ValueType):
    """A flag without a value."""

    expected = "true or false"
    must_not_conflict = True
    saved_type = bool

    def accepted(self, data: Any) -> bool:
        require(isinstance(data, bool))
        return bool(data)


class Choice(ValueType):
    def __init__(self, choices: Collection[str], metavar: str = "") -> None:
        self.choices = choices
        self.metavar = metavar or "|".join(choices)
        self.expected = f"one of {', '.join(map(repr, choices))}"

    def accepted(self, data: Any) -> str:
        require(isinstance(data, str) and data in self.choices)
        return str(data)


class Number(ValueType):
    """A flag's range is left to the function that takes the value, whose message can say more."""

    saved_type = float

    def __init__(self, metavar: str, most: float = math.inf) -> None:
        self.metavar = metavar
        self.most = most
        self.expected = "a number of at least 0" if most == math.inf else f"a number from 0 to {most:g}"

    def parsed(self, text: str) -> Any:
        return float(text)

    def accepted(self, data: Any) -> Any:
        require(is_number(data) and 0 <= data <= self.most)
        return float(data)


class Amount(Number):
    """A finite number, such as a time or a sum of money."""

    def accepted(self, data: Any) -> Any:
        require(data != math.inf)
        return super().accepted(data)


class Whole(ValueType):
    metavar = "N"
    saved_type = int

    def __init__(self, least: int = 0) -> None:
        self.least = least
        self.expected = f"a whole number of at least {least}"

    def parsed(self, text: str) -> Any:
        return int(text)

    def accepted(self, data: Any) -> Any:
        require(type(data) is int and data >= self.least)
        return data


class Count(Whole):
    """A number of sites, or the word that lets their costs choose it."""

    def __init__(self, least: int = 0) -> None:
        super().__init__(least)
        self.expected += ', or "any"'

    def parsed(self, text: str) -> Any:
        return "any" if text.strip().lower() == "any" else int(text)

    def accepted(self, data: Any) -> Any:
        return data if data == "any" else super().accepted(data)


class ByPlace(ValueType):
    """A number for each site or demand node: one for all, a column's name, a list in order, or a table by id.

    Attributes:
        place: "site" or "node".
        is_time: Whether a column's values get the unit of the travel times.
        may_be_infinite: Whether infinity stands for no limit.
    """

    metavar = "X"
    expected = "a number of at least 0, a column's name, or numbers in a list or by id"
    saved_type = float | Mapping[str, float]

    def __init__(self, place: str = "site", is_time: bool = False, may_be_infinite: bool = False) -> None:
        self.place = place
        self.is_time = is_time
        self.may_be_infinite = may_be_infinite

    def parsed(self, text: str) -> float | str:
        try:
            return float(text)
        except ValueError:
            return text

    def accepted(self, data: Any) -> Any:
        if isinstance(data, str):
            return data
        numbers = data.values() if isinstance(data, dict) else as_list(data)
        require(all(is_number(number) and not number < 0 for number in numbers))  # NaN is a blank.
        return data
