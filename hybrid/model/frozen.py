"""Read-only mappings, for the fields of frozen answers."""

from collections.abc import Iterator, Mapping

from hybrid.settings.problem import BY_PLACE


class FrozenMapping(Mapping[str, float]):
    """A read-only mapping that, unlike MappingProxyType, can be pickled and hashed."""

    def __init__(self, numbers: Mapping[str, float]) -> None:
        self._numbers = dict(numbers)

    def __getitem__(self, name: str) -> float:
        return self._numbers[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __hash__(self) -> int:
        return hash(frozenset(self._numbers.items()))

    def __repr__(self) -> str:
        return repr(self._numbers)

    def __setstate__(self, state: dict[str, dict[str, float]]) -> None:
        (self._numbers,) = state.values()  # Older pickles have another name for it.


def freeze_site_values(answer: object) -> None:
    """Make the values by site of a frozen dataclass read-only too."""
    for name in BY_PLACE:
        if isinstance(values := getattr(answer, name, None), Mapping):
            object.__setattr__(answer, name, FrozenMapping(values))
