"""Which optima are certified with no search, and what recording and checking cost."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from experiments.harness import Case, cases, main, table, timed, warm_up
from hybrid import check, solve


class Certified(NamedTuple):
    optimal: bool
    by_tree: bool
    plain_seconds: float
    recording_seconds: float
    check_seconds: float
    megabytes: float


def certified(data: Path, case: Case) -> Certified:
    """A certified bound that contradicts the known optimum is fatal."""
    problem = case.load(data)
    plain = timed(partial(solve, problem))[1]
    result, recording = timed(partial(solve, problem, certificate=True))
    verdict, checking = timed(partial(check, problem, result, search=False))
    if (verdict.certificate_bound or 0.0) > case.optimum * (1 + 1e-9):
        raise SystemExit(f"{case[:7]} has a certificate for {verdict.certificate_bound}")
    optimal = case.proved(result) and verdict.optimal
    size = len(result.certificate or b"") / 1e6
    return Certified(optimal, verdict.certificate_method == "tree", plain, recording, checking, size)


def _row(data: Path, name: str, wanted: Iterable[Case]) -> list[Any]:
    optimal, by_tree, plain, recording, checking, size = zip(
        *map(partial(certified, data), wanted), strict=True
    )
    return [
        name,
        len(optimal),
        sum(optimal),
        sum(by_tree),
        sum(plain),
        sum(recording),
        max(checking),
        max(size),
    ]


def targets(data: Path) -> None:
    on_graphs = {
        name: [case for case in cases(name) if case.instance.startswith("pmed")]
        for name in ("single-level", "minisum", "minimax")
    }
    groups = {
        "The paper's Tables 1 to 3": cases("paper"),
        "OR-Library p-median": [case for case in on_graphs["single-level"] if case.objective == "minisum"],
        "FTPLP, q = 5, α = 0.8": [
            case for case in on_graphs["minisum"] if not case.fixed and (case.q, case.alpha) == (5, 0.8)
        ],
        "Minimax MLTP": [case for case in on_graphs["minimax"] if case.fixed],
        "Minimax FTPLP": [case for case in on_graphs["minimax"] if not case.fixed],
        "OR-Library p-center": [case for case in on_graphs["single-level"] if case.objective == "minimax"],
    }
    header = ["Problem", "Cases", "Certified", "By a tree", "Solves (s)", "With recording (s)"]
    rows = (_row(data, name, group) for name, group in groups.items())
    table([*header, "Slowest check (s)", "Largest file (MB)"], rows)


if __name__ == "__main__":
    warm_up()
    warm_up("minimax")
    main(__doc__, {"targets": targets})
