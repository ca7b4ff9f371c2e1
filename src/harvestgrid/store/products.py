"""The files that each stage writes into a study's folder, with checksums to detect damage."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from harvestgrid.foundation.files.writing import check_folder, refuse_overwriting
from harvestgrid.foundation.hashing.fingerprints import checksum
from harvestgrid.store.layout import Results, files_under, read_json

# Each of these is replaced or removed as a unit. Elsewhere, only the recorded files are touched.
_MAIN_FILES = {
    "cubes": ("trajectories.zarr", "performance.zarr", "performance.nc", "provenance.json"),
    "analyses": (),
    "report": ("report.html",),
}
STAGES = tuple(_MAIN_FILES)


def fit_file(fingerprint: str) -> str:
    """Return where a study's folder has the record of a fit to the data. The cube job writes it."""
    return f"conditioning/{fingerprint}.json"


@dataclass(frozen=True)
class Products:
    """The files of one stage of one study."""

    results: Results
    study: str
    stage: str

    @property
    def _record(self) -> Path:
        return self.results.state(self.study) / f"{self.stage}.json"

    def _listed(self) -> dict[str, str]:
        files = read_json(self._record).get("files")
        inside = isinstance(files, dict) and not any(
            name.startswith("/") or ".." in PurePosixPath(name).parts for name in files
        )
        return files if files and inside else {}

    @property
    def fingerprint(self) -> str | None:
        """The hash of all that the files were made from, or None if there is no record of them."""
        return read_json(self._record).get("fingerprint")

    def is_whole(self, name: str) -> bool:
        """Return whether one file is exactly as it was written."""
        path = self.results.study(self.study) / name
        return path.is_file() and checksum(path) == self._listed().get(name)

    def faults(self) -> list[str]:
        """Return a message for each file that is missing or altered."""
        folder, listed = self.results.study(self.study), self._listed()
        if not listed:
            return [f"{folder}: the {self.stage} stage has not finished"]

        def fault(name: str) -> str | None:
            if not (folder / name).is_file():
                return f"{folder / name}: missing"
            return None if checksum(folder / name) == listed[name] else f"{folder / name}: altered"

        with ThreadPoolExecutor(4) as pool:
            return [found for found in pool.map(fault, listed) if found]

    def altered(self) -> list[Path]:
        """Return the files that exist, but have changed since they were written."""
        folder = self.results.study(self.study)
        return [
            folder / n for n in self._listed() if (folder / n).is_file() and not self.is_whole(n)
        ]

    @property
    def _unlisted(self) -> Path:
        """The list of the tables and figures that existed when the report's record was lost."""
        return self.results.state(self.study) / "unlisted.json"

    def _record_is_lost(self) -> bool:
        """Return whether this stage's main files exist, but their record is gone or damaged."""
        folder = self.results.study(self.study)
        was_run = (self.results.state(self.study) / "format.json").is_file() or (
            (folder / "provenance.json").is_file()
            and "cell_keys" in read_json(folder / "provenance.json")
        )
        there = any((folder / name).exists() for name in _MAIN_FILES[self.stage])
        return was_run and there and not self._listed()

    def in_the_way(self, names: Iterable[str] = ()) -> list[Path]:
        """Return the user's files that publishing the main files and `names` would replace."""
        folder, listed = self.results.study(self.study), self._listed()
        ours = {*listed, *(name.partition("/")[0] for name in listed)}
        ours.update(read_json(self._unlisted).get("files", ()))
        wanted = (*_MAIN_FILES[self.stage], *(n for n in names if not n.startswith(".state/")))
        found = [folder / n for n in wanted if n not in ours and os.path.lexists(folder / n)]
        return [] if found and self._record_is_lost() else found

    def retract(self) -> None:
        """Remove this stage's files, and those of later stages, which would be out of date."""
        folder = self.results.study(self.study)
        for stage in reversed(STAGES[STAGES.index(self.stage) :]):
            products = Products(self.results, self.study, stage)
            if stage == "report" and products._record_is_lost():
                paths = (*files_under(folder / "tables"), *files_under(folder / "figures"))
                names = [path.relative_to(folder).as_posix() for path in paths]
                self.results.write_json(self._unlisted, {"files": names})
            with self.results.scratch() as bin_:
                for name in _MAIN_FILES[stage]:
                    if (folder / name).exists():
                        (folder / name).replace(bin_ / name)
            for name in products._listed():
                if name.partition("/")[0] not in _MAIN_FILES[stage]:
                    (folder / name).unlink(missing_ok=True)
            products._record.unlink(missing_ok=True)

    def publish(self, made: Path, fingerprint: str) -> None:
        """Move the contents of the folder `made` into the study's folder.

        The record goes first, so whatever a crash leaves is listed, and fails its check.
        """
        paths = files_under(made)
        with ThreadPoolExecutor(4) as pool:
            names = (path.relative_to(made).as_posix() for path in paths)
            files = dict(zip(names, pool.map(checksum, paths), strict=True))
        folder, main_files = self.results.study(self.study), _MAIN_FILES[self.stage]
        singles = [name for name in files if name.partition("/")[0] not in main_files]
        for parent in {(folder / name).parent for name in singles}:
            check_folder(parent)
        refuse_overwriting(self.in_the_way(singles))
        self.retract()
        self.results.write_json(self._record, {"fingerprint": fingerprint, "files": files})
        if self.stage == "report":
            self._unlisted.unlink(missing_ok=True)
        for name in singles:
            (folder / name).parent.mkdir(exist_ok=True)
            (made / name).replace(folder / name)
        for name in main_files:
            if (made / name).exists():
                (made / name).replace(folder / name)
