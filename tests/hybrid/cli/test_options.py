import inspect
from dataclasses import replace

import pytest

from hybrid import InputError, Network, solve
from hybrid.cli.main import parse
from hybrid.cli.options import problem_from, solve_arguments
from tests.plans import LINE, line_result

NETWORK = Network.from_points(LINE, ids=["Paris, TX", "b", "c", "d", "e"])


def parsed(*flags):
    return parse(["solve", "input", *flags])


def test_every_argument_of_solve_has_a_flag_with_the_same_default():
    defaults = {name: item.default for name, item in inspect.signature(solve).parameters.items()}
    del defaults["problem"], defaults["progress"]
    assert solve_arguments(parsed()) == defaults | {"options": {}}


@pytest.mark.parametrize(
    ("flags", "p", "q"),
    [("-q 1", 2, 1), ("-p 0", 0, 2), ("-p 0 -q 3", 0, 3), ("-p 0 --facilities b", 0, 1), ("-p 1 -q 1", 1, 1)],
)
def test_a_files_own_count_stands_in_for_p_or_q(flags, p, q):
    problem = problem_from(replace(NETWORK, default_p=2), parsed(*flags.split()))
    assert (problem.p, problem.q) == (p, q)


def test_p_is_required_when_the_file_has_none():
    with pytest.raises(InputError, match="-p"):
        problem_from(NETWORK, parsed("-q", "1"))


@pytest.mark.parametrize(
    "flags",
    [
        ['--facilities="Paris, TX", b,'],
        ["--facilities", "Paris, TX", "--facilities", "b"],
        ["--facilities=b,Paris, TX"],
    ],
)
def test_an_id_may_hold_a_comma(flags):
    assert problem_from(NETWORK, parsed("-p", "1", *flags)).facilities == ("Paris, TX", "b")


def test_options_keep_whole_numbers_whole(capsys):
    options = solve_arguments(parsed("--option", "sweeps=1e3", "--option", "cooling=0.5"))["options"]
    assert repr(options) == "{'sweeps': 1000, 'cooling': 0.5}"
    with pytest.raises(SystemExit, match="2"):
        parsed("--option", "sweeps")
    assert "NAME=NUMBER" in capsys.readouterr().err


def test_the_initial_plan_comes_from_a_file_or_from_ids(tmp_path):
    result, path = line_result(), tmp_path / "plan.json"
    path.write_text(result.to_json())
    assert solve_arguments(parsed("--initial", str(path)))["initial"] == result
    assert solve_arguments(parsed("--initial-transfer-points", "c,d"))["initial"] == ((), ["c", "d"])
    with pytest.raises(InputError, match="not both"):
        solve_arguments(parsed("--initial", str(path), "--initial-facilities", "b"))
