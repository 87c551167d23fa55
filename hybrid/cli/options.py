"""The flags that several commands share, and the arguments that they become."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli.inputs import SWITCH, add_load, add_site_value
from hybrid.cli.lists import count_or_any, id_list, name_and_number
from hybrid.errors import InputError

if TYPE_CHECKING:
    from hybrid.model.network import Network
    from hybrid.model.problem import Problem

MONEY = ("facility_cost", "transfer_cost", "budget", "value_of_time")
CAPACITIES = ("facility_capacity", "transfer_capacity", "load", "split")
# When one of these is absent, `Problem` has the default.
OPTIONAL = ("alpha", "transfer_delay", "max_time", "within", *MONEY, *CAPACITIES)


def site_ids(pieces: Sequence[str] | None, network: Network) -> list[str]:
    """The ids from `id_list`, joined again where an unquoted comma split one, as in Paris, TX."""
    ids, known = list(pieces or ()), set(map(str, network.site_ids))
    if known.issuperset(ids):
        return ids
    for site in sorted((site for site in known if "," in site), key=len, reverse=True):
        parts = [part.strip() for part in site.split(",")]
        for i in range(len(ids)):
            if ids[i : i + len(parts)] == parts and not known.issuperset(parts):
                ids[i : i + len(parts)] = [site]
    return ids


def add_id_list(parser: _ActionsContainer, flag: str, help: str) -> None:
    """A flag for site ids, which may be repeated. Its value is None when it is absent."""
    parser.add_argument(flag, type=id_list, action="extend", metavar="ID,ID", help=help)


def add_problem_options(parser: ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a file of points, roads or travel times")
    group = parser.add_argument_group("problem")
    add = group.add_argument
    add(
        "-p",
        type=count_or_any,
        metavar="N",
        help="number of transfer points, or any (default: an OR-Library file's)",
    )
    add("-q", type=count_or_any, metavar="N", help="number of facilities, or any (default: as many as exist)")
    add_id_list(group, "--facilities", "facilities that exist already; they count towards q")
    add_id_list(group, "--transfer-points", "transfer points that exist already; they count towards p")
    add(
        "--alpha",
        type=float,
        metavar="A",
        help="factor on the fast leg's time (default: 0.8, or 1 with --fast-speed)",
    )
    add_site_value(group, "transfer_delay")
    add(
        "--objective",
        default="minisum",
        metavar="O",
        help="minisum (total time; the default), minimax (worst time), coverage (demand --within a time) "
        "or cost (the cheapest sites that meet --max-time)",
    )
    add("--weighted", action="store_true", help="minimax takes the worst weight x time")
    add("--max-time", type=float, metavar="T", help="no one may take longer")
    add("--within", type=float, metavar="T", help="the time standard: report the share who arrive within it")
    _add_money_options(parser)
    add_capacity_options(parser)


def add_capacity_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "capacities", "For minisum. A node then need not take its fastest route."
    )
    add_site_value(group, "facility_capacity")
    add_site_value(group, "transfer_capacity")
    add_load(group)
    group.add_argument("--split", **SWITCH, help="a node may divide its demand among several routes")


def _add_money_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "money", "Without --budget or --value-of-time, minisum takes a cost to be in units of weight x time."
    )
    add = group.add_argument
    add_site_value(group, "facility_cost")
    add_site_value(group, "transfer_cost")
    add("--budget", type=float, metavar="B", help="the most that the new sites may cost in all")
    add("--value-of-time", type=float, metavar="V", help="the money that one unit of weight x time is worth")


def problem_from(network: Network, args: Namespace) -> Problem:
    """`args` may hold a saved result's values too, such as costs by id."""
    from hybrid.model.problem import Problem

    p, q = network.counts(args.p, args.q, bool(args.facilities))
    stated = {name: value for name in OPTIONAL if (value := getattr(args, name, None)) is not None}
    return Problem(
        network,
        p=p,
        q=q,
        facilities=site_ids(args.facilities, network),
        transfer_points=site_ids(args.transfer_points, network),
        objective=args.objective,
        weighted=args.weighted,
        **stated,
    )


def add_effort_options(group: _ActionsContainer) -> None:
    add = group.add_argument
    add("--time-limit", type=float, default=60, metavar="S", help="seconds to spend in all (default: 60)")
    add("--seed", type=int, default=0, metavar="N", help="random seed (default: 0)")
    add("--jobs", type=int, metavar="N", help="threads to use (default: every core)")


def add_solve_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("search")
    add = group.add_argument
    add(
        "--method",
        default="hybrid",
        metavar="M",
        help="hybrid (heuristics, then proof; the default); descent, annealing, tabu or genetic "
        "(no proof); p-median or flow (the paper's formulations)",
    )
    add_effort_options(group)
    add("--gap", type=float, default=0, metavar="G", help="stop at this proved gap; 0.01 is 1%% (default: 0)")
    add("--starts", type=int, metavar="N", help="number of heuristic runs (default: the method decides)")
    add(
        "--option",
        type=name_and_number,
        action="append",
        metavar="NAME=VALUE",
        help="a parameter of the heuristic, such as tenure=5; may be repeated",
    )
    add("--initial", metavar="FILE", help="start from the plan in a saved result")
    add_id_list(group, "--initial-facilities", "start from these facilities")
    add_id_list(group, "--initial-transfer-points", "start from these transfer points")
    add("--solver", metavar="NAME", help="highs or scip, for p-median and flow")
    add("--no-warm-start", action="store_true", help="p-median and flow start without the heuristics' plan")
    add("--no-reduce", action="store_true", help="they get that plan as a hint, but keep the whole model")
    add("--certificate", action="store_true", help="record the proof in --out, for check")
    add("--scheduler", metavar="ADDRESS", help="run the starts on this Dask scheduler")


def solve_arguments(args: Namespace) -> dict[str, Any]:
    """The keywords of `solve`."""
    names = ("method", "time_limit", "gap", "starts", "seed", "jobs", "solver", "certificate", "scheduler")
    converted = {"initial": _initial(args), "options": dict(args.option or ())}
    converted |= {"warm_start": not args.no_warm_start, "reduce": not args.no_reduce}
    return {name: getattr(args, name) for name in names} | converted


def _initial(args: Namespace) -> object:
    sites = (args.initial_facilities or (), args.initial_transfer_points or ())
    if args.initial is None:
        return sites if any(sites) else None
    if any(sites):
        raise InputError("give --initial, or --initial-facilities and --initial-transfer-points, not both")
    from hybrid.report.files.saved import load_result

    return load_result(args.initial)


def add_output_options(parser: ArgumentParser, files: Sequence[str]) -> None:
    """`files` are all that the command may write or delete in the folder."""
    parser.set_defaults(outputs=lambda args: [Path(args.out, name) for name in files])
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object instead of the summary")
    group.add_argument("--out", metavar="DIR", help="write the result's files to this folder")
