"""The columns beside a matrix that are no places: remarks, summaries, demands, costs and numberings.

A matrix's rows come here too, as the columns of a flipped table.
"""

import re
from collections.abc import Callable
from itertools import combinations

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError
from hybrid.readers.meanings import (
    AMOUNTS,
    SITE_VALUES,
    SUMMARY_WORDS,
    TOWN_WORDS,
    hints_at_values,
    is_margin,
    names_codes,
    names_only,
    names_values,
)
from hybrid.readers.names import folded, is_corner, is_label, mentions, words
from hybrid.readers.roles.columns import Columns
from hybrid.readers.roles.flags import is_flag
from hybrid.readers.roles.other_tables import named_elsewhere
from hybrid.readers.roles.outsiders import EDGE, end_splits, outsiders
from hybrid.readers.roles.site_doubts import UNUSED_LIMITS
from hybrid.readers.tables.header import TOTAL
from hybrid.readers.tables.numbers import is_numeric, rough_numbers

SAMPLE_ROWS = 300
SUMMARIES: dict[str, Callable[..., Floats]] = {
    "least": np.nanmin,
    "greatest": np.nanmax,
    "mean": np.nanmean,
    "sum": np.nansum,
    "median": np.nanmedian,
}
TELLING_WORDS = "demand|capacity|costs?|population"


def _place_noun(columns: Columns) -> str:
    """What a column of times stands for."""
    return "site" if columns.describes_demand else "demand node"


def value_columns(columns: Columns) -> list[int]:
    """The columns whose headings say that they hold demands, costs or capacities."""
    names = columns.table.names
    spare = columns.spare()
    ends = spare if len(spare) <= 20 * EDGE else spare[: 10 * EDGE] + spare[-10 * EDGE :]
    found = [c for c in ends if names_values(names[c]) and not columns.is_place(c) and columns.holds_times(c)]
    found = [column for column in found if column not in columns.doubtful_places]
    # Patient I is a place beside Patient H, although an i may be a formula's index.
    series = {_series(names[column]) for column in set(ends).difference(found)} - {""}
    found = [column for column in found if _series(names[column]) not in series]
    # Where every heading is like "Cost 2025" or "Demand I", those are the places.
    return found if len(found) < len(ends) else []


def keep_namesakes(columns: Columns) -> None:
    """Keeps as places the towns with names such as Cost and Supply, where the input shows them to be that.

    Another table that lists one settles it. Values stand beside the times, so one in their midst is likely
    to be a place too.
    """
    if not (found := value_columns(columns)):
        return
    columns.kept |= named_elsewhere(columns).intersection(found)
    names = columns.table.names
    plain = [c for c in columns.spare() if c not in found and columns.holds_times(c)]
    plain = [c for c in plain if not (names_codes(names[c]) or _is_telling(names[c]) or is_margin(names[c]))]
    for column in set(found) - columns.kept:
        if re.fullmatch(TOWN_WORDS, names[column]) and plain and plain[0] < column < plain[-1]:
            columns.doubtful_places.add(column)


def _series(name: str) -> str:
    """What stands before a name's last letter or number, as in "Patient B"; or ""."""
    found = re.fullmatch(r"(.+?)[ _-](\w|\d+)", name)
    return found[1] if found else ""


def leave_out_values(columns: Columns) -> None:
    """A problem can still name such a column, which ends its warning."""
    names = columns.table.names
    found = value_columns(columns)
    columns.ignored.update(found)
    limits = [column for column in found if names_only(names[column], SITE_VALUES)]
    if limits and not columns.describes_demand:
        columns.doubt(limits, f"{UNUSED_LIMITS}; {columns.listing('--keep', limits)} undoes leaving them out")
    elif limits:
        side = "columns" if columns.table.is_flipped else "rows"
        turn = "leave out --transpose" if columns.table.is_flipped else "give --transpose"
        columns.doubt(
            limits,
            f"left out <names>, as the {side} are demand nodes, which have no costs or capacities; if the "
            f"{side} are the sites, {turn}; otherwise <ignore>, or {columns.listing('--keep', limits)} for a "
            "place",
        )
    if amounts := [column for column in found if column not in limits]:
        columns.doubt(
            amounts,
            f"left out <names>, which is not the weight and seems to be no {_place_noun(columns)}; <ignore> "
            f"confirms that, and {columns.listing('--keep', amounts)} undoes it",
        )


