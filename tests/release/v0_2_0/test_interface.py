import json

import pytest

import hybrid
from tests.release.interface import flags, unexported_classes
from tests.release.test_interface import assert_keeps
from tests.release.v0_2_0.scenarios import HERE

RELEASED = json.loads((HERE / "interface.json").read_text())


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
