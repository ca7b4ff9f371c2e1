"""Where modules lie on disk, and which of them are a user's own. Nothing here imports them."""

import os
import re
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

_SUFFIXES = (*EXTENSION_SUFFIXES, ".py")


def canonical(path: str | Path) -> Path:
    """Make a path absolute and follow the links among its folders. The module's name is kept."""
    return Path(path).parent.resolve() / Path(path).name


def module_in(folder: Path, name: str) -> Path | None:
    """Return the file of a module or the folder of a package, in Python's order of preference."""
    if (folder / name / "__init__.py").is_file():
        return folder / name
    files = (folder / f"{name}{suffix}" for suffix in _SUFFIXES)
    found = next(filter(Path.is_file, files), folder / name)
    return found if found.exists() and (found.is_dir() or found.suffix) else None


def modules_in(folder: Path) -> Iterator[Path]:
    """Yield the files of all modules in a folder, and in its packages at any depth."""
    for path in sorted(folder.glob("[!.]*")):
        if path.name.endswith(_SUFFIXES) and path.is_file():
            yield path
        elif path.name.isidentifier() and not path.is_symlink() and any(path.glob("__init__.py")):
            yield from modules_in(path)


def whole_package(file: Path) -> Iterator[Path]:
    """Yield all the modules of the outermost package that holds a file, if there is one."""
    top = None
    for folder in file.parents:
        if not (folder / "__init__.py").is_file():
            break
        top = folder
    return modules_in(top) if top else iter(())


@cache
def _libraries() -> tuple[Path, ...]:
    standard = map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib"))
    others = (Path(os.__file__).parent, Path(sys.base_prefix, "DLLs"), Path(__file__).parents[2])
    folders = (*map(Path, standard), *map(Path, site.getsitepackages()), *others)
    return tuple(folder.resolve() for folder in folders)


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """Return the top-level files and folders that `pip install --target` put here."""
    records = (each.read_text(errors="replace") for each in folder.glob("*.dist-info/RECORD"))
    return frozenset(name for text in records for name in re.findall(r"(?m)^[^/,]+", text))


@cache
def is_local(name: str | Path) -> bool:
    """Return whether a path is outside Python, harvestgrid and the installed packages.

    An editable install is local, since it changes without a new version.
    """
    path = Path(name).resolve()
    return not (
        {"site-packages", "dist-packages"} & {*path.parts, *Path(name).parts}
        or any(map(path.is_relative_to, _libraries()))
        or any(each.name in _installed_in(each.parent) for each in (path, *path.parents))
    )


def located(name: str) -> list[Path]:
    """Return the file or folders that `import name` would find now, ignoring `sys.modules`."""
    for finder in sys.meta_path:
        if spec := hasattr(finder, "find_spec") and finder.find_spec(name, None):
            if archive := getattr(spec.loader, "archive", None):
                return [canonical(archive)]
            places = spec.submodule_search_locations or ([str(spec.origin)] * spec.has_location)
            return [canonical(each) for each in places]
    return []
