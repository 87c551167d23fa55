import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hybrid import InputError, Network, Problem

NETWORK = Network.from_points([[0, 0], [10, 0], [20, 0]], ids=["A", "B", "7"])


def problem(delay, **arguments):
    return Problem(NETWORK, **{"p": 1, "facilities": ["A"], "transfer_delay": delay} | arguments)


@pytest.mark.parametrize(
    "given",
    [
        [None, 2, 3.5],
        np.array([np.nan, 2, 3.5]),
        np.ma.array([9, 2, 3.5], mask=[1, 0, 0]),
        {7: 3.5, "B": 2},
        pd.Series([3.5, 2], index=[7.0, "B"]),
        pd.Series([pd.NA, 2, 3.5], dtype="Float64"),
    ],
    ids=["list", "array", "masked", "mapping", "labelled series", "plain series"],
)
def test_every_form_gives_the_same_values_and_survives_a_copy(given):
    first = problem(given)
    for each in (first, replace(first, alpha=0.5), pickle.loads(pickle.dumps(first))):
        assert each.saved["transfer_delay"] == {"B": 2, "7": 3.5}
        assert each.instance.fast_leg.delay.tolist() == [0, 2, 3.5]
    assert problem(first.saved["transfer_delay"]).saved["transfer_delay"] == first.saved["transfer_delay"]


def test_later_changes_to_the_argument_do_not_reach_the_problem():
    first = problem(given := [1, 2, 3])
    given[1] = 50
    assert replace(first, p=2).saved["transfer_delay"] == {"A": 1, "B": 2, "7": 3}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (-1, "at least 0, not -1"),
        (np.inf, "finite number, not inf"),
        (np.nan, "not nan"),
        (True, "not True"),
        (None, "a number, a column's name, a sequence or a mapping"),
        ([1, 2], "each of the 3 sites, not 2"),
        ({1, 2, 3}, "flat sequence"),
        (np.ones((3, 1)), "flat sequence"),
        ([1, "2", 3], "of 'B' must be a number, not '2'"),
        (np.array([1, 2, 3], "timedelta64[m]"), "must be a number"),
        ([1, -2, 3], "of 'B' is negative"),
        ([1, 2, np.inf], "of '7' is infinite"),
        ({"B": 1}, "of '7' is blank or missing, but '7' can be a transfer point"),
        ({"B": 1, "7": 1, "C": 1}, "no site has the id 'C'"),
        ({"B": 1, "7": 1, 7: 2}, "more than once"),
        ("wait", "no table lists the sites"),
    ],
)
def test_a_bad_value_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        problem(given)


def test_only_sites_that_can_be_transfer_points_need_a_delay():
    assert problem({"B": 4}, transfer_candidates=["B"]).saved["transfer_delay"] == 4
    assert problem({"B": 4}, transfer_points=["B"]).saved["transfer_delay"] == 4
    assert problem({"B": 4}, p=0).instance.fast_leg.delay is None
    with pytest.raises(InputError, match="'7' can be a transfer point"):
        replace(problem({"B": 4}, p=0), p=1)
