import json

import pytest

import hybrid
from tests.release.interface import described, flags, unexported_classes
from tests.release.scenarios import HERE

RELEASED = json.loads((HERE / "interface.json").read_text())
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def assert_accepts_the_same_calls(now, released):
    positional = [item for item in released if item[1] == "POSITIONAL_OR_KEYWORD"]
    assert [item[:2] for item in now[: len(positional)]] == [item[:2] for item in positional]
    kinds, defaults = {name: kind for name, kind, _ in now}, {name: default for name, _, default in now}
    for name, kind, default in released:
        if kind in VARIADIC:
            assert kind in kinds.values()
        else:
            assert kinds.get(name) in (kind, "POSITIONAL_OR_KEYWORD"), name
            assert default in (None, defaults[name]), name
    required = {name for name, kind, default in now if default is None and kind not in VARIADIC}
    assert required <= {name for name, *_ in released}


def assert_keeps(value, released):
    now = described(value)
    assert_accepts_the_same_calls(now["parameters"], released["parameters"])
    for part in ("bases", "attributes", "methods"):
        assert set(released.get(part, ())) <= set(now.get(part, ()))
    for name, method in released.get("methods", {}).items():
        assert_accepts_the_same_calls(now["methods"][name], method)


@pytest.mark.parametrize("name", RELEASED["exports"])
def test_an_exported_name_keeps_its_arguments_and_members(name):
    assert name in hybrid.__all__
    assert_keeps(getattr(hybrid, name), RELEASED["exports"][name])


def test_returned_rows_keep_their_fields():
    for name, kind in unexported_classes().items():
        assert_keeps(kind, RELEASED["returned"][name])


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command):
    assert RELEASED["flags"][command].items() <= flags(command).items()
