"""What was last worked out for one visitor, so that a page's rerun need not repeat it."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from manyzeros.messages import InputError

T = TypeVar("T")


class Memo:
    def __init__(self) -> None:
        self._slots: dict[str, tuple[Hashable, Any, str | None]] = {}

    def remember(self, slot: str, key: Hashable, build: Callable[[], T]) -> T:
        """The last value built for this slot if its key is unchanged. Refusals are kept too."""
        kept = self._slots.get(slot)
        if kept is None or kept[0] != key:
            self._slots.pop(slot, None)
            del kept  # so that a large table is not held twice
            try:
                kept = self._slots[slot] = (key, build(), None)
            except InputError as error:
                kept = self._slots[slot] = (key, None, str(error))
        if kept[2] is not None:
            raise InputError(kept[2])
        return kept[1]

    def holds(self, slot: str, key: Hashable) -> bool:
        return slot in self._slots and self._slots[slot][0] == key

    def forget(self, slot: str | None = None) -> None:
        """One slot, or all of them."""
        self._slots = {name: kept for name, kept in self._slots.items() if slot not in (None, name)}
