"""Which side of a table of times is the demand, and which the sites."""

import re
from collections.abc import Sequence

from hybrid.errors import listed
from hybrid.readers.meanings import Side, common_side, names_values, side_of, suggests_reverse
from hybrid.readers.names import is_label, words
from hybrid.readers.roles.columns import SAMPLE_ROWS, Columns

END_WORDS = {
    "origin": "origin|orig|from|source|src|start|o",
    "destination": "destination|dest|to|target|dst|end|d",
}


def likely_ends(columns: Columns) -> list[int]:
    """The columns of the ends that have no usual name, where headings such as store_id show them; or none.

    Of two, the origin's comes first.
    """
    names = columns.table.names
    known = [columns.chosen[role] for role in END_WORDS if role in columns.chosen]
    if len(known) == 2:
        return []
    free = [c for c in columns.spare() if is_label(names[c]) or side_of(names[c])] if columns.keys else []
    repeating = [column for column in free if _repeats(columns, column)]
    ids = [column for column in repeating if words(names[column])[-1:] in (["id"], ["code"])]
    for choices in (ids, repeating):
        stated = [
            [column for column in choices if re.fullmatch(pattern, "".join(words(names[column])[:1]))]
            for pattern in END_WORDS.values()
        ]
        ends = [*stated[0], *stated[1]] if list(map(len, stated)) == [1, 1] else choices
        if len(known + ends) == 2 and _are_ends(columns, known + ends):
            return ends
    return []


def _repeats(columns: Columns, column: int) -> bool:
    """Whether it holds ids that recur. Numbers under a heading such as "customers" are a count."""
    cells = columns.table.cells[:SAMPLE_ROWS, column].tolist()
    name = columns.table.names[column]
    is_amount = not columns.holds_text(column) and not is_label(name) and names_values(name)
    return len(set(cells)) < len(cells) and not is_amount


def _are_ends(columns: Columns, ends: list[int]) -> bool:
    """Whether two columns tell the rows apart, or plainly name the demand and the sites."""
    if {side_of(columns.table.names[end]) for end in ends} == {Side.DEMAND, Side.SITE}:
        return True
    rows = columns.table.cells[:SAMPLE_ROWS, ends].tolist()
    return len(set(map(tuple, rows))) >= 0.9 * len(rows)


def share_names(rows: Sequence[str], headings: Sequence[str]) -> bool:
    """Whether both sides list mostly the same places. Numbers may be equal by chance."""
    shared = set(headings).intersection(rows)
    return 2 * len(shared) > max(len(rows), len(headings)) and not all(map(str.isdecimal, shared))


def warn_of_sides(
    columns: Columns, noun: str, headings: Sequence[str], nodes: Sequence[str], sites: Sequence[str]
) -> None:
    """Supply chains' tables run from warehouse to customer, which is the other way round from ours.

    `noun` names the demand's side, as "rows" does. `headings` are what the table calls it and the other side.
    """
    reading = columns.reading
    joined_by_name = reading.weights_given and not all(map(str.isdecimal, nodes[:20]))
    if reading.options.get("transpose") is not None or reading.fast_leg or joined_by_name:
        return
    node_side = side_of(headings[0]) or common_side(nodes)
    site_side = side_of(headings[1]) or common_side(sites)
    if suggests_reverse(node_side, site_side) and not share_names(nodes, sites):
        columns.warn(
            f"its {noun} ({listed(nodes, 2)}) were read as the demand nodes, and {listed(sites, 2)} as the "
            f"sites, but the headings suggest the reverse; if the {noun} are the sites, give --transpose, "
            "and otherwise --no-transpose"
        )
