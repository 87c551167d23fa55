"""Measures the parts that are still missing, and writes docs/performance.md and the README's headlines.

It needs Linux and the `experiments` extra, and takes about 25 minutes.
"""

import argparse
from multiprocessing import get_context
from pathlib import Path

from experiments.peer_race import ROOT
from experiments.performance.effort import Effort
from experiments.performance.findings import Findings
from experiments.performance.page import page, with_headlines
from experiments.performance.parts import PARTS, measure
from hybrid.report.files.writing import write_text


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m experiments.performance", description=__doc__)
    parser.add_argument("data", type=Path, help="the data folder, as experiments/README.md describes it")
    parser.add_argument("parts", nargs="*", help=f"measure only these, again: any of {', '.join(PARTS)}")
    parser.add_argument("--fresh", action="store_true", help="discard all earlier measurements first")
    parser.add_argument("--smoke", action="store_true", help="only try each part, and leave the docs alone")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if not arguments.data.is_dir():
        parser.error(f"no such folder: {arguments.data}")
    return arguments


def _measure_apart(name: str, data: Path, effort: Effort, file: Path) -> None:
    """In a process of its own, so that no part inherits another's threads or peak memory, or its failure."""
    print(f"{name}: ", end="", flush=True)
    process = get_context("spawn").Process(target=measure, args=(name, data, effort, file))
    process.start()
    process.join()
    print(f"{Findings.load(file).seconds:.0f} s" if file.exists() else "failed", flush=True)


def main() -> None:
    arguments = _arguments()
    cache = ROOT / ".cache" / ("performance-smoke" if arguments.smoke else "performance")
    cache.mkdir(parents=True, exist_ok=True)
    files = {name: cache / f"{name}.json" for name in PARTS}
    for name in PARTS if arguments.fresh else arguments.parts:
        files[name].unlink(missing_ok=True)
    for name in arguments.parts or PARTS:
        if files[name].exists():
            print(f"{name}: kept, from commit {Findings.load(files[name]).setting['commit']}")
        else:
            _measure_apart(name, arguments.data.resolve(), Effort(arguments.smoke), files[name])
    if missing := [name for name, file in files.items() if not file.exists()]:
        raise SystemExit(f"The page was not written. It still needs: {' '.join(missing)}")
    parts = [Findings.load(file) for file in files.values()]
    texts = page(parts), with_headlines((ROOT / "README.md").read_text("utf-8"), parts)
    for target, text in zip((ROOT / "docs" / "performance.md", ROOT / "README.md"), texts, strict=True):
        write_text(path := cache / target.name if arguments.smoke else target, text)
        print(f"Wrote {path}")


if __name__ == "__main__":
    main()
