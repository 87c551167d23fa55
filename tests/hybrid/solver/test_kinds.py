"""The table of kinds, and the refusals that come from it and from the settings' declarations."""

import re
from dataclasses import replace

import pytest

from hybrid import InputError, Network, Problem, export, solve
from hybrid.settings.methods import FORMULATIONS, METHODS
from hybrid.settings.problem import PROBLEM, ProblemSetting
from hybrid.solver import kinds, support
from hybrid.solver.kinds import Kind, Lazy, kind_of

NETWORK = Network.from_points([[0, 0], [9, 2], [20, 7], [31, 0], [44, 9]])
LEVELS = {"ONE_LEVEL": {"p": 1, "facilities": [0]}, "TWO_LEVEL": {"p": 1, "q": 2}}
GOALS = {
    "TOTAL": {},
    "COVERAGE": {"objective": "coverage", "within": 10},
    "COST": {"objective": "cost", "max_time": 50, "transfer_cost": 1},
    "WORST": {"objective": "minimax"},
    "WORST_WITH_COSTS": {"objective": "minimax", "transfer_cost": [1, 1, 2, 3, 9], "budget": 2},
    "CAPACITATED": {"transfer_capacity": 1},
}
ARGUMENTS = {f"{levels}_{goal}": LEVELS[levels] | GOALS[goal] for levels in LEVELS for goal in GOALS}
ROWS = {name: row for name, row in vars(kinds).items() if isinstance(row, Kind)}


@pytest.mark.parametrize("name", ROWS)
def test_each_row_is_some_problems_kind_and_names_functions_that_exist(name):
    assert kind_of(Problem(NETWORK, **ARGUMENTS[name]).instance) is ROWS[name]
    assert all(callable(field.load()) for field in ROWS[name] if isinstance(field, Lazy))


@pytest.fixture
def with_undeclared_setting(monkeypatch):
    """A problem that sets `transfer_delay`, as if its declaration had left out who supports it."""
    settings = [
        replace(setting, supported_by=ProblemSetting.supported_by)
        if setting.name == "transfer_delay"
        else setting
        for setting in PROBLEM
    ]
    monkeypatch.setattr(support, "PROBLEM", settings)
    return Problem(NETWORK, p=1, facilities=[0], transfer_delay=2)


NAMED = re.escape("transfer_delay (--transfer-delay)")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_refuses_a_setting_that_lists_none(with_undeclared_setting, method):
    with pytest.raises(InputError, match=f"^{method} does not support {NAMED}; leave it out$"):
        solve(with_undeclared_setting, method=method)
    support.require_support(method, replace(with_undeclared_setting, transfer_delay=0))


def test_a_certificate_refuses_a_setting_that_lists_no_method(with_undeclared_setting):
    with pytest.raises(InputError, match=f"certificate.* is not supported with {NAMED}"):
        solve(with_undeclared_setting, certificate=True)


@pytest.mark.parametrize("model", [None, *FORMULATIONS])
def test_export_refuses_a_setting_that_lists_no_method(with_undeclared_setting, model, tmp_path):
    with pytest.raises(InputError, match=f"export does not support {NAMED}"):
        export(with_undeclared_setting, tmp_path / "model.mps", model=model)
    assert not list(tmp_path.iterdir())
