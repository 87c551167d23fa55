import inspect
from dataclasses import replace

import pytest

from hybrid import InputError, Network, solve
from hybrid.cli.flags import parse
from hybrid.project.building import problem_of, solve_arguments
from hybrid.settings.search import SOLVE
from tests.plans import LINE, line_result

NETWORK = Network.from_points(LINE, ids=["Paris, TX", "b", "c", "d", "e"])


def parsed(*flags):
    return parse(["solve", "input", *flags]).settings


def test_every_argument_of_solve_has_a_flag():
    arguments = inspect.signature(solve).parameters.keys() - {"problem", "progress", "initial"}
    assert {setting.name for setting in SOLVE} == arguments
    assert solve_arguments(parsed()) == {}


@pytest.mark.parametrize(
    ("flags", "p", "q"),
    [("-q 1", 2, 1), ("-p 0", 0, 2), ("-p 0 -q 3", 0, 3), ("-p 0 --facilities b", 0, 1), ("-p 1 -q 1", 1, 1)],
)
def test_a_files_own_count_stands_in_for_p_or_q(flags, p, q):
    problem = problem_of(parsed(*flags.split()), replace(NETWORK, default_p=2))
    assert (problem.p, problem.q) == (p, q)


def test_p_is_required_when_the_file_has_none():
    with pytest.raises(InputError, match="-p"):
        problem_of(parsed("-q", "1"), NETWORK)


@pytest.mark.parametrize(
    "flags",
    [
        ['--facilities="Paris, TX", b,'],
        ["--facilities", "Paris, TX", "--facilities", "b"],
        ["--facilities=b,Paris, TX"],
    ],
)
def test_an_id_may_hold_a_comma(flags):
    assert problem_of(parsed("-p", "1", *flags), NETWORK).facilities == ("Paris, TX", "b")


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
