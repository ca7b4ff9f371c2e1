"""The functions that a study names, in Python files or by entry points of installed packages."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.hashing.fingerprints import hash_of
from harvestgrid.foundation.hashing.locations import is_local, located
from harvestgrid.foundation.user_code.modules import Plugin

RULE_GROUP, MEASURE_GROUP = "harvestgrid.rules", "harvestgrid.measures"


class NoSuchFunction(LookupError):
    """Neither the file nor any installed package has a function of the name that is wanted."""


@cache
def installed(group: str, name: str) -> tuple[EntryPoint, str]:
    """Return an entry point, and the name and version of its package."""
    points = entry_points(group=group)
    found = list(points.select(name=name))
    if not found:
        raise NoSuchFunction(
            f"{unknown('installed function', name, sorted(points.names))} "
            f"(give a 'file', or install a package with this entry point in {group})"
        )
    packages = [f"{each.dist.name} {each.dist.version}" for each in found if each.dist]
    if len(found) > 1:
        raise NoSuchFunction(f"{' and '.join(packages)} each provide {name!r}: uninstall one")
    return found[0], "".join(packages)


@cache  # A process keeps the code that it first imported, so it keeps that code's hash too.
def _imported(point: EntryPoint) -> tuple[Any, str]:
    """Return what an entry point names, and a hash of its whole package."""
    function, top = point.load(), sys.modules[point.module.partition(".")[0]]
    files = [
        path
        for folder in getattr(top, "__path__", ())
        for path in sorted(Path(folder).rglob("*"))
        if path.suffix in (".py", ".so", ".pyd")
    ] or [Path(str(top.__file__))]
    return function, hash_of(path.read_bytes() for path in files)


@contextmanager
def _not_exiting() -> Iterator[None]:
    try:
        yield
    except SystemExit as stop:
        raise RuntimeError(f"it called exit({stop.code!r})") from stop


class UserFunction:
    """A user's function, from a file or, if there is no file, from an entry point of `group`."""

    def __init__(
        self, group: str, file: str | None, name: str, expected_hash: str | None = None
    ) -> None:
        self.name = name
        self._plugin: Plugin | None = None
        if file is None:
            point, source = installed(group, name)
            with _not_exiting():
                found, code = self._load(point)
            self.hash = hash_of(each.encode() for each in (source, point.value, code))
            change = "is not the code that the run was planned with: install that on every worker"
            lacking = f"{point.value} is not a function"
        else:
            with _not_exiting():
                self._plugin = Plugin(file, Path(file).read_bytes(), name)
            source, self.hash = Path(file).name, self._plugin.hash
            found = self._plugin.function(name)
            change = (
                "or a module that it imports changed after the run was planned, or this process "
                "finds other modules than the planner did: run it again"
            )
            lacking = "" if found else unknown("function", name, self._plugin.function_names())
        if expected_hash not in (None, self.hash):
            raise RuntimeError(f"{source} {change}")
        if not callable(found):
            raise NoSuchFunction(lacking)
        self.plain: Callable[..., Any] = found
        self.label = f"{name}() of {source}"

    def _load(self, point: EntryPoint) -> tuple[Any, str]:
        """Return an entry point's function and hash. An editable install is loaded afresh."""
        if not point.attr or not any(map(is_local, located(point.module.partition(".")[0]))):
            return _imported(point)
        name, dot, rest = point.attr.partition(".")
        source = f"from {point.module} import {name} as found\nfunction = found{dot}{rest}"
        self._plugin = Plugin(None, source.encode(), "function")
        return self._plugin.function("function"), self._plugin.hash

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        with _not_exiting():
            if self._plugin:
                return self._plugin.call(self.plain, *arguments, **keywords)
            return self.plain(*arguments, **keywords)


def place_in(file: str | None, error: BaseException) -> str:
    """Name the innermost line of a user's file that an error passed through, if there is one."""
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename == file]
    return "".join(f" (line {each.lineno} of {Path(each.filename).name})" for each in frames[-1:])
