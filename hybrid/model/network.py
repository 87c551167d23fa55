"""The places and the times between them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hybrid.core.arrays import Floats, Ints
from hybrid.core.times import Times
from hybrid.errors import InputError, listed

Id = str | int

_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")


def plain_spelling(name: str) -> str:
    """What names that look the same share: composed accents, ordinary spaces and no invisible marks."""
    return (
        name if name.isascii() else unicodedata.normalize("NFC", _SPACES.sub(" ", _INVISIBLE.sub("", name)))
    )


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Demand nodes, candidate sites and travel times. Make one with `read` or a `from_` constructor."""

    demand_ids: Sequence[Id]
    site_ids: Sequence[Id]
    weights: Floats
    times: Times
    """From each demand node to each site."""
    site_times: Times | None
    """From site to site, before α. It is the very object `times` when nodes and sites are one set."""
    own_fast_leg: bool = False
    """Whether `site_times` came from a table of its own, and not from the same roads or plane."""
    facility_candidates: tuple[Id, ...] | None = None
    transfer_candidates: tuple[Id, ...] | None = None
    existing_facilities: tuple[Id, ...] = ()
    existing_transfer_points: tuple[Id, ...] = ()
    demand_coordinates: Floats | None = None
    """(x, y) or (longitude, latitude) rows, for maps. NaN where a place has none."""
    site_coordinates: Floats | None = None
    geographic: bool = False
    name: str = ""
    unit: str = ""
    """The unit of time, such as "km" or "min", where it is known."""
    default_p: int | None = None
    notes: tuple[str, ...] = ()
    """How the input was read, for the summary."""
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Network({len(self.demand_ids):,} demand nodes, {len(self.site_ids):,} sites)"

    @cached_property
    def _site_position(self) -> dict[str, int]:
        """By each id's plain spelling, and by its own, which comes first."""
        own = {str(site): position for position, site in enumerate(self.site_ids)}
        return {plain_spelling(name): own[name] for name in own if not name.isascii()} | own

    def site_positions(self, ids: Iterable[Id], role: str) -> Ints:
        """The positions of distinct, known sites. `role` names them in an error, as in "facilities"."""
        if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
            raise InputError(f"{role} must be a list of site ids, not {ids!r}")
        known = self._site_position
        names = [name if name in known else plain_spelling(name) for name in map(str, ids)]
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"{role}: no site has the id {listed(unknown)}; ids are {listed(self.site_ids, 4)}"
            )
        sites = [known[name] for name in names]
        if len(set(sites)) < len(sites):
            repeated = [str(self.site_ids[site]) for site, count in Counter(sites).items() if count > 1]
            raise InputError(f"{role}: {listed(repeated)} is given more than once")
        return np.array(sites, np.int64)

    @staticmethod
    def from_matrix(
        times: Any, *, weights: Any = None, ids: Any = None, site_ids: Any = None, **options: Any
    ) -> "Network":
        """Times from demand nodes (rows) to sites (columns), as an array or a labelled DataFrame.

        Infinity marks an unreachable pair. A square array's rows and columns are the same places,
        unless `site_ids` says otherwise. `weights` is in the rows' order, or maps ids to weights.
        `options` are those of `read`, such as `fast_times`.
        """
        from hybrid.readers.read import from_matrix

        return from_matrix(times, weights, ids, site_ids, options)

    @staticmethod
    def from_points(
        xy: Any, *, weights: Any = None, ids: Any = None, geographic: bool = False, **options: Any
    ) -> "Network":
        """(x, y) rows, or (longitude, latitude) rows if `geographic`, or a DataFrame of points.

        `options` are those of `read`, such as `speed`, or `sites` for candidates at other points.
        """
        from hybrid.readers.read import from_points

        return from_points(xy, weights, ids, geographic, options)

    @staticmethod
    def from_edges(edges: Any, *, weights: Any = None, ids: Any = None, **options: Any) -> "Network":
        """Roads, as (origin, destination, time) triples, a DataFrame or a SciPy sparse graph.

        `ids` names a sparse graph's nodes, or lists the triples' nodes in the order of `weights`.
        `options` are those of `read`, such as `directed`.
        """
        from hybrid.readers.read import from_edges

        return from_edges(edges, weights, ids, options)
