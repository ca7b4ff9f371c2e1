"""Where things lie in a results folder, and how files get there whole."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestgrid.foundation.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Results:
    """A results folder. Beside the studies and the logs, all is under `.harvestgrid`."""

    root: Path

    @property
    def private(self) -> Path:
        """What is not for people to read."""
        return self.root / ".harvestgrid"

    @property
    def cells(self) -> Path:
        """Stored cells, which all studies share."""
        return self.private / f"cells-v{FORMAT_VERSION}"

    @property
    def fits(self) -> Path:
        """Fitted trees and tuned values, which all studies share."""
        return self.private / f"fits-v{FORMAT_VERSION}"

    @property
    def work(self) -> Path:
        """The running workflow's orders and unfinished files. Each run starts it afresh."""
        return self.private / "work"

    @property
    def logs(self) -> Path:
        """The logs of the last run that had work to do."""
        return self.root / "logs"

    def study(self, name: str) -> Path:
        """A study's cubes and report."""
        return self.root / name

    def state(self, name: str) -> Path:
        """What was written for a study, and which cells it wants."""
        return self.study(name) / ".state"

    def studies(self) -> list[str]:
        """The studies that have been run here."""
        return sorted(path.parent.name for path in self.root.glob("*/.state"))

    def check_format(self) -> None:
        """Refuse a folder that a newer harvestgrid has written any part of."""
        for store in sorted(self.private.glob("*-v*")):
            if (version := store.name.rpartition("-v")[2]).isdecimal():
                refuse_if_newer(store, int(version))
        with suppress(OSError):
            for folder in sorted(self.root.iterdir()):
                check_format(folder)

    def free_bytes(self) -> int:
        """Free space on the disk that holds, or will hold, this folder."""
        root = self.root.absolute()
        return shutil.disk_usage(next(p for p in (root, *root.parents) if p.exists())).free

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A new folder on the same disk, from which files can be published by renaming."""
        folder = self.work / f"scratch-{uuid.uuid4().hex}"
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def write(self, path: Path, content: bytes) -> None:
        """Write a file so that it is either whole or as it was."""
        with self.scratch() as folder:
            (folder / "file").write_bytes(content)
            path.parent.mkdir(parents=True, exist_ok=True)
            (folder / "file").replace(path)

    def write_json(self, path: Path, value: Any) -> None:
        """`write`, as JSON."""
        self.write(path, json.dumps(value).encode())


def refuse_if_newer(path: Path, version: Any, known: int = FORMAT_VERSION) -> None:
    """A later harvestgrid wrote it, and this one could misread or spoil it."""
    if isinstance(version, int) and version > known:
        raise InputError(
            f"{path} has format version {version}, and this harvestgrid knows {known}. "
            "Nothing was changed: upgrade harvestgrid, or use another folder"
        )


def check_format(study: Path) -> None:
    """Refuse a study's folder if any of the places that give its format gives a newer one."""
    cubes = ("trajectories.zarr/.zattrs", "performance.zarr/.zattrs")
    for name in (".state/format.json", *cubes, "provenance.json"):
        with suppress(OSError):  # Not every folder here need be ours, or be readable.
            refuse_if_newer(study, read_json(study / name).get("format_version"))


def read_json(path: Path) -> dict[str, Any]:
    """A JSON object; empty if the file is missing or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def files_under(path: Path) -> list[Path]:
    """A file itself, or all the files in a folder."""
    if path.is_file():
        return [path]
    return sorted(Path(top) / name for top, _, names in os.walk(path) for name in names)
