import re

import pytest

from hybrid.cli.flags import parse
from hybrid.settings.commands import COMMANDS
from hybrid.settings.declaration import flag_of


def shown_flags(command, word, capsys):
    with pytest.raises(SystemExit, match="0"):
        parse([command, word])
    return set(re.findall(r"(?m)(?:^  |, )(--?[a-z][\w-]*)", capsys.readouterr().out))


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_about_a_dozen_options_and_help_all_has_every_one(command, capsys):
    usual = shown_flags(command, "--help", capsys) - {"-h", "--help"}
    every = shown_flags(command, "--help-all", capsys)
    assert {"--help-all", "--config"} <= usual < every
    assert len(usual) <= 14
    flags = {flag_of(key) for group in COMMANDS[command].groups for own in group.settings for key in own.keys}
    assert flags <= every


@pytest.mark.parametrize(
    ("words", "settings"),
    [
        ("solve --sites a --sites b", {"sites": ["a", "b"]}),
        ("solve --candidates a --candidates B,C", {"candidates": ["a", "B,C"]}),
        ("solve --unreachable 0 --unreachable 9999", {"unreachable": "0,9999"}),
        ("solve --header-row 2 --header-row demand=3", {"header_row": "2,demand=3"}),
        ("solve --option a=1 --option b=2", {"options": {"a": 1, "b": 2}}),
        ("solve -p 2 -p 2", {"p": 2}),
        ("study -p 1..2 -p any --alpha 0.2 --alpha 0.5", {"p": [1, 2, "any"], "alpha": [0.2, 0.5]}),
        ("study --objective minisum --objective cost", {"objective": ["minisum", "cost"]}),
        ("study --seeds 1..2 --seeds 5..6", {"seeds": [1, 2, 5, 6]}),
        ("tradeoff --budget-range 1,2 --budget-range 5", {"budget_range": [1, 2, 5]}),
    ],
)
def test_a_repeated_flag_adds_where_it_can(words, settings):
    typed = parse(words.split())
    assert (typed.settings, typed.warnings) == (settings, [])


@pytest.mark.parametrize(
    ("words", "last"),
    [
        ("-p 1 -p 2", 2),
        ("--speed 40 --speed 60", 60),
        ("--columns id=a --columns id=b", "id=b"),
        ("--header-row 2 --header-row 3", "3"),
        ("--option a=1 --option a=2", {"a": 2}),
    ],
)
def test_a_value_that_is_overruled_gets_a_warning(words, last):
    typed = parse(["solve", *words.split()])
    assert list(typed.settings.values()) == [last]
    assert f"{words.split()[0]} is given again" in typed.warnings[0]


@pytest.mark.parametrize("words", ["--demand a --demand b", "--nodes a --nodes b", "--directed --undirected"])
def test_a_second_table_or_a_contradiction_is_refused(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse(["solve", *words.split()])
    assert "given twice" in capsys.readouterr().err
