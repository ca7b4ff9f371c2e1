"""The source that a user's function rests on, and its hash. Nothing here runs that source."""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path

# With any of these, a function can be reached without being named.
_REFLECTION = frozenset(
    ("globals", "locals", "vars", "eval", "exec", "modules", "importlib", "inspect")
) | {"__globals__", "f_globals", "__file__", "__import__"}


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


def _words(node: ast.AST) -> set[str]:
    return set(re.findall(r"\w+", ast.unparse(node)))


@lru_cache(maxsize=64)
def _reached_lines(source: bytes, function: str) -> bytes:
    """A file without the plain functions that neither `function` nor the file's body names."""
    body = ast.parse(source).body
    spare = [
        node
        for node in body
        if isinstance(node, ast.FunctionDef)
        and not node.decorator_list
        and not any(isinstance(each, ast.Call) for each in ast.walk(node.args))
    ]
    named = {function}.union(*(_words(node) for node in body if node not in spare))
    while reached := [node for node in spare if node.name in named]:
        named = named.union(*map(_words, reached))
        spare = [node for node in spare if node not in reached]
    if named & _REFLECTION:
        return source
    lines = source.splitlines()
    for node in reversed(spare):
        first = node.lineno - 1
        while first and not lines[first - 1].strip():
            first -= 1
        del lines[first : node.end_lineno]
    return b"\n".join(lines).strip()


def source_hash(file: Path, function: str) -> str:
    """A hash of `local_sources`, wherever they lie, less the file's unrelated functions."""
    main, *helpers = local_sources(file)
    own = main.read_bytes()
    if not any(file.stem in _imported_names(path) for path in (main, *helpers)):
        own = _reached_lines(own, function)
    return hash_of([own, *(path.read_bytes() for path in helpers)])


def hash_of(contents: Iterable[bytes]) -> str:
    """128 bits, of some files' contents in order."""
    digest = hashlib.sha256()
    for content in contents:
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()[:32]
