"""The commands, and the settings that each of them takes."""

from dataclasses import replace
from typing import NamedTuple

from hybrid.settings import reading, search
from hybrid.settings.declaration import Group, Setting
from hybrid.settings.file_types import File, Patterns
from hybrid.settings.list_types import Headings, Ids, Several
from hybrid.settings.methods import FORMULATIONS
from hybrid.settings.problem import PROBLEM, ProblemSetting
from hybrid.settings.types import Choice, Switch


class Command(NamedTuple):
    """A command is run by the module of its name in `hybrid.cli`.

    Attributes:
        purpose, usage: Its line in the list of commands, and what follows its name in its help.
        input: Its argument without a flag, if it has one.
        groups: Its other settings.
        usual: The keys of those that `--help` shows.
        epilog: What its help ends with.
    """

    purpose: str
    usage: str
    input: Setting | None
    groups: tuple[Group, ...]
    usual: str
    epilog: str | None = None

    @property
    def settings(self) -> list[Setting]:
        first = [] if self.input is None else [self.input]
        return first + [setting for group in self.groups for setting in group.settings]


REMARKS = {
    "problem": None,
    "money": "Without --budget or --value-of-time, minisum takes a cost to be in units of weight x time.",
    "capacities": "For minisum. A node then need not take its fastest route.",
}


def _by_topic(settings: tuple[ProblemSetting, ...]) -> list[Group]:
    return [
        Group(topic, tuple(setting for setting in settings if setting.topic == topic), remark)
        for topic, remark in REMARKS.items()
    ]


def _for_study(setting: ProblemSetting) -> ProblemSetting:
    return replace(setting, type=Several(setting.type)) if setting.is_axis else setting


JSON = Setting("json", Switch(), "print one JSON object instead of the summary")
OUT = Setting("out", File("DIR"), "write the result's files to this folder")
BACKGROUND = Setting("background", File(), "boundaries to draw under the plan: a GIS layer")
OUTPUT = Group("output", (JSON, OUT))
OUTPUT_WITH_MAP = Group("output", (JSON, OUT, BACKGROUND))
PROJECT = Group(
    "project file",
    (
        Setting("config", File(), "take settings from this project file; flags overrule it", flag_only=True),
        Setting("unset", Headings(), "keys of that file, or of a saved result, to leave out", flag_only=True),
        Setting(
            "allow_code", Switch(), "let that file name your own heuristics or a scheduler", flag_only=True
        ),
    ),
)
READING = (
    Group("further tables", reading.TABLES),
    Group("times and distances", reading.TRAVEL),
    Group("layout of the tables", reading.LAYOUT),
    Group("rows to join or leave out", reading.ROWS),
)
QUESTION = (*_by_topic(PROBLEM), *READING)
SEARCH = Group("search", search.SOLVE + search.START)
PLAN = Group(
    "the plan",
    (
        Setting("solution", File(), "a saved result, or ids as JSON, CSV or text"),
        Setting("plan_facilities", Ids(), "the plan's facilities, in place of a file"),
        Setting("plan_transfer_points", Ids(), "the plan's transfer points, in place of a file"),
        Setting(
            "search",
            Switch(),
            "whether to look for a better plan (the default), or judge by its certificate alone",
            opposite="no-search",
        ),
    ),
    "Settings that are left out are taken from a saved result.",
)
MODEL = Group(
    "the model",
    (
        Setting("model", Choice(FORMULATIONS), "(default: p-median, if one level is free)", alias="method"),
        Setting("out", File(), "NAME.mps[.gz] or a folder (default: model.mps)"),
    ),
)
STUDY = (
    Group("cases", search.STUDY_CASES, "Every combination of values is tried. Counts may be ranges: 1..5."),
    *_by_topic(tuple(map(_for_study, PROBLEM))),
    Group("runs", (*search.STUDY_RUNS, search.IMPORT_FROM), "With --out, the same command resumes a study."),
)

COMMANDS = {
    "demo": Command(
        purpose="plan for the cities of Japan, and write a report",
        usage="[--out DIR] [options]",
        input=None,
        groups=(OUTPUT_WITH_MAP, PROJECT),
        usual="json out background config",
        epilog="The files go to the folder transferloc-demo unless --out names another. "
        "Cities and populations from GeoNames (geonames.org), licensed CC BY 4.0.",
    ),
    "compile": Command(
        purpose="build every part of the solver now, so that no later run waits",
        usage="[--jobs N]",
        input=None,
        groups=(Group("compiling", (search.JOBS,)), PROJECT),
        usual="jobs config",
        epilog="The parts are kept for this kind of processor, in NUMBA_CACHE_DIR if that is set.",
    ),
    "inspect": Command(
        purpose="show how an input is read, without solving",
        usage="INPUT [any options of solve]",
        input=reading.INPUT,
        groups=(*QUESTION, SEARCH, OUTPUT_WITH_MAP, PROJECT),
        usual="demand sites speed unit format columns transpose sheet json config",
    ),
    "solve": Command(
        purpose="choose facilities and transfer points",
        usage="INPUT -p N [-q N] [--facilities ID,ID] [options]",
        input=reading.INPUT,
        groups=(*QUESTION, SEARCH, OUTPUT_WITH_MAP, PROJECT),
        usual="p q facilities alpha objective within demand sites speed fast-speed time-limit out config",
    ),
    "check": Command(
        purpose="say whether a plan is valid, what it costs and whether it is optimal",
        usage="[INPUT] --solution FILE [options]",
        input=reading.INPUT,
        groups=(PLAN, *QUESTION, SEARCH, OUTPUT_WITH_MAP, PROJECT),
        usual="solution plan-facilities plan-transfer-points search facilities alpha objective time-limit "
        "json out config",
    ),
    "study": Command(
        purpose="compare heuristics over instances and seeds",
        usage="INPUT [INPUT ...] [-p N,N] [-q N,N] [--methods M,M] [--seeds N] [options]",
        input=Setting("input", Patterns(), "files of points, roads or travel times"),
        groups=(*STUDY, *READING, OUTPUT, PROJECT),
        usual="fixed p q alpha objective methods option seeds starts time-limit out config",
    ),
    "tradeoff": Command(
        purpose="show what more transfer points buy, or what fairness costs",
        usage="INPUT -p N [-q N] [--facilities ID,ID] [--question Q] [options]",
        input=reading.INPUT,
        groups=(Group("questions", search.QUESTIONS + search.EFFORT), *QUESTION, OUTPUT, PROJECT),
        usual="question p-range q-range budget-range time-limit p q facilities alpha objective out config",
    ),
    "export": Command(
        purpose="write a model as an MPS file for another solver",
        usage="INPUT -p N [-q N] [--facilities ID,ID] [--out FILE] [options]",
        input=reading.INPUT,
        groups=(MODEL, *QUESTION, PROJECT),
        usual="model out p q facilities alpha objective demand sites speed config",
    ),
}
