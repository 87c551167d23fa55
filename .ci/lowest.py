"""Prints each required dependency, pinned to the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))
for requirement in project["project"]["dependencies"]:
    if not (found := re.fullmatch(r"([\w.-]+)>=([\w.]+)(,<[\w.]+)?", requirement)):
        sys.exit(f"pyproject.toml: write {requirement!r} as name>=lowest or name>=lowest,<limit")
    print(f"{found[1]}=={found[2]}")
