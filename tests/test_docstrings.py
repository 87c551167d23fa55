import doctest
import sys

import pytest

import hybrid

FUNCTIONS = ("check", "export", "load_result", "load_study", "load_tradeoff", "study", "tradeoff")


@pytest.mark.parametrize("name", hybrid.__all__)
def test_the_examples_of_an_exported_name_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    value = getattr(hybrid, name)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(value, name, sys.modules[value.__module__]):
        runner.run(test)
    assert runner.failures == 0
    assert runner.tries or name not in FUNCTIONS
