"""Results that are read lazily, and so may be replaced by a rerun while they are open."""

from pathlib import Path
from typing import Any

import xarray as xr
from zarr.storage import LocalStore

from harvestgrid.foundation.errors import InputError


class AsOpened:
    """One file as it was when this was made. Each run publishes new files by rename."""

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
        """Refuse to go on if it has been replaced."""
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
    """Lazily. Reading it after a rerun has replaced it is an error."""
    store = _GuardedStore(path, read_only=True)
    store.opened = AsOpened(path / ".zmetadata")
    return xr.open_zarr(store)
