"""What Python files import, and hashes of what they say, from their syntax trees.

Nothing here runs the files, or knows which modules are of interest: `walk` is told where to look.
"""

import ast
import hashlib
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, NamedTuple

_BY_NAME = ("import_module", "__import__", "run_module")
_BY_FILE = ("spec_from_file_location", "SourceFileLoader", "run_path", "exec")
_NOT_ON_IMPORT = ("__name__ == '__main__'", "TYPE_CHECKING", "typing.TYPE_CHECKING")
_SUFFIXES = (*EXTENSION_SUFFIXES, ".py")
_LAYOUT = ("ctx", "kind", "type_comment", "type_ignores")


class Import(NamedTuple):
    """A dotted name, after `level` leading dots. Its last part need not be a module."""

    name: str
    level: int = 0


class Imports(NamedTuple):
    """Those of one file, at any depth of its functions."""

    named: tuple[Import, ...]
    computed: bool
    """Whether it also loads code by a path, or by a name that is known only when it runs."""


def is_text(node: Any) -> bool:
    """Whether a node is a string literal."""
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and is_text(node.value)


@lru_cache(maxsize=1024)
def parsed(source: bytes, docstrings: bool = False) -> ast.Module | None:
    """The syntax tree, which callers share and must not change. None if this is not Python."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return None
    for node in () if docstrings else ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [x for x in body if not (_is_docstring(x) or isinstance(x, ast.Pass))]
    return tree


@lru_cache(maxsize=1024)
def syntax_hash(tree: ast.AST) -> str:
    """A hash that comments and layout do not change.

    Empty fields are left out, since new versions of Python add them: `ast.dump` is not stable.
    """
    words: list[str] = []
    waiting: list[Any] = [tree]
    while waiting:
        item = waiting.pop()
        if isinstance(item, ast.JoinedStr):  # Some versions pad it with empty strings.
            item = ["f", *(x for x in item.values if getattr(x, "value", None) != "")]
        if isinstance(item, ast.AST):
            fields = [
                (name, value)
                for name, value in sorted(ast.iter_fields(item))
                if name not in _LAYOUT and value is not None and value != []
            ]
            words.append(f"{type(item).__name__}({','.join(name for name, _ in fields)})")
            waiting += [value for _, value in fields]
        elif isinstance(item, list):
            words.append(f"[{len(item)}]")
            waiting += item
        else:
            words.append(ascii(item))
    return hashlib.sha256("\n".join(words).encode()).hexdigest()


def _nodes_run_on_import(tree: ast.AST) -> Iterator[ast.AST]:
    """All but what only a script or a type checker reaches."""
    nodes = [tree]
    for node in nodes:
        yield node
        if isinstance(node, ast.If) and ast.unparse(node.test) in _NOT_ON_IMPORT:
            nodes += node.orelse
        else:
            nodes += ast.iter_child_nodes(node)


@lru_cache(maxsize=1024)
def imports_in(tree: ast.AST) -> Imports:
    """Import statements, and calls such as `importlib.import_module("name")`."""
    named, computed = [], False
    for node in _nodes_run_on_import(tree):
        if isinstance(node, ast.Import):
            named += [Import(alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            stem = f"{node.module}." if node.module else ""
            named += [Import(stem + alias.name, node.level) for alias in node.names]
        elif isinstance(node, ast.Call):
            called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            name = getattr(node.args[0], "value", None) if node.args else None
            plain = isinstance(name, str) and name[:1] != "." and len(node.args) == 1
            if called in _BY_NAME and plain and not node.keywords:
                named.append(Import(str(name)))
            elif called in (*_BY_NAME, *_BY_FILE):
                computed = True
    return Imports(tuple(dict.fromkeys(named)), computed)


def canonical(path: str | Path) -> Path:
    """Absolute, with links among its folders followed. Its own name is kept: it is a module's."""
    return Path(path).parent.resolve() / Path(path).name


def module_in(folder: Path, name: str) -> Path | None:
    """The file of a module or the folder of a package, in Python's order of preference."""
    if (folder / name / "__init__.py").is_file():
        return folder / name
    files = (folder / f"{name}{suffix}" for suffix in _SUFFIXES)
    found = next(filter(Path.is_file, files), folder / name)
    return found if found.exists() and (found.is_dir() or found.suffix) else None


def modules_in(folder: Path) -> Iterator[Path]:
    """The files of all modules in a folder, and in its packages at any depth."""
    for path in sorted(folder.glob("[!.]*")):
        if path.name.endswith(_SUFFIXES) and path.is_file():
            yield path
        elif path.name.isidentifier() and not path.is_symlink() and any(path.glob("__init__.py")):
            yield from modules_in(path)


def _files_along(place: Path | None, parts: list[str]) -> Iterator[Path]:
    """Those that run when `parts` are imported from the module or package at `place`."""
    if place is None or place.is_file():
        yield from filter(None, [place])
        return
    yield from filter(Path.is_file, [place / "__init__.py"])
    if parts == ["*"]:
        yield from modules_in(place)
    elif parts:
        yield from _files_along(module_in(place, parts[0]), parts[1:])


Find = Callable[[str], Iterable[Path]]
"""From a top-level name to its file or folder. It gives nothing for a module of no interest."""


def imported_files(tree: ast.AST, file: Path, find: Find) -> Iterator[Path]:
    """The files that the named imports of `file` run directly."""
    for name, level in imports_in(tree).named:
        top, *parts = name.split(".")
        if not level:
            for place in find(top):
                yield from _files_along(place, parts)
        elif level <= len(file.parents):
            yield from _files_along(file.parents[level - 1], [top, *parts])


def walk(
    files: Iterable[Path],
    find: Find,
    further: Callable[[Path, ast.Module | None], Iterable[Path]] = lambda file, tree: (),
) -> Iterator[tuple[Path, bytes]]:
    """`files` and all that they import at any depth, each once and with its contents.

    `further` gives any others that a file may load. The order follows from the code alone.
    """
    waiting, seen = list(files), set()
    for file in map(canonical, waiting):
        if file not in seen:
            seen.add(file)
            yield file, (source := file.read_bytes())
            tree = parsed(source) if file.suffix == ".py" else None
            waiting += further(file, tree)
            waiting += imported_files(tree, file, find) if tree else ()
