"""Ids as text: checking them, finding them among others, and matching their spellings."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from hybrid.core.arrays import Ints
from hybrid.errors import InputError, listed
from hybrid.model.labels import id_text, plain_spelling
from hybrid.model.network import Id
from hybrid.readers.names import folded
from hybrid.readers.options import Ids

DECORATED_NUMBER = re.compile(r"(\d+)\.0|[\da-z]{7}us(\d+)")
LOOSENED_MARKS = (" ", ".0", "us")  # Of ASCII ids, only those with a space or a decoration lose letters.


def checked_ids(given: Ids, count: int | None, name: str) -> Sequence[Id]:
    """A caller's list of `count` ids as text, or positions if there is none."""
    if given is None:
        return range(count or 0)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list, not {given!r}")
    ids = tuple(map(id_text, given))
    if count not in (None, len(ids)):
        raise InputError(f"{name} must have {count:,} entries, not {len(ids):,}")
    require_distinct(ids, name)
    return ids


def require_distinct(ids: Sequence[Id], source: str, things: str = "ids") -> None:
    if not isinstance(ids, range) and len(set(map(str, ids))) < len(ids):
        repeated = [name for name, count in Counter(map(str, ids)).items() if count > 1]
        raise InputError(f"{source}: duplicate {things}: {listed(repeated)}")


def positions(ids: Iterable[Id], among: Iterable[Id]) -> Ints:
    """Where each id stands among the others, or -1."""
    names = _texts(ids)
    known = _texts(among)
    position = dict(zip(known, range(len(known)), strict=True))
    if len(position) == len(known) and names == known:
        return np.arange(len(names))
    return np.fromiter(map(position.get, names, repeat(-1)), np.int64, len(names))


def _texts(ids: Iterable[Id]) -> tuple[str, ...]:
    return tuple(map(str, ids))


def picked(ids: Sequence[Id], chosen: Any) -> tuple[Id, ...]:
    """The ids at which a mask is true."""
    return tuple(map(ids.__getitem__, np.flatnonzero(chosen).tolist()))


def first_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name, the first of them that looks the same."""
    first: dict[str, str] = {}
    return {name: first.setdefault(plain_spelling(name), name) for name in dict.fromkeys(names)}


def are_plain(names: Iterable[str]) -> bool:
    """Whether all are ASCII, which has only one way to spell a name."""
    return all(map(str.isascii, names))


def spelt_as(ids: Iterable[Id], known: Iterable[Id]) -> tuple[str, ...]:
    """Each id as the known id that looks the same, if there is one."""
    names = _texts(ids)
    exact = _texts(known)
    if names == exact or are_plain(names + exact) or (own := set(exact)).issuperset(names):
        return names
    spelling = {plain_spelling(name): name for name in exact}
    return tuple(name if name in own else spelling.get(plain_spelling(name), name) for name in names)


def respelt(ids: Sequence[Id], known: Sequence[Id]) -> tuple[str, ...]:
    """Ids in the known spelling, where they differ from just one known id, by case, width or a final ".0".

    The US Census Bureau writes one id with and without a prefix such as 1400000US.
    """
    names = spelt_as(ids, known)
    if names == known or (exact := set(map(str, known))).issuperset(names):
        return names
    unused = list(exact.difference(names))
    spelling: dict[str, str] = {}
    for name, loose in zip(unused, _all_loose(unused), strict=True):
        spelling[loose] = "" if loose in spelling else name
    loose_names = _all_loose(names)
    if spelling.keys().isdisjoint(loose_names):
        return names
    pairs = zip(names, loose_names, strict=True)
    return tuple(name if name in exact else spelling.get(loose) or name for name, loose in pairs)


def _all_loose(names: Sequence[str]) -> Sequence[str]:
    """Most lists have only ids that are loose already, which one look at their joined text shows."""
    text = "".join(names)
    if text.isascii() and text.isprintable() and not any(mark in text.lower() for mark in LOOSENED_MARKS):
        return names if text == text.lower() else list(map(str.lower, names))
    return list(map(_loose, names))


def _loose(name: str) -> str:
    text = folded(name)
    number = DECORATED_NUMBER.fullmatch(text)
    return text if number is None else number[1] or number[2]
