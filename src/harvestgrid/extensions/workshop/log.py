"""The workshop's log, with a line of JSON for each event. Each is saved before the response."""

import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Final, Literal, NamedTuple

from filelock import FileLock, Timeout
from pydantic import AwareDatetime, BaseModel, Field, FiniteFloat, TypeAdapter, ValidationError

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.text import read_bytes
from harvestgrid.store.layout import refuse_if_newer

FILE_NAME = "decisions.jsonl"
_FORMAT: Final = 1
_MOST_BYTES = 200_000_000

Stage = Literal["practice", "scenario"]


class _Event(BaseModel):
    event: str
    time: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))


class Opened(_Event):
    """The server started."""

    event: Literal["opened"] = "opened"
    format: Literal[1] = _FORMAT
    room: str
    """An identifier that distinguishes this log's cookie from those of other logs."""
    design: str
    version: str


class Joined(_Event):
    """A new participant joined."""

    event: Literal["joined"] = "joined"
    participant: str
    name: str
    code_hash: str
    seed: int
    order: tuple[int, ...]
    """The order in which the participant gets the scenarios, counted from 0."""
    risk_screen: bool
    uncertainty: bool


class Moved(_Event):
    """A participant reached a screen for the first time."""

    event: Literal["moved"] = "moved"
    participant: str
    stage: Stage
    trial: int
    """The run's number within its stage, from 1. One past the last scenario marks the end."""
    screen: str


class Decided(_Event):
    """A participant made a decision. The event has everything that a summary needs."""

    event: Literal["decided"] = "decided"
    participant: str
    stage: Stage
    trial: int
    name: str
    risk_screen: bool
    uncertainty: bool
    design: str
    levels: dict[str, str]
    seed: int
    replicate: int
    seconds: float
    bounds: dict[str, tuple[FiniteFloat, FiniteFloat]]
    start: dict[str, FiniteFloat]
    controls: dict[str, FiniteFloat]
    results: dict[str, float | None]
    score: int
    verdict: str


Event = Opened | Joined | Moved | Decided
_EVENT: TypeAdapter[Event] = TypeAdapter(Annotated[Event, Field(discriminator="event")])


class LogContents(NamedTuple):
    """A log's events, and a warning for each line that could not be read."""

    events: list[Event]
    warnings: list[str]


def read_log(file: Path) -> LogContents:
    """Read a log line by line, so that a damaged line does not affect the others."""
    raw, found = read_bytes(file, _MOST_BYTES).removeprefix(b"\xef\xbb\xbf"), LogContents([], [])
    for number, line in enumerate(raw.splitlines(), 1):
        try:
            if line.strip():
                found.events.append(_EVENT.validate_json(line))
        except ValidationError as error:
            for fault in error.errors():
                if fault["loc"] == ("opened", "format") and isinstance(fault["input"], int):
                    refuse_if_newer(file, fault["input"], _FORMAT)
            found.warnings.append(f"{file}:{number}: this line is torn or damaged, and is left out")
    first_write_torn = b'{"event":"opened"'.startswith(raw[:17].strip(b"\0\n"))
    if found.warnings and not found.events and not first_write_torn:
        raise InputError(f"{file} is not a workshop's log, which is JSON lines in UTF-8")
    return found


class Log:
    """The log in a folder, which only one server at a time may hold."""

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file: give --log a folder")
        folder.mkdir(parents=True, exist_ok=True)
        self.file = folder / FILE_NAME
        self._lock = FileLock(folder / ".lock", thread_local=False)
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"another workshop is logging to {folder}: stop it, or give another --log"
            ) from None
        self.file.touch(mode=0o600)
        with suppress(OSError):  # Sync the folder against power cuts. Windows cannot.
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def append(self, event: Event) -> None:
        """Append an event atomically: if this raises an error, nothing was written."""
        line = event.model_dump_json().encode() + b"\n"
        with self.file.open("r+b", buffering=0) as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - 1, 0))
            if file.read(1) not in (b"", b"\n"):  # Start a new line after an incomplete one.
                line = b"\n" + line
            try:
                if file.write(line) != len(line):
                    raise OSError(f"{self.file}: the disk is full")
                os.fsync(file.fileno())
            except OSError:
                file.truncate(size)
                raise

    def close(self) -> None:
        """Release the log for another server."""
        self._lock.release()
