import subprocess
import sys

import pytest

from hybrid import InfeasibleError, InputError, InternalError, NoPlanError
from hybrid.cli.main import main
from hybrid.settings.commands import COMMANDS


def test_help_imports_no_heavy_library():
    script = f"""
import contextlib, sys
from hybrid.cli.main import main
for command in [[], *([name] for name in {list(COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main([*command, "--help"])
sys.exit(sorted({{"numpy", "numba", "scipy", "pandas", "matplotlib"}} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("usage: transferloc") == len(COMMANDS) + 1


def test_no_command_lists_the_commands(capsys):
    with pytest.raises(SystemExit, match="2"):
        main([])
    assert "demo" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("p is odd"), 2, "error: p is odd"),
        (InfeasibleError("node 3 is cut off"), 3, "node 3 is cut off"),
        (InfeasibleError("too far", [3], 9.5), 3, "transferloc: too far. Raise --max-time"),
        (NoPlanError("out of time"), 3, "out of time"),
        (NoPlanError("stopped", interrupted=True), 130, "stopped"),
        (InternalError("the bound is too high"), 1, "INTERNAL ERROR: the bound is too high"),
        (MemoryError(), 2, "out of memory"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (OSError(28, "No space left on device"), 2, "No space left"),
    ],
)
def test_a_failure_is_one_message_and_no_answer(monkeypatch, capsys, error, status, message):
    def fail(*_):
        raise error

    monkeypatch.setattr("hybrid.project.building.network_of", fail)
    assert main(["solve", "input.csv", "--json"]) == status
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
    assert len(err.splitlines()) == 1
