"""The catalogue lists the kernels as they are. If one of these fails after a change, run `make catalogue`."""

import inspect
import pkgutil
from importlib import import_module

import pytest

from experiments.kernel_catalogue import recorded_calls
from hybrid.core.kernels import signatures, sources
from hybrid.core.kernels.catalogue import Catalogue, Listing, catalogue
from hybrid.core.kernels.kernel import Kernel, rebound
from tests.oracle.capacity_cases import capacity_case
from tests.oracle.cases import FORMS, costed_case, journey_case
from tests.oracle.judging import CountingClock, solve_by_clock


def every_kernel():
    packages = [import_module(folder.replace("/", ".")) for folder in sources.KERNEL_FOLDERS]
    names = [
        found.name for own in packages for found in pkgutil.walk_packages(own.__path__, f"{own.__name__}.")
    ]
    values = (
        value
        for name in names
        if not name.endswith("mip_worker")
        for value in vars(import_module(name)).values()
    )
    return {value.name: value for value in values if isinstance(value, Kernel)}


def test_every_kernel_is_listed_or_is_called_by_one_that_is():
    kernels = every_kernel()
    reached = set()

    def reach(callee):
        if isinstance(callee, Kernel) and callee.name not in reached:
            reached.add(callee.name)
            rebound(callee.function, reach, lambda copy: copy)

    for listing in catalogue().listings:
        assert len(listing.arguments) == len(inspect.signature(kernels[listing.kernel]).parameters), listing
        reach(kernels[listing.kernel])
    assert kernels.keys() == reached


def test_every_type_is_written_as_it_is_read():
    records = dict(catalogue().records)
    for text in {text for listing in catalogue().listings for text in listing.arguments}:
        assert signatures.as_text(signatures.as_type(text, records), records) == text


@pytest.mark.parametrize("seed", range(24))
def test_a_solve_calls_only_what_is_listed(seed):
    form = FORMS[seed % 4]
    objective = ("minisum", "minimax", "coverage")[seed % 3]
    cases = (
        journey_case(seed, None, objective, form=form),
        costed_case(seed, form=form),
        capacity_case(seed, form=form),
    )
    with recorded_calls(dict(catalogue().records)) as calls:
        for case in cases:
            solve_by_clock(case, CountingClock(), seed=seed, jobs=1)
    assert calls and calls.keys() <= set(catalogue().listings)


@pytest.mark.parametrize(("needed", "likely"), [("a", [1]), ("c", [0, 1, 3]), ("ac", [1, 3]), ("z", [0, 1])])
def test_the_shortest_run_that_fits_says_what_comes_next(needed, likely):
    listings = [Listing(name, ()) for name in "abcd"]
    assert Catalogue({}, listings, {"long": [0, 2, 1, 3], "short": [0, 1]}).likely_next(set(needed)) == likely
