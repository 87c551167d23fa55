"""The version of transferloc."""

from functools import cache


@cache
def version() -> str:
    """It is looked up on first use, as that is slow. A checkout that was never installed has none."""
    from importlib import metadata

    try:
        return metadata.version("transferloc")
    except metadata.PackageNotFoundError:
        return "unknown"
