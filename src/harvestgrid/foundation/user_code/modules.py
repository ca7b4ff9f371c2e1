"""Running a user's module with its own `sys.path` and its own copies of the local modules."""

import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from harvestgrid.foundation.hashing.fingerprints import hash_of
from harvestgrid.foundation.hashing.locations import canonical, is_local
from harvestgrid.foundation.user_code.sources import Sources

# sys.path and sys.modules belong to the whole process, and a Dask worker may have threads.
_importing = threading.RLock()
_PREFIX = "harvestgrid_plugin_"
_COMPILED = tuple(EXTENSION_SUFFIXES)
_not_local = {"__main__", "__mp_main__"}
# The local packages that an installed one has imported.
_of_libraries: set[str] = set()
_first_hashes: dict[Path, str] = {}


@lru_cache(maxsize=1024)
def _code(source: bytes, file: str) -> CodeType:
    return compile(source, file, "exec", dont_inherit=True)


def _files_of(module: Any) -> list[str]:
    """Return a module's file, or a namespace package's folders, without loading a lazy module."""
    attributes = (
        object.__getattribute__(module, "__dict__") if issubclass(type(module), ModuleType) else {}
    )
    if isinstance(file := attributes.get("__file__"), str):
        return [file]
    try:
        return list(attributes.get("__path__", ()))
    except (KeyError, TypeError):
        return []


def _local_modules() -> dict[str, list[str]]:
    """Return the files of the local modules that are now imported, by the module's name."""
    found = {}
    for name in sys.modules.keys() - _not_local:
        files = _files_of(sys.modules.get(name))
        if files and all(map(is_local, files)):
            found[name] = files
        else:
            _not_local.add(name)
    return found


def _top(name: str) -> str:
    return name.partition(".")[0]


def _loaded_once(modules: dict[str, list[str]]) -> set[str]:
    """Return the packages that cannot be loaded again: compiled ones, and those a library uses."""
    compiled = {_top(name) for name, files in modules.items() if files[0].endswith(_COMPILED)}
    return compiled | _of_libraries


def _is_library_loading() -> bool:
    """Return whether the current import comes from an installed module, and not a user's code."""
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        code = frame.f_code
        if code is Plugin.call.__code__ or code is Plugin.__init__.__code__:
            break
        if code.co_name == "<module>":
            name = frame.f_globals.get("__name__", "")
            return not (name.startswith(_PREFIX) or is_local(code.co_filename))
    return False


