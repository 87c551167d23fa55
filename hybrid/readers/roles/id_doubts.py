"""Warns of ids that may cut a road off: one junction in two spellings, or a lost number."""

import re
from decimal import Decimal

from hybrid.readers.names import folded
from hybrid.readers.roles.links import Links
from hybrid.readers.tables.numbers import is_blank

WHOLE = re.compile(r"\d{1,30}(\.0+)?|\d(\.\d{1,30})?e\+\d\d?")


def warn_of_junction_ids(links: Links) -> None:
    names = list(map(str, links.ids))
    if (
        (joined := "".join(names)).isascii()
        and joined.isdecimal()
        and not any(name[0] == "0" and name != "0" for name in names)
    ):
        return
    if not any(map(str.isdecimal, {name[0] for name in names})) and joined.isascii():
        return
    numbers = {name: Decimal(text) for name in names if WHOLE.fullmatch(text := folded(name))}
    first: dict[Decimal, str] = {}
    if twin := next(
        (name for name, number in numbers.items() if first.setdefault(number, name) != name), None
    ):
        links.columns.warn(
            f"{first[numbers[twin]]!r} and {twin!r} are one number, but were read as two junctions; "
            "if they are one, write them alike"
        )
    others = [name for name in names if name not in numbers]
    if (
        numbers
        and others
        and all(is_blank(name) or re.fullmatch(r"#.*[!?]|inf(inity)?", name.lower()) for name in others)
    ):
        links.columns.warn(
            f"{others[0]!r} was read as a junction, though the others have numbers; "
            "if it stands for a missing one, mend or remove its rows"
        )
