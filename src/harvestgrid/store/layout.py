"""The layout of a results folder, and atomic writing of files into it."""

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
    """A results folder. It holds a folder for each study, the logs, and `.harvestgrid`."""

    root: Path

    @property
    def private(self) -> Path:
        """The hidden folder of files that only harvestgrid reads."""
        return self.root / ".harvestgrid"

    @property
    def cells(self) -> Path:
        """The folder of stored cells, which all studies share."""
        return self.private / f"cells-v{FORMAT_VERSION}"

    @property
    def fits(self) -> Path:
        """The folder of upstream results, such as tuned values, which all studies share."""
        return self.private / f"fits-v{FORMAT_VERSION}"

    @property
    def work(self) -> Path:
        """The folder of job manifests and unfinished files. Each run empties it first."""
        return self.private / "work"

    @property
    def logs(self) -> Path:
        """The folder of logs from the last run that had work to do."""
        return self.root / "logs"

    def study(self, name: str) -> Path:
        """Return the folder of a study's cubes and report."""
        return self.root / name

    def state(self, name: str) -> Path:
        """Return the folder that records which files a study has, and which cells it needs."""
        return self.study(name) / ".state"

    def studies(self) -> list[str]:
        """Return the names of the studies that have been run here."""
        return sorted(path.parent.name for path in self.root.glob("*/.state"))

    def check_format(self) -> None:
        """Refuse a folder of which any part was written by a newer harvestgrid."""
        for store in sorted(self.private.glob("*-v*")):
            if (version := store.name.rpartition("-v")[2]).isdecimal():
                refuse_if_newer(store, int(version))
        with suppress(OSError):
            for folder in sorted(self.root.iterdir()):
                check_format(folder)

    def free_bytes(self) -> int:
        """Return the free space on the disk that holds, or will hold, this folder."""
        root = self.root.absolute()
        return shutil.disk_usage(next(p for p in (root, *root.parents) if p.exists())).free

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """Yield a temporary folder on the same disk, whose files can be published by renaming."""
        folder = self.work / f"scratch-{uuid.uuid4().hex}"
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def write(self, path: Path, content: bytes) -> None:
        """Write a file atomically: it is either complete or unchanged."""
        with self.scratch() as folder:
            (folder / "file").write_bytes(content)
            path.parent.mkdir(parents=True, exist_ok=True)
            (folder / "file").replace(path)

    def write_json(self, path: Path, value: Any) -> None:
        """Write a value atomically, as JSON."""
        self.write(path, json.dumps(value).encode())


def refuse_if_newer(path: Path, version: Any, known: int = FORMAT_VERSION) -> None:
    """Refuse a file of a later format, which this version could misread or damage."""
    if isinstance(version, int) and version > known:
        raise InputError(
            f"{path} has format version {version}, and this harvestgrid knows {known}. "
            "Nothing was changed: upgrade harvestgrid, or use another folder"
        )


def check_format(study: Path) -> None:
    """Refuse a study's folder if any of its files declares a newer format."""
    cubes = ("trajectories.zarr/.zattrs", "performance.zarr/.zattrs")
    for name in (".state/format.json", *cubes, "provenance.json"):
        with suppress(OSError):  # Not every folder here need be ours, or be readable.
            refuse_if_newer(study, read_json(study / name).get("format_version"))


def read_json(path: Path) -> dict[str, Any]:
    """Return the JSON object in a file, or an empty one if the file is missing or damaged."""
    try:
        value = json.loads(path.read_bytes())
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, ValueError):
        return {}
    return value if isinstance(value, dict) else {}


def files_under(path: Path) -> list[Path]:
    """Return all the files in a folder, or the path itself if it is a file."""
    if path.is_file():
        return [path]
    return sorted(Path(top) / name for top, _, names in os.walk(path) for name in names)
