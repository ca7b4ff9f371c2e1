"""The syntax tree of a Python file: its hash, and the modules that it imports or names.

Comments, docstrings and layout are left out, so rewording a file does not change its hash.
Nothing here runs the file.
"""

import ast
import hashlib
import json
import re
import sys
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from harvestgrid.foundation.disk_cache import read_cached, write_cached

_BY_NAME = ("import_module", "__import__", "run_module")
_BY_FILE = ("spec_from_file_location", "SourceFileLoader", "run_path", "exec")
_NOT_ON_IMPORT = ("__name__ == '__main__'", "TYPE_CHECKING", "typing.TYPE_CHECKING")
_LAYOUT = ("ctx", "kind", "type_comment", "type_ignores")
_DOTTED_NAME = re.compile(r"(\w+(?:\.\w+)+)(?::[\w.]*)?")
# A cached summary is valid only for the code and the parser that made it.
_SUMMARISER = hashlib.sha256(Path(__file__).read_bytes() + sys.version.encode()).digest()


class Summary(NamedTuple):
    """What the syntax tree of one file says, at any depth of its functions and classes."""

    hash: str
    imports: list[str]
    """Dotted names, with leading dots if relative. The last part need not be a module."""
    computes_imports: bool
    """Whether it also loads code by a path, or by a name that is known only when it runs."""
    dotted_strings: list[str]
    """The strings that could name a module, such as "a.b" in "a.b:function"."""


def is_text(node: Any) -> bool:
    """Return whether a node is a string literal."""
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _does_nothing(node: Any) -> bool:
    return isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and is_text(node.value))


@lru_cache(maxsize=1024)
def parsed(source: bytes, docstrings: bool = False) -> ast.Module | None:
    """Return the syntax tree, or None if this is not Python. Callers must not change the tree."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return None
    for node in () if docstrings else ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [statement for statement in body if not _does_nothing(statement)]
    return tree


@lru_cache(maxsize=1024)
def syntax_hash(tree: ast.AST) -> str:
    """Return a hash that comments and layout do not change.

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
    """Yield every node, except those that only a script or a type checker reaches."""
    nodes = [tree]
    for node in nodes:
        yield node
        if isinstance(node, ast.If) and ast.unparse(node.test) in _NOT_ON_IMPORT:
            nodes += node.orelse
        else:
            nodes += ast.iter_child_nodes(node)


@lru_cache(maxsize=1024)
def summarise_tree(tree: ast.AST) -> Summary:
    """Summarise a tree. A call such as `importlib.import_module("name")` counts as an import."""
    imports, strings, computes_imports = [], [], False
    for node in _nodes_run_on_import(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            stem = "." * node.level + (f"{node.module}." if node.module else "")
            imports += [stem + alias.name for alias in node.names]
        elif isinstance(node, ast.Call):
            called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            name = getattr(node.args[0], "value", None) if node.args else None
            plain = isinstance(name, str) and name[:1] != "." and len(node.args) == 1
            if called in _BY_NAME and plain and not node.keywords:
                imports.append(str(name))
            elif called in (*_BY_NAME, *_BY_FILE):
                computes_imports = True
        elif is_text(node) and (match := _DOTTED_NAME.fullmatch(vars(node)["value"])):
            strings.append(match[1])
    return Summary(syntax_hash(tree), [*dict.fromkeys(imports)], computes_imports, strings)


@lru_cache(maxsize=1024)
def summarise(source: bytes) -> Summary:
    """Summarise a file's contents, which are hashed as they stand if they are not Python.

    Summaries are cached on disk by contents, since parsing all of harvestgrid takes seconds.
    """
    name = hashlib.sha256(_SUMMARISER + source).hexdigest()
    if cached := read_cached("syntax", name):
        return Summary(*json.loads(cached))
    if (tree := parsed(source)) is None:
        return Summary(hashlib.sha256(source).hexdigest(), [], False, [])
    summary = summarise_tree(tree)
    write_cached("syntax", name, json.dumps(summary).encode())
    return summary
