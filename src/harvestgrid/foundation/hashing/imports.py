"""The one walker of imports, which finds the files that some Python files depend on.

It runs none of them. Its caller says where to look, and so which modules are of interest.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path

from harvestgrid.foundation.hashing.locations import module_in, modules_in
from harvestgrid.foundation.hashing.syntax import summarise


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
        self._resolved = cache(Path.resolve)
        self._canonical = cache(lambda file: self._resolved(file.parent) / file.name)
        self._files_along = cache(self._list_files_along)
        self._needs = cache(self._list_needs)
        self.sources: dict[Path, bytes] = {}
        """The contents of the files read so far."""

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

    def read(self, file: Path) -> bytes:
        """Return the contents that a file had when this walker first read it."""
        if file not in self.sources:
            self.sources[file] = file.read_bytes()
        return self.sources[file]

    def _list_needs(self, file: Path) -> tuple[Path, ...]:
        source = self.read(file)
        names = summarise(source).imports if file.suffix == ".py" else ()
        needed = (*self._further(file, source), *self.files_of(names, file))
        return tuple(dict.fromkeys(needed))

    def walk(self, files: Iterable[Path]) -> Iterator[tuple[Path, bytes]]:
        """Yield `files` and all that they import at any depth, each once and with its contents.

        The order follows from the code alone.
        """
        waiting, seen = list(files), set()
        for file in map(self._canonical, waiting):
            if file not in seen:
                seen.add(file)
                if not self._skip(file):
                    yield file, self.read(file)
                    waiting += self._needs(file)
