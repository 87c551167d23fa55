"""`transferloc tradeoff`: what more sites or more money buy, and what fairness costs."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from pathlib import Path

from hybrid.cli import inputs, options
from hybrid.cli.lists import MOST_VALUES, whole_numbers
from hybrid.cli.output import run_and_report
from hybrid.cli.progress import measure_of
from hybrid.report.files.names import TRADEOFF_FILES


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT -p N [-q N] [--facilities ID,ID] [--question Q] [options]"
    options.add_problem_options(parser)
    group = parser.add_argument_group("questions")
    group.add_argument(
        "--question",
        default="both",
        metavar="Q",
        help="transfer-points (the objective for each p), facilities (for each q), budget (for each budget), "
        "fairness (total against worst time, at -p) or both (the default: the budgets or else the counts, "
        "and fairness unless there is coverage, a cost or a capacity)",
    )
    group.add_argument(
        "--p-range",
        type=whole_numbers,
        metavar="N..N",
        help="the p to try: 0..10, 10..50..10 or 1,2,5 (default: all up to -p); -p defaults to the last",
    )
    group.add_argument(
        "--q-range", type=whole_numbers, metavar="N..N", help="the q to try instead; -q defaults to the last"
    )
    group.add_argument(
        "--budget-range",
        type=_budgets,
        metavar="B..B",
        help="the budgets to try: 100..500 in ten steps, 100..500..50 or 100,250 (default: from the cheapest "
        "plan to beyond --budget); --budget defaults to the last",
    )
    options.add_effort_options(group)
    inputs.add_input_options(parser)
    options.add_output_options(parser, TRADEOFF_FILES)


def _budgets(text: str) -> list[float]:
    try:
        return [budget for part in text.split(",") for budget in _span(*map(float, part.split("..")))]
    except (ValueError, TypeError):
        raise ArgumentTypeError(
            f"expected sums of money, as in 100,250 or 100..500 or 100..500..50, not {text!r}"
        ) from None


def _span(first: float, last: float | None = None, step: float | None = None) -> list[float]:
    if last is None or last == first:
        return [first]
    step = (last - first) / 10 if step is None else step
    if not (0 < step < math.inf and 0 < (count := (last - first) / step) < MOST_VALUES):
        raise ValueError
    return [float(f"{first + k * step:.12g}") for k in range(math.floor(count + 1e-9) + 1)]


def run(args: Namespace) -> int:
    from hybrid.research.tradeoff.outcome import Tradeoff
    from hybrid.research.tradeoff.run import tradeoff

    def save(answer: Tradeoff, folder: Path) -> str:
        return f"Wrote {', '.join(path.name for path in answer.save(folder))} to {folder}"

    if args.p is None and args.p_range:
        args.p = max(args.p_range)
    if args.q is None and args.q_range:
        args.q = max(args.q_range)
    if args.budget is None and args.budget_range and args.objective != "cost":
        args.budget = max(args.budget_range)
    problem = options.problem_from(inputs.read_network(args.input, args), args)
    keywords = {name: getattr(args, name) for name in ("question", "time_limit", "seed", "jobs")}
    work = partial(tradeoff, problem, p=args.p_range, q=args.q_range, budget=args.budget_range, **keywords)
    # Minisum's figures include the costs for some questions and not for others.
    return run_and_report(
        work, save, args, measure="" if args.objective == "minisum" else measure_of(problem)
    )
