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
from tests.release.scenarios import transferloc
from tests.release.v0_2_0.scenarios import COMMANDS, HERE, SAVED, study_from_python, write_inputs

# The manual does not document these members, or their docstrings call them internal.
INTERNAL = {
    "Problem": {"money", "stated_capacities", "stated_costs", "stated_delay", "without_capacities"},
    "Network": {"counts", "node_column", "node_positions", "own_q", "site_column", "using"},
}


def record_files():
    write_inputs()
    for name, command in COMMANDS.items():
        transferloc(*command.split(), "--out", f"saved/{name}")
    study_from_python("saved/python-study")
    Path("saved/inspect.json").write_text(transferloc("inspect", "towns.csv", "--load", "cases", "--json"))
    names = {name: sorted(path.name for path in Path("saved", name).iterdir()) for name in COMMANDS}
    shutil.copytree("saved", SAVED, ignore=shutil.ignore_patterns("*.png", "*.svg", "*.html", "*.mps"))
    return names


def public_part(name):
    described = interface.described(getattr(hybrid, name))
    if name in INTERNAL:
        described["attributes"] = [own for own in described["attributes"] if own not in INTERNAL[name]]
        for member in INTERNAL[name]:
            described["methods"].pop(member, None)
    return described


def record_interface(files):
    returned = interface.unexported_classes()
    data = {
        "exports": {name: public_part(name) for name in hybrid.__all__},
        "returned": {name: interface.described(kind) for name, kind in returned.items()},
        "flags": {command: interface.flags(command) for command in (*interface.COMMANDS, "inspect")},
        "files": files,
    }
    text = json.dumps(data, indent=1)
    text = re.sub(r"\[\s+([^][]*?)\s+\]", lambda items: f"[{' '.join(items[1].split())}]", text)
    (HERE / "interface.json").write_text(text + "\n")


def record_manual(checkout):
    (HERE / "manual").mkdir()
    for page in [checkout / "README.md", *checkout.glob("docs/*.md")]:
        text = page.read_text(encoding="utf-8")
        if MARKER in text:
            blocks = [b[0] for b in BLOCK.finditer(text) if b["language"] != "text" or b["info"]]
            (HERE / "manual" / f"{page.stem}.txt").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record_manual(Path(sys.argv[1]))
    with TemporaryDirectory() as folder, chdir(folder):
        record_interface(record_files())
