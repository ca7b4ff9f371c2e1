"""Calling a user's function in a forked process, so that a crash cannot end this one."""

import faulthandler
import os
import select
import signal
import warnings
from collections.abc import Callable

import numpy as np

# A forked process has none of its parent's threads, so a library that waits for one could hang.
_TIMEOUT_SECONDS = 10
_MOST_BYTES = 8192


def _error_here(call: Callable[[], object], kind: type[Exception]) -> str:
    try:
        with np.errstate(all="ignore"):
            call()
    except Exception as error:
        return str(error) if isinstance(error, kind) else ""
    return ""


def error_from(call: Callable[[], object], kind: type[Exception]) -> str:
    """Return the message if `call` raises an error of this kind, and otherwise an empty string."""
    if not hasattr(os, "fork"):
        return _error_here(call, kind)
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        try:
            faulthandler.disable()
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(_TIMEOUT_SECONDS)  # So that it ends even if this process is killed.
            os.write(writing, _error_here(call, kind).encode()[:_MOST_BYTES])
        finally:
            os._exit(0)
    os.close(writing)
    try:
        ready, _, _ = select.select([reading], [], [], _TIMEOUT_SECONDS)
        return os.read(reading, _MOST_BYTES).decode(errors="replace") if ready else ""
    finally:
        os.close(reading)
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
