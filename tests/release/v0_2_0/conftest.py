import shutil
import sys

import pytest

from tests.release.v0_2_0.scenarios import SAVED, write_inputs


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_inputs_and_the_saved_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(sys, "path", sys.path[:])
    write_inputs()
    shutil.copytree(SAVED, "saved")
    yield
    sys.modules.pop("mine", None)
