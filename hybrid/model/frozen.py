"""Read-only mappings, for the fields of frozen answers."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from hybrid.settings.problem import BY_PLACE

Value = TypeVar("Value")


class FrozenMapping(Mapping[str, Value]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled and hashed."""

    def __init__(self, values: Mapping[str, Value]) -> None:
        self._items = dict(values)

    def __getitem__(self, name: str) -> Value:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)

    def __setstate__(self, state: dict[str, dict[str, Value]]) -> None:
        (self._items,) = state.values()  # Older pickles have another name for it.


def freeze_site_values(answer: object) -> None:
    """Make the values by site of a frozen dataclass read-only too."""
    for name in BY_PLACE:
        if isinstance(values := getattr(answer, name, None), Mapping):
            object.__setattr__(answer, name, FrozenMapping(values))
