"""What a trade-off returns, and how it is printed, saved and loaded."""

from __future__ import annotations

import json
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.arguments import PathLike
from hybrid.model.widened import all_fields
from hybrid.report.files.names import FRONT, STEPS, TRADEOFF
from hybrid.report.files.saved import NO_LIMIT, load, named_values
from hybrid.report.files.writing import writable_folder, write_text
from hybrid.research.tables import write_rows
from hybrid.research.tradeoff import printout
from hybrid.research.tradeoff.answers import Answers

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class Tradeoff(Answers):
    """The answers, which print as tables. A question that was not asked has no rows. See `tradeoff`."""

    def __repr__(self) -> str:
        return printout.summary(self)

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return named_values(self, (field.name for field in fields(self)))

    def to_json(self) -> str:
        """Return what `--json` prints and `load_tradeoff` reads."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot_steps(self, ax: Axes | None = None) -> Axes:
        """Draw the objective or share covered, and its bound, on `ax` or a new figure. Return the axes."""
        from hybrid.research.tradeoff.plots import plot_steps

        return plot_steps(ax, self)

    def plot_front(self, ax: Axes | None = None) -> Axes:
        """Draw total against worst time, on `ax` or a new figure, and return the axes."""
        from hybrid.research.tradeoff.plots import plot_front

        return plot_front(ax, self)

    def save(self, folder: PathLike) -> list[Path]:
        """Write the JSON, and each answer's table and plot, to `folder`, and return their paths.

        Raises:
            InputError: The folder or a file cannot be written.
        """
        from hybrid.research.figures import save_figure

        home = writable_folder(folder)
        paths = [home / TRADEOFF]
        write_text(paths[0], self.to_json() + "\n")
        for names, rows, draw in ((STEPS, self.steps, self.plot_steps), (FRONT, self.front, self.plot_front)):
            table, picture = (home / name for name in names)
            for path in (table, picture):
                path.unlink(missing_ok=True)  # An earlier answer must not pass for this one.
            if rows:
                write_rows(table, all_fields(rows[0]), rows)
                save_figure(picture, draw)
                paths += [table, picture]
        return paths


def load_tradeoff(path: PathLike) -> Tradeoff:
    """Read a trade-off that `--json`, `--out` or `Tradeoff.save` wrote.

    Args:
        path: The file, or the folder that holds tradeoff.json.

    Returns:
        A trade-off equal to the one that was saved.

    Raises:
        InputError: The file is unreadable, damaged, or of a later format.

    Example:
        >>> from hybrid import Network, Problem, tradeoff
        >>> answer = tradeoff(Problem(Network.from_matrix([[0, 4], [3, 0]]), p=1, q=1))
        >>> load_tradeoff(answer.save("tradeoff")[0]) == answer
        True
    """
    return load(path, TRADEOFF, Tradeoff, infinite=NO_LIMIT)