class Plugin:
    """A user's module, loaded afresh with its local modules, which no other plug-in can see."""

    def __init__(self, file: str | None, source: bytes, function: str) -> None:
        """Run the module. If there is no `file`, `source` imports the function from a package."""
        path = canonical(file) if file else None
        self._module = ModuleType(f"{_PREFIX}{path.stem if path else 'entry'}")
        self._module.__file__ = file
        self._modules = {self._module.__name__: self._module}
        self._loaded: dict[Path, bytes] = {}
        self._keyed: dict[Path, bytes] | None = None
        self._unkeyed: list[Path] = []
        self._beside: set[str] = set()
        self._hidden: list[str] = []
        self._module_count = -1
        with _importing:
            usual = [*([str(path.parent)] if path else []), *sys.path]
            self._path = list(usual)
            # Python remembers what each folder held, and could miss a file that is new.
            for folder in list(filter(is_local, list(sys.path_importer_cache))):
                sys.path_importer_cache.pop(folder, None)
            with self._own_path():
                sources = Sources(path, source, function)
            self._beside = sources.beside
            with self._active():
                exec(_code(source, file or "<entry point>"), vars(self._module))
                if self._loaded or sys.path != usual:
                    added = [Path(x).resolve() for x in sys.path if x not in usual]
                    sources = Sources(path, source, function, list(self._loaded), added)
            self._keyed = sources.helpers | self._loaded
            if self._keyed != sources.helpers:
                raise RuntimeError("a module changed while it was being loaded: run it again")
            self._check_not_stale(self._keyed)
        self.hash = sources.hash()
        """The hash of all the local code that the function can run."""

    def __deepcopy__(self, memo: object) -> "Plugin":
        return self  # Code is shared, as a copied run shares every other module.

    @staticmethod
    def _check_not_stale(sources: dict[Path, bytes]) -> None:
        modules = _local_modules()
        kept = _loaded_once(modules)
        for name in (name for name in modules if _top(name) in kept):
            if (file := canonical(modules[name][0])) in sources:
                now = hash_of([sources[file]])
                if _first_hashes.setdefault(file, now) != now:
                    raise RuntimeError(
                        f"{file} changed, and its package cannot be loaded again: restart Python"
                    )

    def function(self, name: str) -> Callable[..., Any] | None:
        """Return the module's function of this name, if it has one."""
        found = getattr(self._module, name, None)
        return found if callable(found) else None

    def function_names(self) -> list[str]:
        """Return the names of the module's public functions."""
        return [name for name in vars(self._module) if self.function(name) and name[0] != "_"]

    def call(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        """Call a function. It fails if it loads a local module that the hash does not cover."""
        with self._active():
            returned = function(*arguments, **keywords)
        for file in self._unkeyed:  # Raised here, where the user's code cannot catch it.
            raise ImportError(
                f"{file} was loaded while the function ran, in a way that its code does not show, "
                "so a change to that file would not rerun the cells. Import it at the top of the "
                "function's file"
            )
        return returned

    def _source_of(self, file: Path) -> bytes | None:
        """Return the source of a local module as it was hashed, or None if it is not local."""
        if self._keyed and file in self._keyed:
            return self._keyed[file]
        if not is_local(file):
            return None
        if self._keyed is None:
            return self._loaded.setdefault(file, file.read_bytes())
        self._unkeyed.append(file)
        return file.read_bytes()

    @contextmanager
    def _from_source(self) -> Iterator[None]:
        """Note each file that is loaded, by name or by path, and compile it from its source.

        Python checks cached bytecode by size and whole seconds, so it could miss a quick edit.
        """
        usual, thread = SourceFileLoader.get_code, threading.get_ident()

        def get_code(loader: SourceFileLoader, fullname: str) -> CodeType | None:
            file, source = canonical(loader.path), None
            if threading.get_ident() == thread:
                if is_local(file) and _is_library_loading():
                    _of_libraries.add(_top(fullname))
                else:
                    source = self._source_of(file)
            return usual(loader, fullname) if source is None else _code(source, str(loader.path))

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]
        try:
            yield
        finally:
            SourceFileLoader.get_code = usual  # type: ignore[method-assign]

    @contextmanager
    def _own_path(self) -> Iterator[None]:
        usual, sys.path, length = sys.path, self._path, len(self._path)
        try:
            yield
        finally:
            self._path, sys.path = sys.path, usual
            # A library that extends the path on its first import will not do so again.
            usual += [x for x in self._path[length:] if x not in usual and not is_local(x)]

    def _replaceable(self) -> list[str]:
        """Return the names of the imported modules of which a plug-in gets its own copy."""
        modules = _local_modules()
        names = {*modules, self._module.__name__}
        if not self._beside <= modules.keys():  # One beside the file may have a library's name.
            names.update(name for name in list(sys.modules) if _top(name) in self._beside)
        kept = _loaded_once(modules) - (self._beside & _of_libraries)
        return [name for name in names if _top(name) not in kept]

    @contextmanager
    def _active(self) -> Iterator[None]:
        modules = sys.modules
        with _importing, self._own_path(), self._from_source():
            # Looking through all modules costs more than most rules, and is seldom needed.
            if len(modules) != self._module_count:
                self._hidden = self._replaceable()
            displaced = {name: modules.pop(name) for name in self._hidden if name in modules}
            modules.update(self._modules)
            count = len(modules)
            try:
                yield
            finally:
                own = self._modules if len(modules) == count else self._replaceable()
                self._modules = {name: modules.pop(name) for name in own if name in modules}
                modules.update(displaced)
                self._module_count = len(modules)
