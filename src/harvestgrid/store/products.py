"""What a stage wrote into a study's folder, with checksums, so that it can be trusted or redone."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from harvestgrid.fingerprints import checksum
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

    def retract(self) -> None:
        """Take them away, and those of the stages after, which would be stale."""
        folder = self.results.study(self.study)
        for stage in reversed(STAGES[STAGES.index(self.stage) :]):
            products = Products(self.results, self.study, stage)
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
        self.retract()
        self.results.write_json(self._record, {"fingerprint": fingerprint, "files": files})
        folder, wholes = self.results.study(self.study), _WHOLES[self.stage]
        for name in [name for name in files if name.partition("/")[0] not in wholes]:
            (folder / name).parent.mkdir(exist_ok=True)
            (made / name).replace(folder / name)
        for name in wholes:
            if (made / name).exists():
                (made / name).replace(folder / name)
