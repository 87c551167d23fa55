"""What a result, a check and a trade-off all keep of the problem that they answer."""

import inspect
from collections.abc import Mapping
from dataclasses import field
from typing import TYPE_CHECKING, Any, Literal

from hybrid.model.candidates import Candidates, candidates_of
from hybrid.model.frozen import FrozenMapping
from hybrid.model.network import Id
from hybrid.model.origin import InputFile
from hybrid.model.problem import Problem
from hybrid.model.restating import saved_reading
from hybrid.settings.objectives import ObjectiveName
from hybrid.settings.problem import SAVED
from hybrid.version import version


class Stated:
    """The base of an answer's dataclass. It adds a keyword field for each saved setting and each fact below.

    An answer spells out such a field only where a release made it a positional argument.

    Attributes:
        unit, fast_speed: The network's.
        free_counts: Those of "p" and "q" that were "any".
        candidates, straight_lines: Where new sites could open, and whether first legs are straight lines.
        version, inputs: The version of transferloc, and an `InputFile` for each file that was read.
        reading: The options of `read` that name no file, such as `speed`.
    """

    unit: str = ""
    fast_speed: float | None = None
    free_counts: tuple[Literal["p", "q"], ...] = ()
    candidates: Candidates | None = None
    straight_lines: bool = False
    version: str = ""
    inputs: tuple[InputFile, ...] = ()
    reading: Mapping[str, Any] = FrozenMapping({})

    if TYPE_CHECKING:  # The type checker cannot see added fields, so those that code names are repeated.
        criterion: ObjectiveName
        weighted: bool
        existing_facilities: tuple[Id, ...]
        existing_transfer_points: tuple[Id, ...]
        within: float | None
        max_time: float | None
        facility_cost: float | Mapping[str, float] | None
        transfer_cost: float | Mapping[str, float] | None
        budget: float | None
        value_of_time: float | None
        facility_capacity: float | Mapping[str, float] | None
        transfer_capacity: float | Mapping[str, float] | None
        load: float | Mapping[str, float] | None
        split: bool

    def __init_subclass__(cls) -> None:
        if Stated not in cls.__bases__:
            return
        annotations = inspect.get_annotations(cls)
        for name, (annotation, default) in _added_fields().items():
            if name not in annotations:
                annotations[name] = annotation
                # JSON changes the containers in `reading`, and a loaded answer must equal the saved one.
                setattr(
                    cls, name, field(default=default, kw_only=True, hash=False, compare=name != "reading")
                )
        cls.__annotations__ = annotations


def _added_fields() -> dict[str, tuple[Any, Any]]:
    """The annotation and the default of each."""
    added = {}
    for setting in SAVED:
        annotation = setting.type.saved_type
        added[setting.attribute] = (
            annotation | None if setting.default is None else annotation,
            setting.default,
        )
    for name, annotation in inspect.get_annotations(Stated).items():
        added[name] = (annotation, getattr(Stated, name))
    return added


def stated(problem: Problem) -> dict[str, Any]:
    """The values of all those fields."""
    network = problem.network
    return {
        **problem.saved,
        "unit": network.unit,
        "fast_speed": network.fast_speed,
        "free_counts": tuple(count for count in ("p", "q") if getattr(problem, count) == "any"),
        "candidates": candidates_of(problem.instance, network.site_ids),
        "straight_lines": network.straight_lines,
        "version": version(),
        "inputs": network.origin.files,
        "reading": saved_reading(problem),
    }
