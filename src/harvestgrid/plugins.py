"""Python files that a study names."""

import ast
import hashlib
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

# sys.path and sys.modules belong to the whole process, and a Dask worker may have threads.
_importing = threading.RLock()


def _imported_names(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_bytes(), str(path))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def local_sources(file: Path) -> list[Path]:
    """`file`, then the modules and packages beside it that it imports, directly or not."""
    found = [file]
    for path in found:
        for name in _imported_names(path):
            beside = file.parent / name
            for source in (beside.with_suffix(".py"), *sorted(beside.rglob("*.py"))):
                if source.is_file() and source not in found:
                    found.append(source)
    return found


def source_hash(file: Path) -> str:
    """A hash of the contents of `local_sources`, wherever they lie."""
    digest = hashlib.sha256()
    for path in local_sources(file):
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:32]


class Plugin:
    """A user's module with its own helper modules, which no other plug-in can see."""

    def __init__(self, file: str, expected_hash: str | None = None) -> None:
        path = Path(file)
        if expected_hash is not None and source_hash(path) != expected_hash:
            raise RuntimeError(f"{path.name} changed after the run was planned: run it again")
        self._folder = str(path.parent)
        self._local = {
            source.relative_to(path.parent).parts[0].removesuffix(".py")
            for source in local_sources(path)[1:]
        }
        self._module = ModuleType(f"harvestgrid_plugin_{path.stem}")
        self._module.__file__ = file
        self._modules = {self._module.__name__: self._module}
        with self._active():
            exec(compile(path.read_bytes(), file, "exec"), vars(self._module))

    def function(self, name: str) -> Callable[..., Any] | None:
        """The module's function of this name, if it has one."""
        found = getattr(self._module, name, None)
        return found if callable(found) else None

    def function_names(self) -> list[str]:
        """The public functions that the module has."""
        return [name for name in vars(self._module) if self.function(name) and name[0] != "_"]

    def call(self, name: str, /, *arguments: Any, **keywords: Any) -> Any:
        """Call a function, with the plug-in's folder importable meanwhile."""
        with self._active():
            return getattr(self._module, name)(*arguments, **keywords)

    def _take_modules(self) -> dict[str, ModuleType]:
        names = [self._module.__name__]
        if self._local:
            names += [name for name in list(sys.modules) if name.partition(".")[0] in self._local]
        return {name: sys.modules.pop(name) for name in names if name in sys.modules}

    @contextmanager
    def _active(self) -> Iterator[None]:
        with _importing:
            displaced = self._take_modules()
            sys.modules.update(self._modules)
            sys.path.insert(0, self._folder)
            # Bytecode is checked by size and whole seconds, so it could outlive a quick edit.
            usual, sys.dont_write_bytecode = sys.dont_write_bytecode, True
            try:
                yield
            except SystemExit as stop:
                raise RuntimeError(f"the rule called exit({stop.code!r})") from stop
            finally:
                sys.dont_write_bytecode = usual
                sys.path.remove(self._folder)
                self._modules = self._take_modules()
                sys.modules.update(displaced)
