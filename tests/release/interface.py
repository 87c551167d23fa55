"""Describes the public interface as plain data."""

import dataclasses
import inspect
import re
from functools import cached_property

import hybrid
from tests.release.scenarios import transferloc

COMMANDS = ("", "demo", "solve", "check", "study", "tradeoff", "export")
# The manual does not document these.
INTERNAL = {"Problem.instance", "Problem.ids", "Network.site_positions"}


def parameters(function):
    """Each parameter's name, kind and default."""
    return [
        [name, item.kind.name, None if item.default is item.empty else repr(item.default)]
        for name, item in inspect.signature(function).parameters.items()
    ]


def described(value):
    if not inspect.isclass(value):
        return {"parameters": parameters(value)}
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    inherited = {*dir(tuple), *dir(Exception)}
    members = {
        name: inspect.getattr_static(value, name, None)
        for name in sorted({*dir(value), *fields} - inherited)
        if not name.startswith("_") and f"{value.__name__}.{name}" not in INTERNAL
    }
    methods = [
        name for name, item in members.items() if callable(item) and not isinstance(item, cached_property)
    ]
    plain_error = issubclass(value, Exception) and not inspect.isfunction(value.__init__)
    return {
        "parameters": [] if plain_error else parameters(value),
        "bases": [base.__name__ for base in value.__mro__[1:-1]],
        "attributes": [name for name in members if name not in methods],
        "methods": {name: parameters(getattr(value, name)) for name in methods},
    }


def flags(command):
    """Each flag in a command's help, and whether it takes a value."""
    words = [command, "--help-all"] if command else ["--help"]
    entries = re.findall(r"(?m)^  (-\S+(?: \S+)*)", transferloc(*words))
    return {
        flag: not entry.split()[-1].startswith("-")
        for entry in entries
        for flag in re.findall(r"(?:^|, )(--?[a-z][\w-]*)", entry)
    }


def unexported_classes():
    """Those that public functions return, though `hybrid` does not name them. It writes a file."""
    problem = hybrid.Problem(hybrid.Network.from_points([[0, 0], [3, 4], [6, 8]]), p=1, facilities=[0])
    study, tradeoff = hybrid.study(problem, methods="descent", seeds=1), hybrid.tradeoff(problem)
    values = {
        "Study.runs": study.runs[0],
        "Study.by_method": study.by_method[0],
        "Study.by_case": study.by_case[0],
        "Tradeoff.steps": tradeoff.steps[0],
        "Tradeoff.front": tradeoff.front[0],
        "export": hybrid.export(problem, "model.mps"),
    }
    return {name: type(value) for name, value in values.items()}
