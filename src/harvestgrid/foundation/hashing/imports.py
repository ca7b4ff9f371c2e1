"""The one walker of imports, which finds the files that some Python files depend on.

It runs none of them. Its caller says where to look, and so which modules are of interest.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from harvestgrid.foundation.hashing.syntax import summarise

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


class ImportWalker:
    """Follows imports from file to file. It reads each file and folder once."""

    def __init__(
        self,
        find: Callable[[str], Iterable[Path]],
        further: Callable[[Path, bytes], Iterable[Path]],
        skip: Callable[[Path], bool] = lambda file: False,
    ) -> None:
        """Say where to look.

        `find` gives the file or folders of a top-level name, or nothing if it is of no interest.
        `further` gives what a file with these contents may load besides its imports. A file for
        which `skip` is true is left out, and its imports are not followed.
        """
        self._find, self._further, self._skip = find, further, skip
        self._module_in = cache(module_in)
        self._canonical = cache(canonical)
        self._files_along = cache(self._list_files_along)
        self._read = cache(self._read_file)

    def _list_files_along(self, place: Path | None, name: str) -> tuple[Path, ...]:
        """Return the files that run when `name` is imported from the module or package `place`."""
        if place is None:
            return ()
        if not name:
            file = place if place.is_file() else place / "__init__.py"
            return (file,) if file.is_file() else ()
        own = self._files_along(place, "")
        if place in own:
            return own
        first, _, rest = name.partition(".")
        if first == "*":
            return (*own, *modules_in(place))
        return (*own, *self._files_along(self._module_in(place, first), rest))

    def files_of(self, names: Iterable[str], importer: Path = Path()) -> Iterator[Path]:
        """Yield the files that run directly when the file `importer` imports these names."""
        for name in names:
            if not (level := len(name) - len(name.lstrip("."))):
                top, _, rest = name.partition(".")
                for place in self._find(top):
                    yield from self._files_along(place, rest)
            elif level <= len(importer.parents):
                yield from self._files_along(importer.parents[level - 1], name[level:])

    def _read_file(self, file: Path) -> tuple[bytes, tuple[Path, ...]]:
        source = file.read_bytes()
        names = summarise(source).imports if file.suffix == ".py" else ()
        needed = (*self._further(file, source), *self.files_of(names, file))
        return source, tuple(dict.fromkeys(needed))

    def walk(self, files: Iterable[Path]) -> Iterator[tuple[Path, bytes]]:
        """Yield `files` and all that they import at any depth, each once and with its contents.

        The order follows from the code alone.
        """
        waiting, seen = list(files), set()
        for file in map(self._canonical, waiting):
            if file not in seen:
                seen.add(file)
                if not self._skip(file):
                    source, needed = self._read(file)
                    yield file, source
                    waiting += needed
