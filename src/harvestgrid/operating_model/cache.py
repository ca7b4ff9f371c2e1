"""The cache through which the scenarios of one task share a stock and its history."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Literal, TypeVar

Value = TypeVar("Value")
Item = Literal["stock", "model", "catchabilities", "length_bins", "prices", "fits", "history"]

# Fits to the history are small and slow to find, so many are kept. The rest can be large.
_CAPACITY: dict[Item, int] = {
    "stock": 8,
    "model": 4,
    "catchabilities": 2,
    "length_bins": 8,
    "prices": 4,
    "fits": 256,
    "history": 8,
}


class ModelCache:
    """Keeps the most recently used stocks, fits and historical states. It changes no result.

    Whatever simulates many scenarios creates one and passes it to each. It is not thread-safe.
    A pickled or copied cache holds only the fits and the most recent historical state.
    """

    def __init__(self) -> None:
        self._items: dict[Item, OrderedDict[Hashable, Any]] = {
            item: OrderedDict() for item in _CAPACITY
        }

    def get(self, item: Item, key: Hashable, build: Callable[[], Value]) -> Value:
        """Return the `item` under `key`, which must hold all that `build` depends on."""
        kept = self._items[item]
        value: Value | None = kept.pop(key, None)
        kept[key] = value = build() if value is None else value
        if len(kept) > _CAPACITY[item]:
            kept.popitem(last=False)
        return value

    def keep_only_fits(self) -> None:
        """Free the memory of everything but the fits to the history."""
        for item, kept in self._items.items():
            if item != "fits":
                kept.clear()

    def __getstate__(self) -> dict[str, Any]:
        latest = OrderedDict(list(self._items["history"].items())[-1:])
        return {"_items": ModelCache()._items | {"fits": self._items["fits"], "history": latest}}
