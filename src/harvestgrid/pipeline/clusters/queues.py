"""Submitting, polling and cancelling a run's jobs: the commands behind the cluster profiles.

A job has succeeded when it has written its marker file, whatever the queue says of it. Snakemake
starts this module for each job at each poll, so it imports little.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harvestgrid.pipeline.clusters.schedulers import (
    JobRequest,
    QueueEntry,
    SchedulerAdapter,
    find_adapter,
    job_number,
)
from harvestgrid.pipeline.jobs.manifest import JobManifest
from harvestgrid.store.layout import Results, read_json

VARIABLE = "HARVESTGRID_QUEUE"
# One listing serves a whole round of polls, to spare the cluster's controller.
_LISTING_SECONDS = 8
_ANSWER_SECONDS = 120


class QueueError(Exception):
    """A command of the batch system failed."""


def _call(*command: str) -> str:
    # A user's own filters for squeue and scancel would hide jobs.
    env = {k: v for k, v in os.environ.items() if not k.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        done = subprocess.run(
            command, env=env, capture_output=True, errors="replace", timeout=_ANSWER_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise QueueError(f"{command[0]}: {error}") from None
    if done.returncode:
        said = "; ".join((done.stderr or done.stdout).strip().splitlines())
        raise QueueError(said or f"{command[0]} ended with status {done.returncode}")
    return done.stdout


def _properties(script: Path) -> dict[str, Any]:
    """Read the properties that Snakemake writes at the head of a job's script."""
    found = re.search(r"^# properties = (.*)$", script.read_text(), re.MULTILINE)
    if not found:
        raise QueueError("the profile's jobscript needs the line '# properties = {properties}'")
    return json.loads(found[1])


def adapter_in(submit_command: str) -> SchedulerAdapter | None:
    """Return the adapter that a profile's submit command names, if it uses this module."""
    found = re.search(rf"{VARIABLE}\S*\s+submit\s+(\S+)", submit_command)
    return find_adapter(found[1]) if found else None


