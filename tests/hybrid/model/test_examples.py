"""The examples in the docstrings of `read`, `Network`, `Result` and `plot` run as they are printed."""

import doctest

import pytest
from matplotlib import pyplot

import hybrid


@pytest.mark.parametrize(
    "name", ["read", "Network", "Result", "Route", "Site", "Start", "Improvement", "plot"]
)
def test_examples(name):
    pyplot.switch_backend("agg")
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(getattr(hybrid, name)):
        runner.run(example)
    pyplot.close("all")
    assert runner.tries and not runner.failures
