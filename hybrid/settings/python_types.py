"""The annotations of settings that Python may give in more forms than a file can."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from pandas import Series

    from hybrid.core.arrays import Floats

Id = str | int
SiteValue: TypeAlias = "float | str | Sequence[float] | Floats | Mapping[Id, float] | Series"
