"""Values that routers write for no route: 9999, the largest integer, or 0."""

import re
from collections.abc import Sequence

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.errors import InputError
from hybrid.model.network import Id
from hybrid.readers.checks import LARGEST
from hybrid.readers.options import Reading, advice
from hybrid.readers.roles.coverage import HOW_TO_COVER

STAND_IN = re.compile(r"9{3,}(\.9+)?|10{4,}|32767|65535|2147483647|4294967295")
SAMPLE_ZEROS = 50
SAMPLE_PLACES = 300


def _text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def close_stand_ins(
    times: Floats, source: str, reading: Reading, own: tuple[Ints, Ints] | None = None
) -> None:
    """Makes the times that the user calls unreachable infinite, but for a 0 from a place to itself: `own`."""
    for value in reading.stand_ins:
        closed = times == value
        if own is not None and value == 0:
            closed[own] = False
        times[closed] = np.inf
        reading.notes.append(f"{source}: {closed.sum():,} times of {_text(value)} are unreachable")


def close_uncovered(matrix: Floats, own: tuple[Ints, Ints] | None, source: str, reading: Reading) -> bool:
    """Whether a table holds only 1 for covered and 0 for not. `own` is the diagonal of one set of places.

    As times, two zeros in a row would put a node at two sites. Without such a row, the zeros stay.
    """
    if (
        reading.options.get("unreachable") is not None
        or reading.fast_leg
        or np.nanmax(matrix[0], initial=0) > 1
    ):
        return False
    zeros = matrix == 0
    ones = matrix == 1
    if not (zeros.any() and ones.any() and (zeros | ones | np.isnan(matrix)).all()):
        return False
    if own is not None and not ones[own].any():
        return False  # A place that does not cover itself is 0 away from itself.
    if zeros.sum(axis=1).max() > 1:
        matrix[zeros] = np.inf
        reading.warnings.append(
            f"{source} holds only 0 and 1, so 1 was read as covered and 0 as no route, which --unreachable 0 "
            f"confirms; {HOW_TO_COVER}; if they are times, give --unreachable none"
        )
    else:
        reading.warnings.append(
            f"{source} holds only 0 and 1, which were read as times; if 0 means not covered, give "
            f"--unreachable 0, and then {HOW_TO_COVER}; otherwise give --unreachable none"
        )
    return True


def _remedy(times: Floats, values: list[float], reading: Reading) -> str:
    option = advice("--unreachable", ",".join(map(_text, [*reading.stand_ins, *values])))
    stranded = times.ndim == 2 and (np.isin(times, values) | ~np.isfinite(times)).all(axis=1).any()
    if stranded and not reading.options.get("drop_unreachable") and not reading.fast_leg:
        return (
            f"{option} --drop-unreachable, which also leaves out the demand with no route at all (for "
            "coverage, omit the second, so that such demand counts as not covered)"
        )
    return option


def _all_real(reading: Reading) -> bool:
    return reading.options.get("unreachable") is not None and not reading.stand_ins


def warn_of_stand_in(times: Floats, source: str, reading: Reading) -> None:
    """A time far above all others is probably none, and the sooner so if it is round or repeated."""
    top = times.max(initial=0.0, where=times < np.inf)
    text = _text(top)
    if top > LARGEST:
        raise InputError(
            f"{source}: the time {text} is too large; if it means no route, give --unreachable {text}"
        )
    # Some routers add the first and last stretch to their stand-in, so it varies a little.
    below = times.max(initial=0.0, where=times < 0.999 * top)
    if _all_real(reading) or not 0 < 3 * below < top:
        return
    values, counts = np.unique(times[(times > below) & (times <= top)], return_counts=True)
    repeated = counts.sum() > 1 + (times.ndim == 1) and top >= 999
    if STAND_IN.fullmatch(text) or top > max(below * (10 if repeated else 100), 998):
        reading.warnings.append(
            f"{source}: {counts.sum():,} times are {'about ' * (len(values) > 1)}{text}, far above all "
            f"others, and count as real times; if {text} means no route, give "
            f"{_remedy(times, values[-20:].tolist(), reading)}; otherwise give --unreachable none"
        )


def warn_of_zeros(
    matrix: Floats,
    own: tuple[Ints, Ints],
    ids: tuple[Sequence[Id], Sequence[Id]],
    source: str,
    reading: Reading,
) -> None:
    """A 0 says that a node lies at a site, which the other times may contradict."""
    if reading.options.get("unreachable") is not None:
        return
    zeros = matrix == 0
    zeros[own] = False
    rows = np.flatnonzero(zeros.any(axis=1))[:SAMPLE_ZEROS]
    found = ((row, int(column)) for row in rows for column in np.flatnonzero(zeros[row])[:2])
    if first := next((pair for pair in found if _is_contradicted(matrix, *pair)), None):
        reading.warnings.append(
            f"{source}: {np.count_nonzero(zeros):,} times between different places are 0, as from "
            f"{ids[0][first[0]]!r} to {ids[1][first[1]]!r}, which the other times contradict; if 0 means no "
            f"route, give {_remedy(matrix, [0], reading)}; otherwise give --unreachable none"
        )


def _is_contradicted(matrix: Floats, node: int, site: int) -> bool:
    """If the node lies at the site, another's times differ from its own by their time to the site at most."""
    sample = matrix[:SAMPLE_PLACES, :SAMPLE_PLACES]
    own = matrix[node, :SAMPLE_PLACES]
    apart = matrix[:SAMPLE_PLACES, [site]]
    if (len(own) > 2 and not own.any() and np.nanmax(sample) > 3) or (len(apart) > 3 and not apart.any()):
        return True
    rounding = min(2.0, sample.max(initial=0.0, where=np.isfinite(sample)) / 10)
    with np.errstate(invalid="ignore"):
        # One-way streets, rounding and different speeds all need some room.
        excess = np.abs(sample - own) - 1.5 * apart - np.maximum(sample, own) / 4 - rounding
    return bool((np.isfinite(excess) & (excess > 0)).any())
