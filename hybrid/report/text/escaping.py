"""Keeps users' text as text in a terminal and in a picture."""

import re
import unicodedata

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
LEFT_TO_RIGHT_MARK = "\u200e"


def printable(text: object) -> str:
    """One line without the control characters that would steer a terminal or break an SVG file."""
    return _CONTROL.sub(" ", str(text))


def isolated(name: str) -> str:
    """Return a name that cannot change places with the numbers and names after it, as Arabic ones would."""
    if name.isascii():
        return name
    directions = [kind for kind in map(unicodedata.bidirectional, name) if kind in ("L", "R", "AL")]
    return name + LEFT_TO_RIGHT_MARK if directions and directions[-1] != "L" else name


def plain_label(text: object) -> str:
    """Text that matplotlib shows as it is, and does not read as a formula."""
    return printable(text).replace("$", r"\$")
