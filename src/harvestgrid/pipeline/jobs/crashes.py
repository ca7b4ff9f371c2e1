"""Finding which cell's code ended its process, and going on without that cell.

Work that calls a user's function leaves a mark while it runs. Dask starts a dead worker's tasks
again, and `supervise` a dead job. Work that then finds its own mark runs each cell in a process
apart, whose death is an error like any other. So nothing is run apart until something has died.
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

# From some work, and words for the user's functions that it calls, to its result.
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


def _marks(manifest: JobManifest, study: str, job: str) -> Path:
    return manifest.folder / study / f"{job}.running"


def finished(manifest: JobManifest, study: str, job: str) -> Path:
    """Made at the end of a supervised job, since a user's code can exit with status 0."""
    return manifest.folder / study / f"{job}.finished"


@contextmanager
def _marked(mark: Path, words: str = "") -> Iterator[None]:
    """The mark stays only if the process ends within."""
    mark.parent.mkdir(exist_ok=True)
    mark.write_text(words, encoding="utf-8")
    try:
        yield
    except Exception:
        mark.unlink(missing_ok=True)
        raise
    mark.unlink(missing_ok=True)


@contextmanager
def noting(manifest: JobManifest, study: str, job: str, function: str) -> Iterator[None]:
    """If the process ends within, the job's error names this function."""
    with _marked(_marks(manifest, study, job) / f"{uuid.uuid4().hex}.named", function):
        yield


class _Apart:
    """A process that does one piece of work after another, and is replaced when it dies."""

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
    """How a task is to do its work: apart, if it died before or another of the job's crashed."""
    mark = _marks(manifest, study, job) / f"{task}.task"
    crashed = mark.with_name("crashed")
    if not own_code:
        yield lambda work, _: work()
    elif mark.exists() or crashed.exists():
        with closing(_Apart(crashed.touch)) as apart:
            yield apart.call
    else:
        with _marked(mark):
            yield lambda work, _: work()


def supervise(manifest: JobManifest, study: str, job: str, command: list[str]) -> int:
    """Run a job, and again each time that it dies in a new task. Returns the exit status."""
    marks, done = _marks(manifest, study, job), finished(manifest, study, job)
    manifest.count_attempt(study, job)
    while True:
        for path in (done, manifest.error(study, job), *marks.glob("*.named")):
            path.unlink(missing_ok=True)
        before = set(marks.glob("*.task"))
        status = subprocess.run(command, env=os.environ | watchdog.lead(), check=False).returncode
        if done.exists():
            return 0
        # A cluster's own retry comes first, since that has more memory.
        if set(marks.glob("*.task")) <= before or manifest.will_be_retried(study, job):
            break
    if not manifest.error(study, job).exists():
        named = sorted({path.read_text(encoding="utf-8") for path in marks.glob("*.named")})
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
