"""Writes hybrid/core/kernels/catalogue.json: the kernels that `transferloc compile` builds.

It lists every signature in the kernels' cache, so `make catalogue` first fills that by running the tests. It
then solves some typical problems, to learn in which order a first run needs its kernels.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np

from hybrid import Network, Problem, solve
from hybrid.core.kernels import cache, signatures
from hybrid.core.kernels.catalogue import FILE, Listing
from hybrid.core.kernels.kernel import Kernel
from hybrid.core.kernels.policy import PROCESS
from hybrid.core.kernels.signatures import Records

TOWNS = 600
WIDE_SIDE = 80  # A wide problem has the square of this many nodes.
SECONDS = 3.0


def typical_problems() -> dict[str, Problem]:
    rng = np.random.default_rng(0)
    towns = Network.from_points(rng.uniform(0, 100, (TOWNS, 2)), weights=rng.integers(1, 100, TOWNS))
    many_towns = Network.from_points(rng.uniform(0, 100, (WIDE_SIDE**2, 2)))
    given: dict[str, Any] = {"p": 12, "facilities": [0, 1, 2], "alpha": 0.3}
    chosen: dict[str, Any] = {"p": 12, "q": 3, "alpha": 0.3}
    room = float(towns.weights.sum()) / 20
    return {
        "one level": Problem(towns, **given),
        "two levels": Problem(towns, **chosen),
        "minimax, one level": Problem(towns, **given, objective="minimax"),
        "minimax, two levels": Problem(towns, **chosen, objective="minimax"),
        "coverage": Problem(towns, p=0, q=20, objective="coverage", within=10),
        "wide, one level": Problem(many_towns, p=0, q=5),
        "wide, two levels": Problem(many_towns, **chosen),
        "wide, on roads": Problem(_grid_of_roads(), p=0, q=5),
        "split capacities": Problem(towns, **given, transfer_capacity=room, split=True),
        "whole nodes' capacities": Problem(towns, **given, transfer_capacity=room),
    }


def _grid_of_roads() -> Network:
    junctions = np.arange(WIDE_SIDE**2).reshape(WIDE_SIDE, WIDE_SIDE)
    tails = np.append(junctions[:-1], junctions[:, :-1])
    heads = np.append(junctions[1:], junctions[:, 1:])
    times = np.random.default_rng(0).uniform(1, 2, len(tails))
    return Network.from_edges(list(zip(tails.tolist(), heads.tolist(), times.tolist(), strict=True)))


@contextmanager
def recorded_calls(records: Records) -> Iterator[dict[Listing, None]]:
    """Collects each kernel and signature that Python calls, in the order of first use."""
    calls: dict[Listing, None] = {}
    call = Kernel.__call__

    def recording(kernel: Kernel, *arguments: Any, **named: Any) -> Any:
        arguments = kernel.in_order(arguments, named)
        texts = tuple(signatures.as_text(numba.typeof(argument), records) for argument in arguments)
        calls[Listing(kernel.name, texts)] = None
        return call(kernel, *arguments)

    Kernel.__call__ = recording  # type: ignore[method-assign,assignment]
    try:
        yield calls
    finally:
        Kernel.__call__ = call  # type: ignore[method-assign]


def main() -> None:
    PROCESS.forced = "compiled"
    records: Records = {}
    first_runs = {}
    for name, problem in typical_problems().items():
        with recorded_calls(records) as calls:
            solve(problem, time_limit=SECONDS)
        first_runs[name] = list(calls)
    listings = {listing for run in first_runs.values() for listing in run}
    for kernel, signature in sorted(cache.saved_signatures(), key=str):
        listings.add(Listing(kernel, tuple(signatures.as_text(kind, records) for kind in signature)))
    ordered = sorted(listings, key=_by_package)
    parts = {
        "records": _lines(
            "{}", [f"{json.dumps(name)}: {json.dumps(records[name])}" for name in sorted(records)]
        ),
        "listings": _lines("[]", [json.dumps([kernel, *arguments]) for kernel, arguments in ordered]),
        "first_runs": _lines(
            "{}", [f'"{name}": {[ordered.index(own) for own in run]}' for name, run in first_runs.items()]
        ),
    }
    FILE.write_text(
        _lines("{}", [f'"{name}": {text}' for name, text in parts.items()]) + "\n", encoding="utf-8"
    )
    print(f"Wrote {len(ordered)} listings of {len({own.kernel for own in ordered})} kernels to {FILE}")


def _by_package(listing: Listing) -> tuple[str, Listing]:
    """The searches and the proofs of one kind of problem share callees, so they stand together."""
    return listing.kernel.split(".")[1], listing


def _lines(brackets: str, items: list[str]) -> str:
    """JSON with one item a line, so that a change shows as a few lines."""
    return brackets[0] + "\n" + ",\n".join(items) + "\n" + brackets[1]


if __name__ == "__main__":
    main()
