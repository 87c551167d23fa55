"""Whether a plan is being checked against the files that it was solved from."""

from collections.abc import Sequence

from hybrid.model.origin import InputFile


def changed_inputs(solved: Sequence[InputFile], present: Sequence[InputFile]) -> dict[str, str]:
    """A warning for each file of the solve that the present input lacks unchanged, by the file's name.

    A file that was only renamed or moved has not changed. An input that was no file cannot be compared.
    """
    if not present:
        return {}
    hashes = {file.sha256 for file in present}
    return {file.name: _warning(file, present) for file in solved if file.sha256 not in hashes}


def _warning(file: InputFile, present: Sequence[InputFile]) -> str:
    in_its_place = [other.name for other in present if other.option == file.option]
    if file.name in in_its_place:
        return f"{file.name} has changed since the plan was solved; the verdict is about the file as it is"
    if in_its_place:
        return f"the input has changed: the plan was solved from {file.name}, and {in_its_place[0]} differs"
    flag = "--" + file.option.replace("_", "-")
    return f"the input has changed: the plan was solved with {file.name} as {flag}, and is checked without it"
