"""Fingerprints of the code that some modules can run, in harvestgrid and in users' packages.

That code is the modules and all that they import, at any depth. An import inside a function
counts, and so does a string such as "harvestgrid.module:function". A module that imports by a
computed name counts as importing its whole package. The registry is the exception: the caller
adds the kinds that it uses, which `files_defining` finds.

Each file is read once, since a process keeps running the code that it first imported.
"""

import ast
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.hashing.fingerprints import fingerprint, hash_of
from harvestgrid.foundation.hashing.imports import ImportWalker
from harvestgrid.foundation.hashing.locations import (
    canonical,
    is_local,
    located,
    module_in,
    modules_in,
    whole_package,
)
from harvestgrid.foundation.hashing.syntax import summarise
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.registry import registered_packages

_HASHING = canonical(__file__).parent
_FOUNDATION, _PACKAGE = _HASHING.parent, _HASHING.parents[1]
# Neither these nor the code that hashes can change a number.
_UNHASHED = (_PACKAGE / "__init__.py", _FOUNDATION / "disk_cache.py")
_PLAIN = frozenset((str, int, float, bool, type(None)))


def _in_harvestgrid(name: str) -> list[Path]:
    return [_PACKAGE] if name == "harvestgrid" else []


def _is_registered(name: str) -> bool:
    """Return whether a dotted name lies in the same top-level package as a registered one."""
    return name.partition(".")[0] in (each.partition(".")[0] for each in registered_packages())


@cache
def _in_users_code(name: str) -> list[Path]:
    """Locate a top-level name, if it is a registered package or a local module."""
    places = [] if name == "harvestgrid" else located(name)
    return [place for place in places if _is_registered(name) or is_local(place)]


@cache
def _public_names() -> dict[str, str]:
    """Return the module of each public name. `import harvestgrid` loads them on first use."""
    nodes = ast.walk(ast.parse((_PACKAGE / "__init__.py").read_bytes()))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
    return {f"harvestgrid.{x.name}": str(node.module) for node in imports for x in node.names}


def _also_loaded(file: Path, source: bytes) -> Iterator[Path]:
    """Yield what a file can load, besides the modules of harvestgrid that it imports."""
    if file.suffix != ".py":  # The imports of a compiled module cannot be read.
        yield from whole_package(file)
        return
    _, imports, computes_imports, strings = summarise(source)
    yield from _WALKER.files_of(strings)
    if file.is_relative_to(_PACKAGE):
        if computes_imports and not file.is_relative_to(_FOUNDATION):
            yield from modules_in(_PACKAGE)
        return
    yield from _USERS_MODULES.files_of([*imports, *filter(_is_registered, strings)], file)
    everything = {"harvestgrid", "harvestgrid.*"} & set(imports)
    public = _public_names().items()
    yield from _WALKER.files_of(home for name, home in public if everything or name in imports)
    if computes_imports:
        yield from whole_package(file)


_USERS_MODULES = ImportWalker(_in_users_code, _also_loaded)
_WALKER = ImportWalker(
    _in_harvestgrid, _also_loaded, skip=lambda file: file in _UNHASHED or file.parent == _HASHING
)


def find_place(module: str) -> Path | None:
    """Return the file of a module or the folder of a package, if it exists. It is not imported."""
    top, *parts = module.split(".")
    for place in _in_harvestgrid(top) or located(top):
        found: Path | None = place
        for part in parts:
            found = found and module_in(found, part)
        if found:
            return found
    return None


def place_of(module: str) -> Path:
    """Return the file or folder of a module that must exist."""
    if (place := find_place(module)) is None:
        raise ModuleNotFoundError(f"the module {module} cannot be found, so it cannot be hashed")
    return place


def files_in(*modules: str) -> list[Path]:
    """Return the files of some modules, and of all the modules in some packages."""
    places = map(place_of, modules)
    return [file for each in places for file in (modules_in(each) if each.is_dir() else [each])]


@cache
def _file_of(module: str) -> Path | None:
    top, file = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", None)
    return canonical(file) if file and (_in_harvestgrid(top) or _in_users_code(top)) else None


def files_defining(value: Any) -> tuple[Path, ...]:
    """Return the files that define the classes in a validated section, at any depth."""
    modules, waiting = set(), [value]
    while waiting:
        if type(item := waiting.pop()) in _PLAIN:
            continue
        modules.add(type(item).__module__)
        if isinstance(item, Mapping):
            waiting += item.values()
        elif isinstance(item, list | tuple | set | frozenset):
            waiting += item
        elif isinstance(item, Section):
            waiting += (getattr(item, name) for name in type(item).model_fields)
        elif is_dataclass(item):
            waiting += (getattr(item, name) for name in item.__dataclass_fields__)
    return tuple(filter(None, map(_file_of, sorted(modules))))


def with_imports(files: Iterable[Path]) -> list[Path]:
    """Return some files and all that they can run, in an order that follows from the code."""
    return [file for file, _ in _WALKER.walk(files)]


@cache
def _hash(file: Path) -> str:
    source = _WALKER.read(file)
    return summarise(source).hash if file.suffix == ".py" else hash_of([source])


def files_fingerprint(files: Iterable[Path]) -> str:
    """Hash just these files. Neither rewording their Python nor moving their package changes it."""
    return fingerprint([(file.name, _hash(file)) for file in files])


@cache
def code_fingerprint(*files: Path) -> str:
    """Hash some files and all that they can run."""
    return files_fingerprint(with_imports(files))


@cache
def module_fingerprint(module: str) -> str:
    """Hash a module, given by its name, and all that it can run."""
    return code_fingerprint(*files_in(module))


@cache
def kernel_fingerprint(file: Path) -> str:
    """Hash a file of kernels and its imports, whose kernels and constants are compiled into it."""
    return fingerprint([_hash(each) for each in with_imports([file])])


def check_not_edited() -> None:
    """Refuse to go on if a user's package was edited after this process hashed it."""
    for file, source in _WALKER.sources.items():
        if not file.is_relative_to(_PACKAGE) and (
            not file.is_file() or summarise(file.read_bytes()).hash != summarise(source).hash
        ):
            raise InputError(f"{file} has changed since Python loaded it: start Python again")
