"""`transferloc check`: is this plan valid, what does it cost, and is it optimal?"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli import inputs, options
from hybrid.cli.main import BAD_INPUT, INTERRUPTED
from hybrid.cli.progress import live_progress, tell
from hybrid.errors import InputError
from hybrid.report.files import printable, writable_folder, write_text

if TYPE_CHECKING:
    from hybrid.audit.claim import Claim
    from hybrid.model.network import Network

FILE_NAME, BETTER = "check.json", "better"


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT --solution FILE [options]"
    parser.add_argument("input", metavar="INPUT", help="a file of points, roads or travel times")
    group = parser.add_argument_group("the plan", "Settings that are left out are taken from a saved result.")
    group.add_argument(
        "--solution", metavar="FILE", help="a saved result, or a JSON, CSV or text file of ids"
    )
    options.add_id_list(group, "--plan-facilities", "the plan's facilities, in place of a file")
    options.add_id_list(group, "--plan-transfer-points", "the plan's transfer points, in place of a file")
    options.add_problem_options(parser)
    parser.set_defaults(alpha=None, objective=None)
    options.add_solve_options(parser)
    inputs.add_input_options(parser)
    options.add_output_options(parser)


def outputs(args: Namespace) -> list[Path]:
    from hybrid.report.folder import FILE_NAMES

    return [Path(args.out, FILE_NAME), *(Path(args.out, BETTER, name) for name in FILE_NAMES)]


def run(args: Namespace) -> int:
    from hybrid.audit.check import check
    from hybrid.audit.placing import respelt

    if (args.solution is None) == (args.plan_facilities is None and args.plan_transfer_points is None):
        raise InputError(
            "give the plan with --solution, or else with --plan-facilities and --plan-transfer-points"
        )
    arguments, network = options.solve_arguments(args), inputs.read_network(args.input, args)
    claim = respelt(_claim(args, network), network)
    problem = options.problem_from(network, Namespace(**vars(args) | _settings(args, claim, network)))
    folder = None if args.out is None else writable_folder(args.out)
    with live_progress() as progress:
        verdict = check(problem, claim, progress=progress, **arguments)
    for warning in verdict.warnings:
        tell(f"warning: {printable(warning)}")
    try:
        print(verdict.to_json() if args.json else verdict, flush=True)
    finally:  # A closed pipe must not cost the files.
        if folder is not None:
            write_text(folder / FILE_NAME, verdict.to_json() + "\n")
            # The folder may be the checked result's own, so the better plan goes one level down.
            better = verdict.best.save(folder / BETTER) if verdict.best and verdict.improvement else None
            tell(f"Wrote {FILE_NAME}{' and the better plan' if better else ''} to {folder}")
    return INTERRUPTED if verdict.stopped == "interrupted" else 0 if verdict.valid else BAD_INPUT


def _claim(args: Namespace, network: Network) -> Claim:
    from hybrid.audit.claim import claim_of

    flags = (args.plan_facilities, args.plan_transfer_points)
    return claim_of(
        [options.site_ids(ids, network) for ids in flags] if args.solution is None else args.solution
    )


def _settings(args: Namespace, claim: Claim, network: Network) -> dict[str, Any]:
    """The problem's flags, where those left out come from the saved result, or from the plan's size."""
    saved = claim.saved
    settings = {
        "alpha": saved.get("alpha", 0.8),
        "objective": saved.get("criterion", "minisum"),
        "facilities": saved.get("existing_facilities", ()),
        "transfer_points": saved.get("existing_transfer_points", ()),
    }
    for level in ("facilities", "transfer_points"):
        if getattr(args, level) is None:  # An unknown id is then the file's fault, and not a flag's.
            network.site_positions(settings[level], f"existing_{level} in {args.solution}")
    settings |= {name: getattr(args, name) for name in settings if getattr(args, name) is not None}
    weighted = args.weighted or (saved.get("weighted", False) and settings["objective"] == "minimax")
    existing = {*options.site_ids(settings["facilities"], network), *map(str, network.existing_facilities)}
    facilities, transfer_points = set(claim.facilities), set(claim.transfer_points)
    if existing and args.p != 0:
        transfer_points |= set(claim.sites) - existing
    elif claim.sites and not args.p:
        facilities = set(claim.sites) | existing
    p, q = args.p, args.q
    if p is None and ("criterion" in saved or network.default_p is None):
        p = len(transfer_points)
    if q is None:
        q = max(len(facilities), len(existing)) or None
    return settings | {"weighted": weighted, "p": p, "q": q}
