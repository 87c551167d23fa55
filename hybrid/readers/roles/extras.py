"""The columns beside a matrix that are no sites: remarks, summaries of each row, counts and coordinates."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.readers.names import folded, mentions
from hybrid.readers.roles.columns import Columns
from hybrid.readers.tables.header import TOTAL
from hybrid.readers.tables.numbers import is_numeric, rough_numbers

SAMPLE_ROWS = 300
EDGE = 4  # Columns that are no sites stand within this many of either end.
SUMMARIES: dict[str, Callable[..., Floats]] = {
    "least": np.nanmin,
    "greatest": np.nanmax,
    "mean": np.nanmean,
    "sum": np.nansum,
    "median": np.nanmedian,
}
SUMMARY_WORDS = r"min\w*|max\w*|mean|average|avg|sum|total|median|nearest|closest|best|worst|least"
AMOUNT_WORDS = "calls|count|patients|households|trips|orders|visits|cases|pop|population|demand|weight"


def time_columns(columns: Columns, labels: Sequence[str]) -> list[int]:
    """Every column without a role, but for remarks, row numbers and summaries of the others."""
    table = columns.table
    if not table.header:
        return columns.spare()
    places = set(labels)
    doubtful = [c for c in columns.spare() if table.names[c] not in places and c not in columns.kept]
    text = [c for c in doubtful if (c == 0 and not table.header[0]) or not columns.holds_times(c)]
    if mixed := [c for c in text if table.header[c] and any(map(is_numeric, table.cells[:SAMPLE_ROWS, c]))]:
        columns.warn(
            f"{columns.names(mixed)} was left out, as most of it is not times; "
            f"mend it, or confirm with {columns.listing('--ignore', mixed)}"
        )
    summaries = dict.fromkeys((c for c in doubtful if TOTAL.fullmatch(folded(table.names[c]))), "total")
    summaries |= {c: kind for c, kind in summary_columns(columns).items() if c in doubtful}
    if extra := sorted(summaries):
        kinds = " and ".join(dict.fromkeys(summaries[column] for column in extra))
        columns.warn(
            f"left out {columns.names(extra)}, as the {kinds} of each row and no site; "
            f"{columns.listing('--ignore', extra)} confirms that, and {columns.listing('--keep', extra)} "
            "undoes it"
        )
    left_out = {*text, *extra}
    times = [column for column in columns.spare() if column not in left_out]
    _warn_of_odd_columns(columns, times, set(doubtful))
    return times


def _sample(columns: Columns, chosen: list[int]) -> Floats:
    values = rough_numbers(columns.table.cells[: max(30, SAMPLE_ROWS * 100 // len(chosen)), chosen])
    return np.where(np.isinf(values) | np.isin(values, columns.reading.stand_ins), np.nan, values)


def summary_columns(columns: Columns) -> dict[int, str]:
    """The first or last columns that are computed from the others, and what each is."""
    names = columns.table.names
    numeric = [column for column in columns.spare() if columns.holds_times(column)]
    if not columns.table.header or len(numeric) < 3 or len(columns.table.cells) < 2:
        return {}
    values, found = _sample(columns, numeric), dict[int, str]()
    # Until ids are chosen, a first column of numbers may be them.
    for skipped in (0,) if "id" in columns.chosen else (0, 1):
        order = list(range(skipped, len(numeric)))
        for count in range(min(EDGE, len(order) - 2), 0, -1):
            for ends, rest in ((order[-count:], order[:-count]), (order[:count], order[count:])):
                named = [mentions(names[numeric[end]], SUMMARY_WORDS) for end in ends]
                kinds = [_summary(values[:, e], values[:, rest], n) for e, n in zip(ends, named, strict=True)]
                if all(kinds):
                    found |= {numeric[end]: kind for end, kind in zip(ends, kinds, strict=True)}
    known = ~np.isnan(values).all(axis=1)
    for end in np.flatnonzero((values[known] == np.nanmin(values[known], axis=1)[:, None]).all(axis=0))[
        :EDGE
    ]:
        if _summary(values[:, end], np.delete(values, end, axis=1), False) == "least":
            found[numeric[end]] = "least"  # It would win, wherever it stands.
    return found


def _summary(column: Floats, others: Floats, named: bool) -> str:
    """What a column is of the others in each row, or "". Without a telling name, chance must be ruled out."""
    rows = ~np.isnan(column) & ~np.isnan(others).all(axis=1)
    column, others = column[rows], others[rows]
    if len(column) < (2 if named else 4) or not np.ptp(column):
        return ""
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


def _warn_of_odd_columns(columns: Columns, times: list[int], doubtful: set[int]) -> None:
    """They stay sites, as that cannot be ruled out."""
    if len(times) < 3 or not (doubtful := doubtful.intersection(times)):
        return
    values, names = _sample(columns, times), [columns.table.names[column] for column in times]
    # Zeros, and a largest value that repeats, may stand for no route. They have warnings of their own.
    top = values == np.nanmax(values, initial=0)
    values[(values == 0) | (top & (top.sum() > 2))] = np.nan
    order, reasons = list(range(len(times))), dict[int, str]()
    for count in range(1, min(EDGE, len(times) // 2) + 1):
        for ends, rest in ((order[:count], order[count:]), (order[-count:], order[:-count])):
            others = [names[other] for other in rest]
            found = [_oddity(values[:, end], names[end], values[:, rest], others) for end in ends]
            if all(found) and doubtful.issuperset(times[end] for end in ends):
                reasons |= {times[end]: reason for end, reason in zip(ends, found, strict=True)}
    if not (odd := sorted(reasons)):
        return
    amounts = [column for column in odd if not (np.nan_to_num(columns.values(column)) % 1).any()]
    weighted = columns.reading.weights_given or "weight" in columns.chosen or columns.reading.fast_leg
    demand = (
        "" if weighted or not amounts else f"if it is the demand, give {columns.option(weight=amounts[0])}; "
    )
    columns.warn(
        f"{columns.names(odd)} counted among the sites, but {reasons[odd[0]]}; {demand}to leave it out, give "
        f"{columns.listing('--ignore', odd)}; if it is a site, give {columns.listing('--keep', odd)}"
    )


def _oddity(column: Floats, name: str, others: Floats, names: list[str]) -> str:
    """How a column differs from all the others, or ""."""
    if re.fullmatch(f"{AMOUNT_WORDS}|lat|lon|lng|latitude|longitude|area|{SUMMARY_WORDS}", folded(name)):
        return "its name is unlike a site's"
    styles = set(map(_style, names))
    if len(styles) == 1 and _style(name) not in styles and _is_strong(styles.pop(), _style(name)):
        return "its name is unlike the others"
    own, rest = column[~np.isnan(column)], others[:, ~np.isnan(others).all(axis=0)]
    if len(own) < 3 or rest.shape[1] < 2:
        return ""
    middle, middles, known = np.median(own), np.nanmedian(rest, axis=0), rest[~np.isnan(rest)]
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


def _breaks_triangles(column: Floats, others: Floats) -> bool:
    """A node's times to two sites differ by no more than any way between those sites, roughly."""

    def excess(first: Floats, second: Floats) -> float:
        known = ~np.isnan(first + second)
        apart, detours = np.abs(first - second)[known], (first + second)[known]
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