@dataclass(frozen=True)
class Queue:
    """The jobs of one run."""

    manifest: JobManifest

    @property
    def _folder(self) -> Path:
        return self.manifest.folder / ".queue"

    @property
    def _name(self) -> str:
        return f"hg-{self.manifest.run}"[:10]  # SGE lists no more of a name.

    @property
    def _settings(self) -> dict[str, Any]:
        return read_json(self._folder / "settings")

    @property
    def _adapter(self) -> SchedulerAdapter:
        return find_adapter(self._settings["adapter"])

    def _note(self, name: str, value: dict[str, Any]) -> None:
        self.manifest.results.write_json(self._folder / name, value)

    def _set_error_aside(self, study: str, job: str) -> None:
        """Remove a job's error before a new attempt, and keep that of the first attempt."""
        error, first = self.manifest.error(study, job), f"first-{study}-{job}"
        if error.exists() and not (self._folder / first).exists():
            self._note(first, read_json(error))
        error.unlink(missing_ok=True)

    def _report(self, study: str, job: str, message: str) -> None:
        # A retry may fail only because it asks for more, which would hide the real cause.
        if first := read_json(self._folder / f"first-{study}-{job}").get("message"):
            message = f"{first}\n    The last retry: {message}"
        self.manifest.report_error(study, job, message)

    def open(self, adapter: SchedulerAdapter, latency: float) -> dict[str, str]:
        """Prepare the queue, and return the environment that leads a profile to `main`."""
        self._note("settings", {"adapter": adapter.name, "latency": latency})
        root, script = self.manifest.results.root.absolute(), self._folder.absolute() / "command.sh"
        command = [sys.executable, "-P", "-m", __name__, str(root), self.manifest.run]
        script.write_text(f'exec {shlex.join(command)} "$@"\n')
        return {VARIABLE: str(script)}

    def submit(self, script: Path, extra_options: list[str]) -> str:
        """Submit one of Snakemake's job scripts, and return the job's identifier."""
        adapter, properties = self._adapter, _properties(script)
        study, job = properties["wildcards"]["study"], properties["wildcards"]["job"]
        resources = properties["resources"]
        log = self.manifest.results.logs / study / f"{job}.queue.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        if not self.manifest.error(study, job).exists():  # A retry adds to the log.
            log.unlink(missing_ok=True)
        request = JobRequest(
            name=self._name,
            label=f"{study}/{job}",
            log=str(log),
            threads=properties["threads"],
            mem_mb=resources["mem_mb"],
            minutes=resources["runtime"],
            **{key: str(resources.get(key, "")) or None for key in ("partition", "account")},
        )
        asked = f"cores: {request.threads}, MB: {request.mem_mb}, minutes: {request.minutes}"
        self._set_error_aside(study, job)
        try:
            said = _call(adapter.submit, *adapter.options(request), *extra_options, str(script))
            # Some sites print a banner as well.
            identifiers = [line.strip() for line in said.splitlines() if job_number(line)]
            if not identifiers:
                raise QueueError(f"{adapter.submit} gave no job number, but {said!r}")
        except QueueError as error:
            self._report(study, job, f"not submitted: {error} ({asked})")
            raise
        identifier = identifiers[-1].partition(";")[0]
        self._note(f"job-{job_number(identifier)}", {"study": study, "job": job, "asked": asked})
        return identifier

    def _entries(self) -> dict[str, QueueEntry]:
        adapter = self._adapter
        listing = _call(adapter.show, *adapter.listing(self._name))
        return {entry.number: entry for entry in adapter.entries(listing)}

    def _recently_alive(self, number: str) -> bool:
        last = read_json(self._folder / "alive")
        return number in last.get("jobs", ()) and time.time() < last["at"] + _LISTING_SECONDS

    def status(self, identifier: str) -> str:
        """Return a job's status for Snakemake: `running`, `success` or `failed`."""
        number = str(job_number(identifier))
        record = read_json(self._folder / f"job-{number}")
        study, job = record["study"], record["job"]
        mark, error = self.manifest.mark(study, job), self.manifest.error(study, job)
        if self._recently_alive(number) and not (mark.exists() or error.exists()):
            return "running"
        try:
            entries = self._entries()
        except QueueError as fault:
            print(f"The queue does not answer, and will be asked again: {fault}", file=sys.stderr)
            return "success" if mark.exists() else "running"
        alive = [each.number for each in entries.values() if each.phase == "alive"]
        self._note("alive", {"at": time.time(), "jobs": alive})
        if number in alive:
            return "running"
        if mark.exists():
            return "success"
        entry = entries.get(number)
        if entry and entry.phase == "stuck":
            with suppress(QueueError):
                _call(self._adapter.cancel, identifier)
            fate = f"could never start: {entry.state}"
        elif entry and entry.phase == "failed":
            fate = f"ended as {entry.state}"
        else:
            # Its marker file may still be on the way through the shared file system.
            gone = record.setdefault("gone", time.time())
            self._note(f"job-{number}", record)
            if time.time() < gone + self._settings["latency"] and not error.exists():
                return "running"
            fate = "left the queue unfinished"
        message = f"job {identifier} {fate} ({record['asked']})"
        print(f"{study}, {job}: {message}", file=sys.stderr)
        if not error.exists():
            self._report(study, job, message)
        return "failed"

    def cancel(self) -> None:
        """Cancel the remaining jobs. Snakemake misses those that it is submitting or polling."""
        if not self._settings or (self.manifest.folder / "index.done").exists():
            return
        try:
            mine = (each for each in self._entries().values() if each.name == self._name)
            if left := [each.number for each in mine if each.phase in ("alive", "stuck")]:
                _call(self._adapter.cancel, *left)
        except QueueError as error:
            print(f"Jobs named {self._name} may still be queued: {error}", file=sys.stderr)


def main(out: str, run: str, verb: str, *arguments: str) -> None:
    """Carry out `submit SYSTEM [OPTION...] SCRIPT` or `status IDENTIFIER`."""
    queue = Queue(JobManifest(Results(Path(out)), run))
    if verb == "status":
        print(queue.status(*arguments))
        return
    _, *options, script = arguments
    try:
        print(queue.submit(Path(script), options))
    except QueueError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
