"""Finding the cell whose user code killed its process, and continuing without that cell.

A task that calls a user's function keeps a marker file while it runs. Dask restarts the tasks of a
dead worker, and `supervise` restarts a dead job. A task that then finds its own marker runs each
cell in an isolated process, whose death is an ordinary error. So isolation costs nothing until
something has died.
"""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import traceback
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from harvestgrid.pipeline.jobs.manifest import JobManifest
from harvestgrid.pipeline.running import watchdog

# This takes some work and the names of the user's functions that it calls, and returns its result.
Caller = Callable[[Callable[[], Any], Sequence[str]], Any]


class Crash(Exception):
    """A process ended in the middle of its work."""

    def __init__(self, status: int, functions: Sequence[str]) -> None:
        super().__init__(status, functions)
        self.killed = status == -signal.SIGKILL
        """Whether it was ended as the system ends a process that takes too much memory."""

    def __str__(self) -> str:
        status, functions = self.args
        how = f"exited with status {status}"
        if status < 0:
            how = f"was ended by signal {-status} ({signal.strsignal(-status)})"
        running = f" that ran {' and '.join(functions)}" if functions else ""
        return f"the process{running} {how}" + ", perhaps for lack of memory" * self.killed


def _marker_folder(manifest: JobManifest, study: str, job: str) -> Path:
    return manifest.folder / study / f"{job}.running"


def finished(manifest: JobManifest, study: str, job: str) -> Path:
    """Return the file that shows a supervised job ended, since user code can exit with 0."""
    return manifest.folder / study / f"{job}.finished"


@contextmanager
def _marked(marker: Path, words: str = "") -> Iterator[None]:
    """Create a marker file that remains only if the process dies inside this context."""
    marker.parent.mkdir(exist_ok=True)
    marker.write_text(words, encoding="utf-8")
    try:
        yield
    except Exception:
        marker.unlink(missing_ok=True)
        raise
    marker.unlink(missing_ok=True)


@contextmanager
def naming_on_crash(manifest: JobManifest, study: str, job: str, function: str) -> Iterator[None]:
    """Make the job's error name `function` if the process dies inside this context."""
    with _marked(_marker_folder(manifest, study, job) / f"{uuid.uuid4().hex}.named", function):
        yield


class _IsolatedProcess:
    """A child process that runs calls one at a time, and is replaced when it dies."""

    def __init__(self, on_crash: Callable[[], None]) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._on_crash = on_crash

    def call(self, work: Callable[[], Any], functions: Sequence[str]) -> Any:
        if not functions:
            return work()
        used = self._process is not None
        process = self._process = self._process or subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | watchdog.lead(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert process.stdin and process.stdout
        try:
            pickle.dump(work, process.stdin)
            process.stdin.flush()
            result, error, out_of_memory = pickle.load(process.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            status = process.wait()
            self.close()
            if used:  # Earlier work may have done the harm.
                return self.call(work, functions)
            self._on_crash()
            raise Crash(status, functions) from None
        if error:
            raise error from MemoryError() if out_of_memory else None
        return result

    def close(self) -> None:
        if self._process:
            with suppress(BrokenPipeError):
                self._process.communicate()
            self._process = None


@contextmanager
def guarded(
    manifest: JobManifest, study: str, job: str, task: str, own_code: bool
) -> Iterator[Caller]:
    """Yield a caller for a task's work, which isolates it if this job has crashed before."""
    marker = _marker_folder(manifest, study, job) / f"{task}.task"
    crashed = marker.with_name("crashed")
    if not own_code:
        yield lambda work, _: work()
    elif marker.exists() or crashed.exists():
        with closing(_IsolatedProcess(crashed.touch)) as isolated:
            yield isolated.call
    else:
        with _marked(marker):
            yield lambda work, _: work()


def supervise(manifest: JobManifest, study: str, job: str, command: list[str]) -> int:
    """Run a job, restart it each time that it dies in a new task, and return its status."""
    markers, done = _marker_folder(manifest, study, job), finished(manifest, study, job)
    manifest.count_attempt(study, job)
    while True:
        for path in (done, manifest.error(study, job), *markers.glob("*.named")):
            path.unlink(missing_ok=True)
        before = set(markers.glob("*.task"))
        status = subprocess.run(command, env=os.environ | watchdog.lead(), check=False).returncode
        if done.exists():
            return 0
        # A cluster's own retry comes first, since that has more memory.
        if set(markers.glob("*.task")) <= before or manifest.will_be_retried(study, job):
            break
    if not manifest.error(study, job).exists():
        named = sorted({path.read_text(encoding="utf-8") for path in markers.glob("*.named")})
        manifest.report_error(study, job, str(Crash(status, named)))
    return 1


def _serve() -> None:
    """Do the work that comes on standard input, and answer on standard output."""
    watchdog.follow(watchdog.end_job)
    faulthandler.enable()
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The user's code may read and print.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    while requests.peek(1):
        work = pickle.load(requests)
        try:
            answer: tuple[Any, Exception | None, bool] = work(), None, False
        except Exception as error:
            traceback.print_exc()
            answer = None, error, isinstance(error.__cause__ or error, MemoryError)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
