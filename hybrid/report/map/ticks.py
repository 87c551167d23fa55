"""Numbers along an axis, with thousands separators."""

import re

from matplotlib.ticker import ScalarFormatter


class GroupedTicks(ScalarFormatter):
    """Whole values, with no offset. Only tiny and huge ones get a power of ten."""

    def __init__(self) -> None:
        super().__init__(useOffset=False, useMathText=False, useLocale=False)
        self.set_powerlimits((-5, 13))

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = re.sub(r"\d+", lambda whole: f"{int(whole[0]):,}", super().__call__(x, pos), count=1)
        return text + super().get_offset().removeprefix("1")  # Such as 1e-9, or nothing.

    def get_offset(self) -> str:
        """Nothing, as a power of ten at the axis' end would cover the title."""
        return ""
