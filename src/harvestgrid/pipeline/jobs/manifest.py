"""The files through which a run and its jobs talk. They last only as long as the run."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestgrid.store.layout import Results, read_json


@dataclass(frozen=True)
class JobManifest:
    """One run's folder. Its name is new each time, so a stray job of an older run does no harm."""

    results: Results
    run: str

    @property
    def folder(self) -> Path:
        """Holds a folder for each study."""
        return self.results.work / self.run

    def put(self, study: str, name: str, order: Any) -> None:
        """Leave a job its input."""
        (self.folder / study).mkdir(parents=True, exist_ok=True)
        (self.folder / study / f"{name}.order").write_bytes(pickle.dumps(order))

    def get(self, study: str, name: str) -> Any:
        """A job's input."""
        return pickle.loads((self.folder / study / f"{name}.order").read_bytes())

    def receipt(self, study: str, task: int) -> Path:
        """Written when a task's cells are stored: its CPU seconds and its failures."""
        return self.folder / study / f"task-{task}.receipt"

    def failure(self, fingerprint: str) -> Path:
        """Written when an upstream step could not give its result."""
        return self.folder / f"{fingerprint}.failed"

    def receipts(self, study: str) -> list[Path]:
        """Those of a study's finished tasks."""
        return list((self.folder / study).glob("*.receipt"))

    def mark(self, study: str, job: str) -> Path:
        """Made by Snakemake when a job has succeeded."""
        return self.folder / study / f"{job}.done"

    def error(self, study: str, job: str) -> Path:
        """Holds why a job's last attempt stopped."""
        return self.folder / study / f"{job}.error"

    def report_error(self, study: str, job: str, message: str, refusal: bool = False) -> None:
        """Tell the run why a job stopped, and whether that was to spare a user's file."""
        if self.folder.is_dir():
            self.results.write_json(
                self.error(study, job), {"message": message, "refusal": refusal}
            )

    def allow_retries(self, retries: int) -> None:
        """Tell the jobs how often Snakemake starts a failed one again, with more memory."""
        if retries:
            self.results.write_json(self.folder / "retries.json", {"retries": retries})

    def count_attempt(self, study: str, job: str) -> None:
        """Note that Snakemake has started a job."""
        with (self.folder / study / f"{job}.attempts").open("a") as file:
            file.write("x")

    def will_be_retried(self, study: str, job: str) -> bool:
        """Whether Snakemake starts a job again if this attempt fails."""
        attempts = self.folder / study / f"{job}.attempts"
        retries = read_json(self.folder / "retries.json").get("retries", 0)
        return attempts.exists() and attempts.stat().st_size <= retries

    def has_own_code(self, study: str) -> bool:
        """Whether a study's jobs may call a function of the user's."""
        return (self.folder / study / "own-code.order").exists()

    def errors(self, refusals: bool = False) -> list[str]:
        """Why jobs stopped, but for those that succeeded at a later attempt; or only refusals."""
        paths = sorted(self.folder.glob("*/*.error"))
        paths = [path for path in paths if not refusals or read_json(path).get("refusal")]
        paths = [path for path in paths if not self.mark(path.parent.name, path.stem).exists()]
        return [f"{p.parent.name}, {p.stem}: {read_json(p).get('message')}" for p in paths]


def jobs_file(results: Results) -> Path:
    """The job list that the Snakefile reads, in every job of a cluster too."""
    return results.work / "jobs.json"
