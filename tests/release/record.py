"""Writes the fixtures, given a checkout of the release. It must run with the release's code."""

import json
import re
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import hybrid
from tests.examples import BLOCK, MARKER
from tests.release import interface
from tests.release.scenarios import COMMANDS, HERE, SAVED, study_from_python, transferloc, write_inputs


def record_files():
    write_inputs()
    for name, command in COMMANDS.items():
        transferloc(*command.split(), "--out", f"saved/{name}")
    study_from_python("saved/python-study")
    # As a kill leaves it: the settings, every proof, a few runs and a torn line.
    lines = Path("saved/study/journal.jsonl").read_bytes().splitlines(keepends=True)
    Path("saved/half-study").mkdir()
    Path("saved/half-study/journal.jsonl").write_bytes(b"".join(lines[:10]) + lines[10][:60])
    names = {name: sorted(path.name for path in Path("saved", name).iterdir()) for name in COMMANDS}
    shutil.copytree("saved", SAVED, ignore=shutil.ignore_patterns("*.png", "*.svg", "*.html", "*.mps"))
    return names


def record_interface(files):
    data = {
        "exports": {name: interface.described(getattr(hybrid, name)) for name in hybrid.__all__},
        "returned": {
            name: interface.described(kind) for name, kind in interface.unexported_classes().items()
        },
        "flags": {command: interface.flags(command) for command in interface.COMMANDS},
        "files": files,
    }
    text = re.sub(r"\[\s+([^][]*?)\s+\]", _on_one_line, json.dumps(data, indent=1))
    (HERE / "interface.json").write_text(text + "\n")


def _on_one_line(items):
    return f"[{' '.join(items[1].split())}]"


def record_manual(checkout):
    (HERE / "manual").mkdir()
    for page in [checkout / "README.md", *checkout.glob("docs/*.md")]:
        if MARKER in (text := page.read_text(encoding="utf-8")):
            blocks = [b[0] for b in BLOCK.finditer(text) if b["language"] != "text" or b["info"]]
            (HERE / "manual" / f"{page.stem}.txt").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record_manual(Path(sys.argv[1]))
    with TemporaryDirectory() as folder, chdir(folder):
        record_interface(record_files())
