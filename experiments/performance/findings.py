"""What a part measures, and the file that keeps it. The page is worded from these records alone."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hybrid.report.files.writing import write_text


class Outcome(NamedTuple):
    """One solve."""

    case: str
    proved: bool
    gap: float
    seconds: float
    excess: float | None = None
    """By what share the plan misses the known value, if there is one."""
    published_seconds: float | None = None


class Group(NamedTuple):
    """Cases of one kind, from the run of the median total time."""

    name: str
    limit: float
    runs: int
    outcomes: Sequence[Outcome]
    asked_gap: float = 0.0
    headline: bool = False


class Command(NamedTuple):
    """A whole command on a large input."""

    name: str
    limit: float
    asked_gap: float
    gap: float
    seconds: float
    gigabytes: float
    headline: bool = False


class Side(NamedTuple):
    """One side of a race. With `capped`, it would have needed more than these seconds."""

    seconds: float
    capped: bool = False
    excess: float | None = None
    megabytes: float | None = None
    startup: float | None = None


class Race(NamedTuple):
    """Each side has its run of the median time."""

    name: str
    peer: str
    runs: int
    ours: Side
    theirs: Side
    headline: bool = False


class FirstRun(NamedTuple):
    """The seconds of a whole process: ours with an empty cache and a full one, and each peer's."""

    name: str
    runs: int
    first: float
    later: float | None
    peers: dict[str, float]
    headline: bool = False


class Recording(NamedTuple):
    """Total seconds without and with certificates, and the worst check and file."""

    name: str
    cases: int
    certified: int
    plain: float
    recording: float
    check: float
    megabytes: float


Record = Group | Command | Race | FirstRun | Recording
KINDS = {kind.__name__: kind for kind in (Group, Command, Race, FirstRun, Recording)}


class Findings(NamedTuple):
    setting: dict[str, str]
    """The machine, the versions and the commit."""
    seconds: float
    compile_seconds: float
    records: Sequence[Record]

    def save(self, path: Path) -> None:
        tagged = [[type(record).__name__, *record] for record in self.records]
        write_text(path, json.dumps(self._asdict() | {"records": tagged}))

    @staticmethod
    def load(path: Path) -> "Findings":
        fields = json.loads(path.read_text("utf-8"))
        return Findings(**fields | {"records": [_record(*record) for record in fields["records"]]})


def _record(kind: str, *values: Any) -> Record:
    record = KINDS[kind](*values)
    if isinstance(record, Group):
        return record._replace(outcomes=[Outcome(*outcome) for outcome in record.outcomes])
    if isinstance(record, Race):
        return record._replace(ours=Side(*record.ours), theirs=Side(*record.theirs))
    return record
