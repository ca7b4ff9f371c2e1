"""Guards for results that are read lazily, and that a rerun could replace while they are open."""

from pathlib import Path
from typing import Any

import xarray as xr
from zarr.storage import LocalStore

from harvestgrid.foundation.errors import InputError


class AsOpened:
    """The state of a file when it was opened, by which its replacement can be detected."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._then = self._now()

    def _now(self) -> tuple[int, int] | None:
        try:
            status = self._file.stat()
        except FileNotFoundError:
            return None
        return status.st_mtime_ns, status.st_size

    def check(self) -> None:
        """Raise `InputError` if the file has been replaced or removed."""
        if self._now() != self._then:
            raise InputError(
                f"{self._file.parent} was replaced or removed after it was opened: open it again. "
                "To compare two runs, .load() the first, or give each its own 'out'"
            )


class _GuardedStore(LocalStore):
    """Labels are read on opening and chunks later, so a rerun could put them out of step."""

    opened: AsOpened

    async def get(self, *arguments: Any, **keywords: Any) -> Any:
        found = await super().get(*arguments, **keywords)
        self.opened.check()
        return found

    def get_sync(self, *arguments: Any, **keywords: Any) -> Any:
        found = super().get_sync(*arguments, **keywords)
        self.opened.check()
        return found


def open_cube(path: Path) -> xr.Dataset:
    """Open a cube lazily. Reading it after a rerun has replaced it is an error."""
    store = _GuardedStore(path, read_only=True)
    store.opened = AsOpened(path / ".zmetadata")
    return xr.open_zarr(store)
