"""The list of every kernel that Python calls, with each signature that it is called with.

`make catalogue` writes the file. A kernel that it lacks is just compiled on use.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

FILE = Path(__file__).with_name("catalogue.json")


class Listing(NamedTuple):
    kernel: str
    """Its module and its name."""
    arguments: tuple[str, ...]
    """Their types, as `signatures` writes them."""


class Catalogue(NamedTuple):
    records: dict[str, list[str]]
    """The fields' types of each named tuple."""
    listings: list[Listing]
    first_runs: dict[str, list[int]]
    """For some typical problems, the listings that a solve needs, in the order in which it needs them."""

    def likely_next(self, needed: set[str]) -> list[int]:
        """The rest of the shortest typical run among those that need the most of these kernels."""

        def mismatch(run: list[int]) -> tuple[int, int]:
            return len(needed - {self.listings[number].kernel for number in run}), len(run)

        run = min(self.first_runs.values(), key=mismatch, default=[])
        return [number for number in run if self.listings[number].kernel not in needed]


@cache
def catalogue() -> Catalogue:
    data = json.loads(FILE.read_text(encoding="utf-8"))
    listings = [Listing(kernel, tuple(arguments)) for kernel, *arguments in data["listings"]]
    return Catalogue(data["records"], listings, data["first_runs"])
