"""`transferloc check`: is this plan valid, what does it cost, and is it optimal?"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid.cli import inputs, options
from hybrid.cli.output import add_map_options, background_from, run_and_report
from hybrid.cli.progress import measure_of
from hybrid.errors import InputError
from hybrid.report.files.names import BETTER_PLAN, CHECK, CHECK_FILES
from hybrid.report.files.writing import write_text

if TYPE_CHECKING:
    from hybrid.audit.verdict import Check
    from hybrid.report.map.lines import Lines


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT --solution FILE [options]"
    group = parser.add_argument_group("the plan", "Settings that are left out are taken from a saved result.")
    group.add_argument("--solution", metavar="FILE", help="a saved result, or ids as JSON, CSV or text")
    options.add_id_list(group, "--plan-facilities", "the plan's facilities, in place of a file")
    options.add_id_list(group, "--plan-transfer-points", "the plan's transfer points, in place of a file")
    group.add_argument("--no-search", action="store_true", help="judge by the plan's certificate alone")
    group.add_argument(
        "--no-split",
        dest="split",
        action="store_const",
        const=False,
        help="overrule a saved result's --split",
    )
    options.add_problem_options(parser)
    parser.set_defaults(objective=None)
    options.add_solve_options(parser)
    inputs.add_input_options(parser)
    options.add_output_options(parser, CHECK_FILES)
    add_map_options(parser)


def run(args: Namespace) -> int:
    from hybrid.audit.check import check
    from hybrid.audit.claim import claim_of
    from hybrid.audit.matching import with_known_ids
    from hybrid.cli.saved_problem import changed_columns, read_network, settings_of

    flags = (args.plan_facilities, args.plan_transfer_points)
    if (args.solution is None) == (flags == (None, None)):
        raise InputError("give the plan with --solution, or --plan-facilities and --plan-transfer-points")
    arguments = options.solve_arguments(args)
    claim = None if args.solution is None else claim_of(args.solution)
    network = read_network(args, claim)
    claim = with_known_ids(claim or claim_of([options.site_ids(ids, network) for ids in flags]), network)
    settings = settings_of(args, claim, network)
    claim = replace(claim, warnings=tuple(changed_columns(args, claim, network, settings)))
    problem = options.problem_from(network, Namespace(**vars(args) | settings))
    save = partial(_save, background=background_from(args, network))
    work = partial(check, problem, claim, search=not args.no_search, **arguments)
    return run_and_report(work, save, args, measure=measure_of(problem))


def _save(verdict: Check, folder: Path, background: Lines | None) -> str:
    write_text(folder / CHECK, verdict.to_json() + "\n")
    # The folder may be the checked result's own, so the better plan goes one level down.
    better = (
        verdict.best.save(folder / BETTER_PLAN, background=background)
        if verdict.best and verdict.improvement
        else None
    )
    return f"Wrote {CHECK}{' and the better plan' if better else ''} to {folder}"
