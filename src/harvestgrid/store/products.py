"""What a stage wrote into a study's folder, with checksums, so that it can be trusted or redone."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from harvestgrid.foundation.files.writing import check_folder, refuse_overwriting
from harvestgrid.foundation.hashing.fingerprints import checksum
from harvestgrid.store.layout import Results, files_under, read_json

# Each is a whole, replaced or removed as one. Elsewhere, only listed files are.
_WHOLES = {
    "cubes": ("trajectories.zarr", "performance.zarr", "performance.nc", "provenance.json"),
    "analyses": (),
    "report": ("report.html",),
}
STAGES = tuple(_WHOLES)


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
        """Names what they were made from."""
        return read_json(self._record).get("fingerprint")

    def is_whole(self, name: str) -> bool:
        """Whether one file is as it was written."""
        path = self.results.study(self.study) / name
        return path.is_file() and checksum(path) == self._listed().get(name)

    def faults(self) -> list[str]:
        """What is missing or is not as it was written."""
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
        """The files that are there, but not as they were written."""
        folder = self.results.study(self.study)
        return [
            folder / n for n in self._listed() if (folder / n).is_file() and not self.is_whole(n)
        ]

    @property
    def _unlisted(self) -> Path:
        """Names the tables and figures that were there when the report's record was found lost."""
        return self.results.state(self.study) / "unlisted.json"

    def _record_is_lost(self) -> bool:
        """Whether a run left its wholes here, and their record is gone or damaged."""
        folder = self.results.study(self.study)
        was_run = (self.results.state(self.study) / "format.json").is_file() or (
            (folder / "provenance.json").is_file()
            and "cell_keys" in read_json(folder / "provenance.json")
        )
        there = any((folder / name).exists() for name in _WHOLES[self.stage])
        return was_run and there and not self._listed()

    def in_the_way(self, names: Iterable[str] = ()) -> list[Path]:
        """The user's own files that publishing the wholes, and these names, would replace."""
        folder, listed = self.results.study(self.study), self._listed()
        ours = {*listed, *(name.partition("/")[0] for name in listed)}
        ours.update(read_json(self._unlisted).get("files", ()))
        wanted = (*_WHOLES[self.stage], *(n for n in names if not n.startswith(".state/")))
        found = [folder / n for n in wanted if n not in ours and os.path.lexists(folder / n)]
        return [] if found and self._record_is_lost() else found

    def retract(self) -> None:
        """Take them away, and those of the stages after, which would be stale."""
        folder = self.results.study(self.study)
        for stage in reversed(STAGES[STAGES.index(self.stage) :]):
            products = Products(self.results, self.study, stage)
            if stage == "report" and products._record_is_lost():
                paths = (*files_under(folder / "tables"), *files_under(folder / "figures"))
                names = [path.relative_to(folder).as_posix() for path in paths]
                self.results.write_json(self._unlisted, {"files": names})
            with self.results.scratch() as bin_:
                for name in _WHOLES[stage]:
                    if (folder / name).exists():
                        (folder / name).replace(bin_ / name)
            for name in products._listed():
                if name.partition("/")[0] not in _WHOLES[stage]:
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
        folder, wholes = self.results.study(self.study), _WHOLES[self.stage]
        singles = [name for name in files if name.partition("/")[0] not in wholes]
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
        for name in wholes:
            if (made / name).exists():
                (made / name).replace(folder / name)
