import re
import shlex

import pytest

from hybrid import InputError, read
from hybrid.cli.flags import parse as parse_command
from hybrid.project.building import network_of

_SWITCH = r"--(?:directed|undirected|drop-unreachable|drop-unmatched|sum-demand|transpose|no-transpose)"
_OPTION = rf"""(?:{_SWITCH}|--(?!speed)[a-z-]+[ =](?:"[^"]*"|\S*[^\s.,;]))"""
OPTIONS = re.compile(rf"{_OPTION}(?: {_OPTION})*")


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def save(content, name="input.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def parsed(saved):
    """Reads text as a file. An option whose value has several lines becomes a file too."""

    def parse(content, **options):
        for name, value in options.items():
            if isinstance(value, str) and "\n" in value:
                options[name] = saved(value, f"{name}.csv")
        return read(saved(content), **options)

    return parse


@pytest.fixture
def reading(tmp_path, monkeypatch):
    """Reads as the command does: `reading("a.csv --speed 5", a="...")` first writes a.csv."""
    monkeypatch.chdir(tmp_path)

    def run(command, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return network_of(parse_command(["inspect", *shlex.split(command)]).settings)

    return run


@pytest.fixture
def following(reading):
    """Reads, and reads again with an option from the first error or warning: its first, or the `choice`th."""

    def run(command, choice=0, **files):
        try:
            message = reading(command, **files).warnings[0]
        except InputError as error:
            message = str(error)
        return reading(f"{command} {OPTIONS.findall(message)[choice]}")

    return run
