import json

import pytest

import hybrid
from tests.release.scenarios import SAVED
from tests.release.test_files import assert_holds


@pytest.mark.parametrize("folder", ["study", "python-study"])
def test_a_saved_study_opens_whole(folder):
    study = hybrid.load_study(SAVED / folder)
    assert_holds(study.to_dict(), json.loads((SAVED / folder / "study.json").read_bytes()))
    assert {run.version for run in study.runs} == {"0.1.0"}


def test_a_saved_tradeoff_opens_whole():
    file = SAVED / "tradeoff" / "tradeoff.json"
    assert_holds(hybrid.load_tradeoff(file).to_dict(), json.loads(file.read_bytes()))
