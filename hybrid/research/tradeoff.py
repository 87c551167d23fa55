"""Two questions about one problem: what each further transfer point buys, and what fairness costs."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.arguments import choice, real_number, whole_number
from hybrid.errors import InputError, NoPlanError
from hybrid.model.problem import Problem
from hybrid.report.files import PathLike, writable_folder, write_csv, write_text
from hybrid.report.saved import FORMAT_VERSION, load, plain
from hybrid.research.budget import Budget
from hybrid.research.design import several
from hybrid.research.front import Front, FrontPoint
from hybrid.research.steps import Step, Sweep, plan_of
from hybrid.research.tables import tradeoff_summary, with_id_cells
from hybrid.solver.run import Progress, Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUESTIONS = ("both", "transfer-points", "fairness")
FILE_NAME = "tradeoff.json"
FILE_NAMES = (FILE_NAME, "steps.csv", "steps.png", "front.csv", "front.png")


@dataclass(frozen=True, repr=False)
class Tradeoff:
    """The answers. A question that was not asked has no rows. It prints as its tables."""

    steps: tuple[Step, ...]
    """The objective and its bound for each p."""
    front: tuple[FrontPoint, ...]
    """Total against worst time, from the least total to the least worst time."""
    front_complete: bool
    """Whether it is proved that the front lacks no point."""
    p: int
    """The front's number of transfer points."""
    criterion: str
    weighted: bool
    unit: str
    seconds: float
    stopped: str
    """"finished", "time_limit" or "interrupted"."""
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return tradeoff_summary(self)

    def to_dict(self) -> dict[str, Any]:
        saved = {field.name: plain(getattr(self, field.name)) for field in fields(self)}
        return {"format_version": FORMAT_VERSION} | saved

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot_steps(self, ax: Axes | None = None) -> Axes:
        """The objective and its bound against p."""
        from hybrid.research import figures, tradeoff_plots

        return tradeoff_plots.plot_steps(figures.axes(ax), self)

    def plot_front(self, ax: Axes | None = None) -> Axes:
        """Total against worst time."""
        from hybrid.research import figures, tradeoff_plots

        return tradeoff_plots.plot_front(figures.axes(ax), self)

    def save(self, folder: PathLike) -> list[Path]:
        """Write the JSON, and a table and a plot for each question that has an answer."""
        from hybrid.research.figures import save_figure

        home = writable_folder(folder)
        paths = [home / FILE_NAME]
        write_text(paths[0], self.to_json() + "\n")
        for name, rows, draw in (
            ("steps", self.steps, self.plot_steps),
            ("front", self.front, self.plot_front),
        ):
            table, picture = home / f"{name}.csv", home / f"{name}.png"
            for path in (table, picture):
                path.unlink(missing_ok=True)  # An earlier answer must not pass for this one.
            if rows:
                write_csv(table, rows[0]._fields, map(with_id_cells, rows))
                save_figure(picture, draw)
                paths += [table, picture]
        return paths


def load_tradeoff(path: PathLike) -> Tradeoff:
    """Read a trade-off that `--json`, `--out` or `Tradeoff.save` wrote, from its file or its folder."""
    return load(path, FILE_NAME, Tradeoff)


def tradeoff(
    problem: Problem,
    *,
    question: str = "both",
    p: Iterable[int] | None = None,
    time_limit: float = 60,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Tradeoff:
    """Answer either question or both. The time limit and Ctrl-C return what is known so far.

    Args:
        question: "transfer-points" solves the problem for each of `p`. "fairness" sets the total against
            the worst time, at the problem's own p.
        p: The numbers of transfer points to try; by default all up to the problem's.
        time_limit: Seconds for all of it.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"tradeoff needs a Problem, not {type(problem).__name__}")
    choice("question", question, QUESTIONS)
    if question == "fairness" and p is not None:
        raise InputError("fairness is priced at one p; a range of p belongs to the transfer-points question")
    sweep = Sweep(problem, [] if question == "fairness" else _counts(problem, p))
    limit, seed = real_number("time_limit", time_limit, 0), whole_number("seed", seed, 0)
    budget, front = Budget(Run(problem, limit, seed=seed), jobs, progress), Front(problem)
    with budget.interruption.watch():
        budget.allot(0.5 if question == "both" else 1)
        sweep.run(budget)
        if question != "transfer-points":
            _price_fairness(front, sweep.steps(), budget)
    steps, interrupted = sweep.steps(), budget.interruption.happened
    if not front.members and not any(step.facilities for step in steps):
        if sweep.infeasible and all(step.status == "infeasible" for step in steps):
            raise sweep.infeasible
        cause = "it was interrupted" if interrupted else f"the time limit of {limit:g} s"
        raise NoPlanError(f"no plan that serves all demand was found before {cause}", interrupted)
    empty = question != "transfer-points" and not front.members
    warnings = ("the search for the front stopped before its first plan",) if empty else ()
    return Tradeoff(
        steps=steps,
        front=front.points(),
        front_complete=front.complete,
        p=problem.p,
        criterion=problem.objective,
        weighted=bool(problem.weighted),
        unit=problem.network.unit,
        seconds=budget.clock.seconds(),
        stopped="interrupted" if interrupted else "time_limit" if budget.cut_short else "finished",
        warnings=problem.network.warnings + warnings,
    )


def _counts(problem: Problem, p: Iterable[int] | None) -> list[int]:
    least = len(problem.instance.existing.transfer_points)
    if p is None:
        return list(range(least, problem.p + 1))
    return sorted({whole_number("each p", count, least) for count in several("p", p)})


def _price_fairness(front: Front, steps: Iterable[Step], budget: Budget) -> None:
    from hybrid.research.front_proof import can_prove, prove_front
    from hybrid.research.front_search import breed, find_ends

    for step in steps:
        if step.p == front.minisum.p and step.facilities:
            front.offer(plan_of(front.minisum, step))
    budget.allot(1)
    find_ends(front, budget)
    if front.members and not front.complete and not budget.spent():
        provable = can_prove(front.minimax.instance)
        budget.allot(0.5 if provable else 1)
        breed(front, budget)
        if provable:
            budget.allot(1)
            prove_front(front, budget)
