"""Numbers separated by white space, as the benchmark formats have them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.core.arrays import Floats
from hybrid.errors import InputError


@dataclass
class Tokens:
    """A run of a file's lines, of which the first has the number `first_line`."""

    source: str
    lines: Sequence[str]
    first_line: int = 1

    def numbers(self) -> Floats:
        words = " ".join(self.lines).split()
        try:
            return np.array(words, np.float64)
        except ValueError:
            index = next(index for index, word in enumerate(words) if not is_number(word))
            raise InputError(f"{self.place(index)}: {words[index][:40]!r} is not a number") from None

    def place(self, index: int) -> str:
        """The file and line of the word at `index`."""
        ends = np.cumsum([len(line.split()) for line in self.lines])
        return f"{self.source}, line {self.first_line + np.searchsorted(ends, index, side='right')}"


def is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
