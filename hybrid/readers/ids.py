"""Ids as text: checking them, finding them among others, and matching their spellings."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hybrid.core.arrays import Ints
from hybrid.errors import InputError, listed
from hybrid.model.labels import id_text, plain_spelling
from hybrid.model.network import Id
from hybrid.readers.names import folded
from hybrid.readers.options import Ids

DECORATED_NUMBER = re.compile(r"(\d+)\.0|[\da-z]{7}us(\d+)")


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
    position = {str(name): index for index, name in enumerate(among)}
    return np.array([position.get(str(name), -1) for name in ids], np.int64)


def picked(ids: Sequence[Id], chosen: Any) -> tuple[Id, ...]:
    """The ids at which a mask is true."""
    return tuple(ids[index] for index in np.flatnonzero(chosen).tolist())


def first_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name, the first of them that looks the same."""
    first: dict[str, str] = {}
    return {name: first.setdefault(plain_spelling(name), name) for name in dict.fromkeys(names)}


def spelt_as(ids: Iterable[Id], known: Iterable[Id]) -> tuple[str, ...]:
    """Each id as the known id that looks the same, if there is one."""
    names = tuple(map(str, ids))
    exact = dict.fromkeys(map(str, known))
    if all(name in exact for name in names):
        return names
    spelling = {plain_spelling(name): name for name in exact}
    return tuple(name if name in exact else spelling.get(plain_spelling(name), name) for name in names)


def respelt(ids: Sequence[Id], known: Sequence[Id]) -> tuple[str, ...]:
    """Ids in the known spelling, where they differ from just one known id, by case, width or a final ".0".

    The US Census Bureau writes one id with and without a prefix such as 1400000US.
    """
    names = spelt_as(ids, known)
    exact = set(map(str, known))
    if exact.issuperset(names):
        return names
    spelling: dict[str, str] = {}
    for name in exact.difference(names):
        loose = _loose(name)
        spelling[loose] = "" if loose in spelling else name
    return tuple(name if name in exact else spelling.get(_loose(name)) or name for name in names)


def _loose(name: str) -> str:
    text = folded(name)
    number = DECORATED_NUMBER.fullmatch(text)
    return text if number is None else number[1] or number[2]
