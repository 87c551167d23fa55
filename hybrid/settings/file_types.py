"""The types of settings that name files. In a project file their paths are relative to that file."""

import os
from typing import Any

from hybrid.settings import paths
from hybrid.settings.types import ValueType, as_list, is_id, require


class File(ValueType):
    """One file or folder."""

    expected = "a path in quotes"

    def __init__(self, metavar: str = "FILE", must_not_conflict: bool = False) -> None:
        self.metavar = metavar
        self.must_not_conflict = must_not_conflict

    def accepted(self, data: Any) -> Any:
        require(isinstance(data, str) and "\0" not in data)
        return data

    def located(self, value: Any, folder: str) -> Any:
        return paths.absolute(value, folder)

    def relative(self, value: Any, folder: str) -> Any:
        return paths.relative(value, folder)

    def files(self, value: Any) -> list[str]:
        return [value]


class Files(ValueType):
    """One or more files, to which a repeated flag adds."""

    metavar = "FILE"
    expected = "a path in quotes, or a list of them"

    def parsed(self, text: str) -> list[str]:
        return [text]

    def accepted(self, data: Any) -> list[Any]:
        require(data != [])
        return [File().accepted(item) for item in as_list(data)]

    def joined(self, earlier: Any, later: Any) -> list[Any]:
        return [*earlier, *later]

    def loses(self, earlier: Any, later: Any) -> bool:
        return False

    def is_path(self, item: Any, folder: str = "") -> bool:
        return True

    def located(self, value: Any, folder: str) -> list[Any]:
        return [paths.absolute(item, folder) if self.is_path(item, folder) else item for item in value]

    def relative(self, value: Any, folder: str) -> Any:
        items = [paths.relative(item, folder) if self.is_path(item) else item for item in value]
        return items[0] if len(items) == 1 else items

    def files(self, value: Any) -> list[str]:
        return [item for item in value if self.is_path(item)]


class Patterns(Files):
    """Files that may be named by wildcards."""

    def parsed(self, text: str) -> list[str]:
        return paths.matching(text)

    def located(self, value: Any, folder: str) -> list[Any]:
        names = [name for pattern in value for name in paths.matching(pattern, folder or None)]
        return super().located(names, folder)


class FilesOrIds(Files):
    """Lists of sites, each of which is a file or ids."""

    metavar = "FILE|ID,ID"
    expected = "a path or ids in quotes, or a list of those"

    def accepted(self, data: Any) -> list[Any]:
        require(all(map(is_id, as_list(data))))
        return [str(item) for item in as_list(data)]

    def is_path(self, item: Any, folder: str = "") -> bool:
        """A file in the current folder counts too, so that it cannot stand in for one that `folder` lacks."""
        return paths.names_a_file(os.path.join(folder, item)) or paths.names_a_file(item)
