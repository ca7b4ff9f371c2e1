"""Issuing a study's warnings as Python warnings."""

import inspect
import warnings
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path


def warn_of(found: Iterable[object]) -> None:
    """Issue each as a warning that points to the line of the user's program that called us."""
    for each in found:
        frames = inspect.stack(context=0)
        ours = takewhile(lambda frame: Path(frame.filename).parent == Path(__file__).parent, frames)
        warnings.warn(str(each), stacklevel=len(list(ours)) + 1)
