"""`transferloc check`: is this plan valid, what does it cost, and is it optimal?"""

from dataclasses import replace
from functools import partial
from pathlib import Path

from hybrid.audit.check import check
from hybrid.audit.claim import Claim, claim_of
from hybrid.audit.matching import with_known_ids
from hybrid.audit.verdict import Check
from hybrid.cli import saved_input, saved_problem
from hybrid.cli.given import Given
from hybrid.cli.guard import guard, in_folder
from hybrid.cli.output import background_from, run_and_report
from hybrid.cli.progress import measure_of
from hybrid.errors import InputError
from hybrid.project import building
from hybrid.report.files.names import BETTER_PLAN, CHECK, CHECK_FILES, RESULT
from hybrid.report.files.writing import expanded, write_text
from hybrid.report.map.lines import Lines

PLAN = ("plan_facilities", "plan_transfer_points")


def run(given: Given) -> int:
    given = _with_solution(given)
    outputs = in_folder(given.settings, CHECK_FILES)
    guard(given, outputs)
    arguments = building.solve_arguments(given.settings)
    claim = _claim(given)
    read = saved_input.read_as_solved(given, claim)
    network = read.network
    guard(given._replace(settings=read.settings), outputs)
    if "solution" not in given.settings:
        claim = claim_of([building.site_ids(given.settings.get(level), network) for level in PLAN])
    claim = with_known_ids(claim, network)
    settings = saved_problem.settings_of(given, claim, network)
    changed = saved_problem.changed_columns(given, claim, network, settings)
    claim = replace(claim, warnings=(*read.warnings, *changed))
    problem = building.problem_of(settings, network)
    save = partial(_save, background=background_from(given, network))
    work = partial(check, problem, claim, search=given.settings.get("search", True), **arguments)
    return run_and_report(work, save, given, measure=measure_of(problem))


def _with_solution(given: Given) -> Given:
    """Without a plan, a project file stands for the result that it led to."""
    settings = given.settings
    has_flags = any(level in settings for level in PLAN)
    if has_flags != ("solution" in settings):
        return given
    if not has_flags and given.config is not None:
        own_out = None if "out" in given.flags else settings.get("out")
        result = Path(own_out or expanded(given.config).parent, RESULT)
        if result.is_file():
            return given._replace(settings=settings | {"solution": str(result)})
    raise InputError("give the plan with --solution, or --plan-facilities and --plan-transfer-points")


def _claim(given: Given) -> Claim:
    """A project file with an input states the whole problem, so a saved result then adds no settings."""
    if "solution" not in given.settings:
        return Claim()
    claim = claim_of(given.settings["solution"])
    if not given.config_has_input:
        return claim
    kept = {name: claim.saved[name] for name in ("objective", "inputs") if name in claim.saved}
    return replace(claim, saved=kept)


def _save(verdict: Check, folder: Path, background: Lines | None) -> str:
    write_text(folder / CHECK, verdict.to_json() + "\n")
    if verdict.best is None or not verdict.improvement:
        return f"Wrote {CHECK} to {folder}"
    # The folder may be the checked result's own, so the better plan goes one level down.
    verdict.best.save(folder / BETTER_PLAN, background=background)
    return f"Wrote {CHECK} and the better plan to {folder}"
