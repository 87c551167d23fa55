"""What a check returns."""

import json
from dataclasses import dataclass, fields
from typing import Any

from hybrid.audit.findings import Findings
from hybrid.audit.printout import Printout
from hybrid.report.files.saved import named_values, plain


@dataclass(frozen=True, repr=False, kw_only=True)
class Check(Findings):
    """A plan's cost, recomputed from the input, and how it compares with the best possible.

    It keeps the problem's settings as a `Result` does, and prints as a summary. `check` has an example.
    """

    def __repr__(self) -> str:
        return Printout(self).text()

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON. Of `best` it has only the answer, and not the routes."""
        names = ["valid", "optimal", *(field.name for field in fields(self) if field.name != "best")]
        answer = ("status", "objective", "facilities", "transfer_points", "opening_cost")
        best = None if self.best is None else {name: getattr(self.best, name) for name in answer}
        return named_values(self, names) | {"best": plain(best)}

    def to_json(self) -> str:
        """Return what `--json` prints."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)
