"""The files by which a run and its jobs communicate. They last only as long as the run."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestgrid.store.layout import Results, read_json


@dataclass(frozen=True)
class JobManifest:
    """One run's folder. Its name is unique, so a stray job of an older run does no harm."""

    results: Results
    run: str

    @property
    def folder(self) -> Path:
        """The run's folder, which holds a folder for each study."""
        return self.results.work / self.run

    def put(self, study: str, name: str, job_input: Any) -> None:
        """Store the input of a job."""
        (self.folder / study).mkdir(parents=True, exist_ok=True)
        (self.folder / study / f"{name}.input").write_bytes(pickle.dumps(job_input))

    def get(self, study: str, name: str) -> Any:
        """Return the input of a job."""
        return pickle.loads((self.folder / study / f"{name}.input").read_bytes())

    def receipt(self, study: str, task: int) -> Path:
        """Return the file that records a finished task's CPU seconds and failed cells."""
        return self.folder / study / f"task-{task}.receipt"

    def failure(self, fingerprint: str) -> Path:
        """Return the file that records why an upstream step gave no result."""
        return self.folder / f"{fingerprint}.failed"

    def receipts(self, study: str) -> list[Path]:
        """Return the receipts of a study's finished tasks."""
        return list((self.folder / study).glob("*.receipt"))

    def mark(self, study: str, job: str) -> Path:
        """Return the file that Snakemake creates when a job has succeeded."""
        return self.folder / study / f"{job}.done"

    def error(self, study: str, job: str) -> Path:
        """Return the file that records why a job's last attempt stopped."""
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
        """Return whether Snakemake will start a job again if this attempt fails."""
        attempts = self.folder / study / f"{job}.attempts"
        retries = read_json(self.folder / "retries.json").get("retries", 0)
        return attempts.exists() and attempts.stat().st_size <= retries

    def has_own_code(self, study: str) -> bool:
        """Return whether a study's jobs may call a user's function."""
        return (self.folder / study / "own-code.input").exists()

    def errors(self, refusals: bool = False) -> list[str]:
        """Return the errors of the jobs that never succeeded, or only their refusals."""
        paths = sorted(self.folder.glob("*/*.error"))
        paths = [path for path in paths if not refusals or read_json(path).get("refusal")]
        paths = [path for path in paths if not self.mark(path.parent.name, path.stem).exists()]
        return [f"{p.parent.name}, {p.stem}: {read_json(p).get('message')}" for p in paths]


def jobs_file(results: Results) -> Path:
    """Return the file that lists the jobs. The Snakefile reads it, on every cluster node."""
    return results.work / "jobs.json"
