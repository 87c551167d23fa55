"""The types of settings. Each knows its flag's text, its value in a project file, and what a repeat means.

A value is always plain data, in a form that the Python argument of the same name takes. Text or data that
does not fit a type raises ValueError, and the caller words the error from the type's `expected`.
"""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

from hybrid.settings import flag_text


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


class Listed(ValueType):
    """A list, to which a repeated flag adds. A project file holds a list, or the flag's text."""

    def __init__(self, metavar: str, expected: str, split: Callable[[str], list[Any]]) -> None:
        self.metavar = metavar
        self.expected = expected
        self.split = split

    def parsed(self, text: str) -> list[Any]:
        return self.split(text)

    def accepted(self, data: Any) -> list[Any]:
        if isinstance(data, str):
            return self.parsed(data)
        return [self.accepted_item(item) for item in as_list(data)]

    def accepted_item(self, item: Any) -> Any:
        require(is_id(item))
        return str(item)

    def joined(self, earlier: Any, later: Any) -> Any:
        return [*earlier, *later]

    def loses(self, earlier: Any, later: Any) -> bool:
        return False


class Ids(Listed):
    saved_type = tuple[str | int, ...]

    def __init__(self, metavar: str = "ID,ID", expected: str = "a list of ids") -> None:
        super().__init__(metavar, expected, flag_text.id_list)


class Headings(Listed):
    """Names of columns."""

    def __init__(self) -> None:
        super().__init__("NAME,...", "a list of columns' names", lambda text: text.split(","))


class Several(Listed):
    """One or more values of another type, each of which is tried. Whole numbers may be ranges."""

    def __init__(self, one: ValueType) -> None:
        self.one = one
        ranges = ", or a range such as 1..5" if isinstance(one, Whole) else ""
        expected = f"{one.expected}, or several of those{ranges}"
        super().__init__(f"{one.metavar},{one.metavar}", expected, self._values)

    def _values(self, text: str) -> list[Any]:
        values = []
        for part in text.split(","):
            if isinstance(self.one, Whole) and ".." in part:
                values += flag_text.whole_numbers(part)
            else:
                values.append(self.one.parsed(part.strip()))
        return values

    def accepted(self, data: Any) -> list[Any]:
        values = self.parsed(data) if isinstance(data, str) else as_list(data)
        require(len(values) > 0)
        return [self.one.accepted(value) for value in values]


class Budgets(Several):
    def __init__(self) -> None:
        super().__init__(Amount("B"))
        self.metavar = "B..B"
        self.expected = "sums of money, as in 100,250 or 100..500 or 100..500..50"
        self.split = flag_text.sums_of_money


class Seeds(Several):
    """A lone number says how many seeds there are, and a list says which."""

    def __init__(self) -> None:
        super().__init__(Whole())
        self.metavar = "N"

    def parsed(self, text: str) -> Any:
        return int(text) if text.isdecimal() else super().parsed(text)

    def accepted(self, data: Any) -> Any:
        value = self.parsed(data) if isinstance(data, str) else data
        return super().accepted(value) if isinstance(value, list) else Whole(1).accepted(value)

    def joined(self, earlier: Any, later: Any) -> Any:
        return later if self.loses(earlier, later) or earlier == later else [*earlier, *later]

    def loses(self, earlier: Any, later: Any) -> bool:
        are_lists = isinstance(earlier, list) and isinstance(later, list)
        return not are_lists and earlier != later


class Codes(ValueType):
    """Cells that stand for something else, such as 9999 or "blank". The readers parse the flag's text."""

    metavar = "VALUE"
    expected = "a number, a word, or a list of those"

    def accepted(self, data: Any) -> Any:
        require(all(is_number(code) or isinstance(code, str) for code in as_list(data)))
        return data

    def joined(self, earlier: str, later: str) -> str:
        return later if "none" in (earlier, later) else f"{earlier},{later}"

    def loses(self, earlier: str, later: str) -> bool:
        return "none" in (earlier, later) and earlier != later


class Assignments(ValueType):
    """NAME=VALUE between commas, for the readers to parse. A repeat adds, and a name's last value counts."""

    def __init__(self, metavar: str, expected: str) -> None:
        self.metavar = metavar
        self.expected = expected

    def accepted(self, data: Any) -> Any:
        values = data.values() if isinstance(data, dict) else [data]
        require(all(map(is_id, values)))
        return data

    def joined(self, earlier: str, later: str) -> str:
        replaced = _by_name(later)
        kept = [part for name, part in _by_name(earlier).items() if part and name not in replaced]
        return ",".join([*kept, later])

    def loses(self, earlier: str, later: str) -> bool:
        return _differ(_by_name(earlier), _by_name(later))


def _by_name(text: str) -> dict[str, str]:
    """A part without a name, such as the main input's header row, is under ""."""
    return {part.partition("=")[0] if "=" in part else "": part for part in text.split(",")}


def _differ(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> bool:
    return any(earlier[name] != later[name] for name in earlier.keys() & later.keys())


class Parameters(ValueType):
    """A heuristic's parameters by name. In a study each has several values to try."""

    expected = "NAME=NUMBER, such as tenure=5"

    def __init__(self, are_several: bool = False) -> None:
        self.are_several = are_several
        self.metavar = "NAME=V,V" if are_several else "NAME=VALUE"

    def parsed(self, text: str) -> dict[str, Any]:
        name, _, numbers = text.partition("=")
        if not self.are_several:
            return {name.strip(): flag_text.real_number(numbers)}
        return {name.strip(): [flag_text.real_number(number) for number in numbers.split(",")]}

    def accepted(self, data: Any) -> dict[str, Any]:
        if isinstance(data, dict):
            return {name: self._accepted_numbers(numbers) for name, numbers in data.items()}
        parameters: dict[str, Any] = {}
        for text in as_list(data):
            require(isinstance(text, str))
            parameters = self.joined(parameters, self.parsed(text))
        return parameters

    def _accepted_numbers(self, data: Any) -> Any:
        numbers = as_list(data) if self.are_several else [data]
        require(all(map(is_number, numbers)))
        return numbers if self.are_several else data

    def joined(self, earlier: Any, later: Any) -> dict[str, Any]:
        if self.are_several:
            later = {name: [*earlier.get(name, ()), *values] for name, values in later.items()}
        return {**earlier, **later}

    def loses(self, earlier: Any, later: Any) -> bool:
        return not self.are_several and _differ(earlier, later)
