"""A project file in Python."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.arguments import PathLike
from hybrid.errors import InputError
from hybrid.model.network import Network
from hybrid.model.problem import Problem
from hybrid.model.restating import project_settings
from hybrid.model.result import Result
from hybrid.project import building
from hybrid.project.studying import study_arguments
from hybrid.report.files.names import PROJECT
from hybrid.report.files.overwriting import protect_inputs
from hybrid.report.files.writing import file_in, writable_folder, write_text
from hybrid.settings.project_file import checked_settings, files_of, load_settings, project_text

if TYPE_CHECKING:
    from hybrid.research.study.outcome import Study


class Project:
    """A question that can be kept and shared: the input files, how to read them, the problem and the search.

    Args:
        input: The file of points, roads or travel times; for a study, a list of them.
        settings: Any keywords of `read`, `Problem`, `solve` and `study` that a file can hold, so paths in
            place of DataFrames. None leaves one unset.

    Raises:
        InputError: A setting is unknown or has the wrong type. No file is opened yet.

    Example:
        >>> _ = Path("line.csv").write_text("id,x,y\\nA,0,0\\nB,10,0\\nC,30,0")
        >>> path = Project("line.csv", p=1, facilities=["A"], alpha=0.5).save("problem.toml")
        >>> load_project(path).replace(alpha=0.1).solve().objective
        13.0
    """

    def __init__(self, input: PathLike | list[PathLike] | None = None, **settings: Any) -> None:
        given = {"input": input, **settings}
        self._settings = checked_settings({name: value for name, value in given.items() if value is not None})

    @staticmethod
    def from_problem(problem: Problem, **settings: Any) -> Project:
        """Return the project of a problem, with any further settings, such as `time_limit`.

        Raises:
            InputError: Its network did not come from `read`, with files alone.
        """
        own = project_settings(problem) if isinstance(problem, Problem) else None
        if own is None:
            raise InputError("only a Problem whose network was read from files alone can be a project")
        return Project(**own | settings)

    @property
    def settings(self) -> Mapping[str, Any]:
        """A copy of those that are set, by their Python names and with absolute paths."""
        return deepcopy(self._settings)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Project) and self._settings == other._settings

    def __repr__(self) -> str:
        return f"Project({', '.join(f'{name}={value!r}' for name, value in self._settings.items())})"

    def replace(self, **changes: Any) -> Project:
        """Return a project that differs in some settings. None unsets one."""
        return Project(**self._settings | changes)

    def read(self) -> Network:
        """Return the network, as the command reads it."""
        return building.network_of(self._settings)

    def problem(self) -> Problem:
        """Return the problem, on the input as it is at this moment."""
        return building.problem_of(self._settings, self.read())

    def solve(self, **arguments: Any) -> Result:
        """Solve the problem. `arguments` are keywords of `solve`, and overrule the project's."""
        from hybrid.solver.solve import solve

        return solve(self.problem(), **building.solve_arguments(self._settings) | arguments)

    def study(self, **arguments: Any) -> Study:
        """Run it as a study. `arguments` are keywords of `study`, and overrule the project's."""
        from hybrid.research.study.run import study

        return study(**study_arguments(self._settings) | arguments)

    def save(self, path: PathLike) -> Path:
        """Write the project file, or problem.toml in a folder that exists, and return its path.

        Raises:
            InputError: The file cannot be written, or is one of the inputs.
        """
        file = file_in(path, PROJECT)
        protect_inputs(files_of(self._settings), [file])
        write_text(file, project_text(self._settings, writable_folder(file.parent)))
        return file


def load_project(path: PathLike, *, allow_code: bool = False) -> Project:
    """Read a project file that was written by hand, by `--out`, or by `Project.save`. See `Project`.

    Args:
        path: The file, or the folder that holds problem.toml.
        allow_code: Whether it may name heuristics to import, or a Dask scheduler.

    Raises:
        InputError: The file is unreadable or of a later format, a key or a value is wrong, or it would
            run code. The message names the file and the key.
    """
    return Project(**load_settings(file_in(path, PROJECT), allow_code=allow_code).settings)
