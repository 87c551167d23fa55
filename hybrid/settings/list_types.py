"""The types of settings that hold several values, so that a repeated flag adds to the earlier one."""

from collections.abc import Callable, Mapping
from typing import Any

from hybrid.settings import flag_text
from hybrid.settings.types import Amount, ValueType, Whole, as_list, is_id, is_number, require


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