def time_columns(columns: Columns, one_set: bool = False) -> list[int]:
    """Every column without a role, but for remarks, numberings and summaries of the others.

    `one_set` says that the rows and the columns are the same places.
    """
    table = columns.table
    doubtful = {column for column in columns.spare() if not columns.is_place(column)}
    if not table.header:
        _warn_of_odd_columns(columns, columns.spare(), doubtful, one_set)
        return columns.spare()
    # A row of text may be a place with no times, so it is left to be refused.
    remarks = [] if table.is_flipped else _remarks(columns, sorted(doubtful))
    numberings = [column for column in sorted(doubtful.difference(remarks)) if _is_numbering(columns, column)]
    _warn_of_left_out(columns, numberings, "a numbering")
    columns.ignored.update(numberings)
    summaries = {column: "total" for column in doubtful if TOTAL.fullmatch(folded(table.names[column]))}
    summaries |= {column: kind for column, kind in summary_columns(columns).items() if column in doubtful}
    kinds = " and ".join(dict.fromkeys(summaries[column] for column in sorted(summaries)))
    _warn_of_left_out(
        columns, sorted(summaries), f"the {kinds} of each {'column' if table.is_flipped else 'row'}"
    )
    left_out = {*remarks, *summaries}
    times = [column for column in columns.spare() if column not in left_out]
    _refuse_unlabelled(columns, times, one_set)
    _warn_of_odd_columns(columns, times, doubtful, one_set)
    return times


def _remarks(columns: Columns, doubtful: list[int]) -> list[int]:
    table = columns.table
    text = [c for c in doubtful if (c == 0 and not table.header[0]) or not columns.holds_times(c)]
    if mixed := [c for c in text if table.header[c] and any(map(is_numeric, table.cells[:SAMPLE_ROWS, c]))]:
        columns.warn(
            f"{columns.names(mixed)} was left out, as most of it is not times; "
            f"mend it, or confirm with {columns.listing('--ignore', mixed)}"
        )
    return text


def _is_numbering(columns: Columns, column: int) -> bool:
    """Whether it counts 1, 2, 3 under a heading such as "No.", or holds codes under one such as "FIPS"."""
    name = columns.table.header[column]
    names = columns.table.header
    if EDGE < column < len(names) - EDGE or (len(name) == 1 and name.isalnum()):
        return False
    if sum(map(is_label, names[: 5 * EDGE])) > len(names[: 5 * EDGE]) // 2 + 1:
        return False  # The places themselves are called so, as in "id_1" and "id_2".
    if columns.counts_rows(column) and (is_corner(name) or mentions(name, "no|nr|number|index")):
        # A table that pandas saved twice has its first numbering under "Unnamed: 0".
        return name.startswith("Unnamed") or not any(character.isdigit() for character in name)
    if name.lower().endswith("name"):
        return False  # Names are no numbers, whereas Tokoname and Suriname are places.
    return bool(words(name)) and name.isascii() and is_label(name) and columns.holds_codes(column)


def _warn_of_left_out(columns: Columns, extra: list[int], what: str) -> None:
    if not (named := [column for column in extra if columns.table.header[column]]):
        if extra:
            columns.reading.notes.append(f"{columns.table.source}: left out {what} that has no label")
        return
    columns.warn(
        f"left out {columns.names(named)}, as {what} and no {_place_noun(columns)}; "
        f"{columns.listing('--ignore', named)} confirms that, and {columns.listing('--keep', named)} undoes "
        "it"
    )


