"""Adapters for Slurm, PBS and SGE: how each takes a job, and how it lists its queue."""

import getpass
import math
import os
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

from harvestgrid.foundation.errors import InputError, unknown

Phase = Literal["alive", "stuck", "ended", "failed"]


@dataclass(frozen=True)
class JobRequest:
    """The name, log file and resources with which a job is submitted."""

    name: str
    """The name that all jobs of a run share, so that they can be found again."""
    label: str
    log: str
    threads: int
    mem_mb: int
    minutes: int
    partition: str | None
    account: str | None

    @property
    def clock(self) -> str:
        """The time as hours:minutes:seconds."""
        return f"{self.minutes // 60:02}:{self.minutes % 60:02}:00"


@dataclass(frozen=True)
class QueueEntry:
    """A job in the queue's listing. One that is stuck would never start."""

    number: str
    name: str
    phase: Phase
    state: str


def job_number(text: str) -> str | None:
    """Return the number in a job identifier such as `123`, `123.server` or `123;cluster`."""
    found = re.fullmatch(r"(\d+)([.;]\S*)?", text.strip())
    return found[1] if found else None


def _given(flags: dict[str, str | None]) -> list[str]:
    return [word for flag, value in flags.items() if value for word in (flag, value)]


class SchedulerAdapter(ABC):
    """The commands and formats of one kind of batch system."""

    name: str
    submit, show, cancel = "qsub", "qstat", "qdel"

    @abstractmethod
    def options(self, request: JobRequest) -> list[str]:
        """Return the options of the `submit` command for a job."""

    def listing(self, name: str) -> list[str]:
        """Return the options with which `show` lists at least the jobs of this name."""
        return []

    @abstractmethod
    def entry(self, number: str, columns: list[str]) -> QueueEntry:
        """Read one line of the queue's listing."""

    def entries(self, listing: str) -> list[QueueEntry]:
        """Read all that `show` printed, skipping its headings."""
        rows = [line.split() for line in listing.splitlines()]
        return [self.entry(number, row) for row in rows if row and (number := job_number(row[0]))]


class Slurm(SchedulerAdapter):
    """The adapter for Slurm. It does not need Slurm's accounting database."""

    name, submit, show, cancel = "slurm", "sbatch", "squeue", "scancel"
    _FAILED = re.compile(r"CANCELLED|DEADLINE|\w*FAIL\w*|OUT_OF_MEMORY|PREEMPTED|TIMEOUT")
    _OVER_A_LIMIT = re.compile(r"Partition(TimeLimit|NodeLimit|Config)|Max\w+PerJob|MaxMemPer")

    def options(self, request: JobRequest) -> list[str]:
        return [
            *("--parsable", "--export=ALL", "--nodes=1", "--ntasks=1"),
            *(f"--job-name={request.name}", f"--comment={request.label}"),
            *(f"--output={request.log.replace('%', '%%')}", "--open-mode=append"),
            *(f"--cpus-per-task={request.threads}", f"--mem={request.mem_mb}M"),
            f"--time={request.minutes}",
            *_given({"--partition": request.partition, "--account": request.account}),
        ]

    def listing(self, name: str) -> list[str]:
        mine = (f"--user={getpass.getuser()}", f"--name={name}")
        return ["--noheader", "--all", "--states=all", *mine, "--format=%i %j %T %r"]

    def entry(self, number: str, columns: list[str]) -> QueueEntry:
        _, name, state, *reason = columns
        if state == "PENDING" and self._OVER_A_LIMIT.search(why := " ".join(reason)):
            return QueueEntry(number, name, "stuck", why)
        if self._FAILED.fullmatch(state):
            return QueueEntry(number, name, "failed", state)
        return QueueEntry(number, name, "ended" if state == "COMPLETED" else "alive", state)


class Pbs(SchedulerAdapter):
    """The adapter for OpenPBS and PBS Professional."""

    name = "pbs"

    def options(self, request: JobRequest) -> list[str]:
        return [
            *("-V", "-S", "/bin/sh", "-N", request.name, "-j", "oe", "-o", request.log),
            *("-l", f"select=1:ncpus={request.threads}:mem={request.mem_mb}mb"),
            *("-l", f"walltime={request.clock}"),
            *_given({"-q": request.partition, "-A": request.account}),
        ]

    def entry(self, number: str, columns: list[str]) -> QueueEntry:
        name, state = columns[1], columns[4]
        return QueueEntry(number, name, "ended" if state in ("C", "F") else "alive", state)


class Sge(SchedulerAdapter):
    """The adapter for Grid Engine, which counts memory for each slot."""

    name = "sge"

    def options(self, request: JobRequest) -> list[str]:
        memory = math.ceil(request.mem_mb / request.threads)
        return [
            *("-terse", "-V", "-S", "/bin/sh", "-N", request.name, "-j", "y", "-o", request.log),
            # h_vmem would cap address space, of which Python's libraries reserve far more.
            *("-l", f"mem_free={memory}M,h_rt={request.clock}"),
            *(("-pe", "smp", str(request.threads)) if request.threads > 1 else ()),
            *_given({"-q": request.partition, "-A": request.account}),
        ]

    def entry(self, number: str, columns: list[str]) -> QueueEntry:
        name, state = columns[2], columns[4]
        return QueueEntry(number, name, "stuck" if "E" in state else "alive", state)


def find_adapter(name: str) -> SchedulerAdapter:
    """Return an adapter by name. `qsub` stands for whichever of PBS and SGE this machine has."""
    schedulers: dict[str, SchedulerAdapter] = {each.name: each for each in (Slurm(), Pbs(), Sge())}
    schedulers["qsub"] = schedulers["sge" if os.environ.get("SGE_ROOT") else "pbs"]
    if name not in schedulers:
        raise InputError(unknown("batch system", name, schedulers))
    return schedulers[name]
