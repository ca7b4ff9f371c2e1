"""Mappings and lists that record the file and line on which each value was written."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestgrid.foundation.errors import InputError, Invalid

Key = str | int
KeyPath = tuple[Key, ...]


@dataclass(frozen=True)
class Place:
    """A line of a file."""

    file: Path
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class Map(dict[str, Any]):
    """A mapping with the place of each key."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[Key, Place] = {}

    @classmethod
    def at(cls, place: Place, **values: Any) -> "Map":
        """Create a mapping whose keys all have the same place."""
        made = cls()
        made.update(values)
        made.places = dict.fromkeys(values, place)
        return made

    def put(self, key: str, value: Any, place: Place) -> None:
        """Set a value and its place."""
        self[key] = value
        self.places[key] = place

    def copy(self) -> "Map":
        """Return a shallow copy that keeps the places."""
        twin = Map()
        twin.update(self)
        twin.places.update(self.places)
        return twin


class List(list[Any]):
    """A list with the place of each item."""

    def __init__(self, items: Sequence[Any] = (), places: Sequence[Place] = ()) -> None:
        super().__init__(items)
        self.places: dict[Key, Place] = dict(enumerate(places))

    def copy(self) -> "List":
        """Return a shallow copy that keeps the places."""
        return List(self, list(self.places.values()))


def place_of(data: Any, path: KeyPath, default: Place) -> Place:
    """Return the place of the value at `path`, or of the nearest value that contains it."""
    for key in path:
        if not isinstance(data, Map | List) or key not in data.places:
            break
        default, data = data.places[key], data[key]  # type: ignore[index]
    return default


def dotted(path: KeyPath) -> str:
    """Join a path with dots, as it is written in a study file."""
    return ".".join(map(str, path))


def refusal(place: Place, path: KeyPath, message: str) -> InputError:
    """Return an error that names the file, the line and the key."""
    return InputError(f"{place}: {dotted(path)}: {message}" if path else f"{place}: {message}")


@contextmanager
def refusing(data: Any, start: Place, *path: Key, prefix: KeyPath = ()) -> Iterator[None]:
    """Convert an `Invalid` raised in this context to an `InputError` that gives its line.

    The error's path is taken relative to `path` in `data`. `prefix` is the path of `data` itself.
    """
    try:
        yield
    except Invalid as error:
        path += error.path
        raise refusal(place_of(data, path, start), (*prefix, *path), str(error)) from None