def _sample(columns: Columns, chosen: list[int]) -> Floats:
    values = rough_numbers(columns.table.cells[: max(30, SAMPLE_ROWS * 100 // len(chosen)), chosen])
    return np.where(np.isinf(values) | np.isin(values, columns.reading.stand_ins), np.nan, values)


def summary_columns(columns: Columns) -> dict[int, str]:
    """The first or last columns that are computed from the others, and what each is."""
    names = columns.table.names
    numeric = [column for column in columns.spare() if columns.holds_times(column)]
    if not columns.table.header or len(numeric) < 3 or len(columns.table.cells) < 2:
        return {}
    values = _sample(columns, numeric)
    found = dict[int, str]()
    # Until ids are chosen, a first column of numbers may be them.
    for skipped in (0,) if "id" in columns.chosen else (0, 1):
        order = list(range(skipped, len(numeric)))
        for count in range(min(EDGE, len(order) - 2), 0, -1):
            for ends, rest in ((order[-count:], order[:-count]), (order[:count], order[count:])):
                named = [_names_summary(names[numeric[end]]) for end in ends]
                kinds = [_summary(values[:, e], values[:, rest], n) for e, n in zip(ends, named, strict=True)]
                if all(kinds):
                    found |= {numeric[end]: kind for end, kind in zip(ends, kinds, strict=True)}
    known = ~np.isnan(values).all(axis=1)
    is_always_least = (values[known] == np.nanmin(values[known], axis=1)[:, None]).all(axis=0)
    for end in np.flatnonzero(is_always_least)[:EDGE]:
        if _summary(values[:, end], np.delete(values, end, axis=1), False) == "least":
            found[numeric[end]] = "least"  # As a site it would always win, so it is sought anywhere.
    return found


def _names_summary(name: str) -> bool:
    return mentions(name, SUMMARY_WORDS) or is_margin(name)


def _summary(column: Floats, others: Floats, named: bool) -> str:
    """What a column is of the others in each row, or "". Without a telling name, chance must be ruled out."""
    rows = ~np.isnan(column) & ~np.isnan(others).all(axis=1)
    column = column[rows]
    others = others[rows]
    if len(column) < (2 if named else 4) or not np.ptp(column):
        return ""
    if not named and len(set(column.tolist())) < 3:
        return ""  # In a table of 0 and 1, a column may well be the greatest by chance.
    if not named and (others == column[:, None]).all(axis=0).any():
        return ""  # Two sites at one place.
    step = next((10.0**-places for places in range(7) if (column.round(places) == column).all()), 1e-6)
    for kind, summary in SUMMARIES.items():
        exact = kind in ("least", "greatest")
        if not (exact or named or (others.shape[1] > 2 and np.ptp(column) > 5 * step)):
            continue
        if (np.abs(summary(others, axis=1) - column) <= (1e-9 if exact else 0.51 * step)).all():
            return kind
    return ""


def _refuse_unlabelled(columns: Columns, times: list[int], one_set: bool) -> None:
    """Among labelled places, one without a label has no id, and is more likely to hold values."""
    table = columns.table
    unlabelled = [column for column in times if not table.header[column]]
    if not unlabelled or not any(table.header[: table.width - table.added]):
        return
    first = table.names[unlabelled[0]]
    where = first if table.is_flipped else f"column {first}"
    raise InputError(
        f"{table.source}: {where} has no {_place_noun(columns)} id; "
        f"{_value_advice(columns, unlabelled[0], one_set)}"
        f"to leave it out, give {columns.listing('--ignore', unlabelled[:EDGE])}; "
        f"if it is a {_place_noun(columns)}, give it a label"
    )


def _warn_of_odd_columns(columns: Columns, times: list[int], doubtful: set[int], one_set: bool) -> None:
    """They stay places, as that cannot be ruled out."""
    if len(times) < 3 or doubtful.isdisjoint(times):
        return
    apart = outsiders(columns, times)
    reasons = apart | _odd_ends(columns, times, doubtful)
    reasons |= dict.fromkeys(columns.doubtful_places, "its name is also a word for costs or capacities")
    odd = sorted(doubtful.intersection(reasons, times))
    if odd and columns.table.header:
        odd = sorted(set(odd) - named_elsewhere(columns))
    if not odd:
        return
    noun = _place_noun(columns)
    # Odd values with decimals are more often coordinates than the demand.
    amounts = [c for c in odd if c in apart or not (np.nan_to_num(columns.values(c)) % 1).any()]
    columns.warn(
        f"{columns.names(odd)} counted among the {noun}s, but {reasons[odd[0]]}; "
        f"{_value_advice(columns, amounts[0], one_set) if amounts else ''}"
        f"to leave it out, give {columns.listing('--ignore', odd)}; "
        f"if it is a {noun}, give {columns.listing('--keep', odd)}"
    )


def _value_advice(columns: Columns, column: int, one_set: bool) -> str:
    """The options that give a column another role than a place's, as clauses that end with a semicolon."""
    reading = columns.reading
    if reading.fast_leg:
        return ""
    if not columns.describes_demand and is_flag(columns, column):
        return (
            f"if it marks sites that must stay open, give {columns.option(existing_facility=column)}; "
            f"if it marks those that may open, {columns.option(candidate=column)}; "
        )
    clauses = ""
    if not reading.weights_given and "weight" not in reading.applied:
        if columns.describes_demand or one_set:
            clauses += f"if it is the demand, give {columns.option(weight=column)}; "
        elif reading.options.get("transpose") is None:
            clauses += f"if it is the columns' demand, give {columns.option(weight=column)} --transpose; "
    if one_set or not columns.describes_demand:
        clauses += "an option for the sites' costs or capacities can name it; "
    return clauses


def _odd_ends(columns: Columns, times: list[int], doubtful: set[int]) -> dict[int, str]:
    """The first or last columns whose names or values are unlike the others', and how."""
    values = _sample(columns, times)
    names = [columns.table.names[column] for column in times]
    # Zeros, and a largest value that repeats, may stand for no route. They have warnings of their own.
    top = values == np.nanmax(values, initial=0)
    values[(values == 0) | (top & (top.sum() > 2))] = np.nan
    reasons = dict[int, str]()
    for ends, rest in end_splits(range(len(times))):
        others = [names[other] for other in rest]
        found = [_oddity(values[:, end], names[end], values[:, rest], others) for end in ends]
        if all(found) and doubtful.issuperset(times[end] for end in ends):
            reasons |= {times[end]: reason for end, reason in zip(ends, found, strict=True)}
    return reasons


def _oddity(column: Floats, name: str, others: Floats, names: list[str]) -> str:
    """How a column differs from all the others, or ""."""
    telling = _is_telling(name) and not any(map(_is_telling, names[:9]))
    if telling or re.fullmatch(
        f"{AMOUNTS}|all|lat|lon|lng|latitude|longitude|area|{SUMMARY_WORDS}", folded(name)
    ):
        return "its name is unlike a place's"
    if len(column) > 4 and column[-1] <= len(column) and (np.diff(column[1:]) == 1).all():
        return "it only counts upwards"
    if np.nanmax(column, initial=0) == np.nanmin(column, initial=1) == 1 and np.mean(others > 1) > 0.9:
        return "it holds only 0 and 1"
    styles = set(map(_style, names))
    if len(styles) == 1 and _style(name) not in styles and _is_strong(styles.pop(), _style(name)):
        return "its name is unlike the others"
    own = column[~np.isnan(column)]
    rest = others[:, ~np.isnan(others).all(axis=0)]
    if len(own) < 3 or rest.shape[1] < 2:
        return ""
    middle = np.median(own)
    middles = np.nanmedian(rest, axis=0)
    known = rest[~np.isnan(rest)]
    lowest = np.mean(column < np.nan_to_num(rest, nan=np.inf).min(axis=1))
    if (lowest >= 0.8 and 2 * middle < middles.min()) or middle > 4 * np.nanmax(rest) > 0:
        return f"its values are far {'above' if middle > middles.min() else 'below'} the others"
    if not (own % 1).any() and own.any() and np.mean(known % 1 > 0) > 0.7:
        return "it alone holds whole numbers"
    if np.mean(own.round(2) != own) > 0.7 and (known.round(1) == known).all():
        return "it alone has many decimals"
    if len(own) >= 8 and _breaks_triangles(column, rest[:, :12]):
        return "its values cannot be travel times as the others' are"
    spreads = np.nanmax(rest, axis=0) - np.nanmin(rest, axis=0)
    return "its values hardly vary" if 10 * np.ptp(own) < spreads.min() else ""


def _is_telling(name: str) -> bool:
    return mentions(name, TELLING_WORDS) or hints_at_values(name)


def _breaks_triangles(column: Floats, others: Floats) -> bool:
    """A node's times to two sites differ by no more than any way between those sites, roughly."""

    def excess(first: Floats, second: Floats) -> float:
        known = ~np.isnan(first + second)
        apart = np.abs(first - second)[known]
        detours = (first + second)[known]
        return float(apart.max() / (detours.min() + detours.mean() / 10)) if known.any() else 0.0

    usual = max(excess(*pair) for pair in combinations(others.T, 2))
    return usual < 1.2 and max(excess(column, other) for other in others.T) > 1.6


def _style(name: str) -> str:
    """A numbered name's pattern, as in "Site #", or else whether it starts in lower case."""
    if re.fullmatch(r"\D*\d+", name):
        return re.sub(r"\d+", "#", name)
    return "lower" if name[:1].islower() else "upper"


def _is_strong(usual: str, own: str) -> bool:
    """Among numbered names any other stands out. Among plain names, only one in lower case does."""
    return "#" not in own if "#" in usual else own == "lower"
