"""The source that a user's function depends on, and its hash. Nothing here runs that source."""

import ast
import os
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

from harvestgrid.foundation.hashing import syntax
from harvestgrid.foundation.hashing.fingerprints import hash_of
from harvestgrid.foundation.hashing.imports import ImportWalker
from harvestgrid.foundation.hashing.locations import (
    is_local,
    located,
    module_in,
    modules_in,
    whole_package,
)

MOST_MODULES = 2000
# With any of these, a function can be reached without being named.
_REFLECTION = frozenset(
    ("globals", "locals", "vars", "eval", "exec", "modules", "importlib", "inspect")
) | {"__globals__", "f_globals", "__file__", "__import__"}
_READS_DOCSTRINGS = frozenset(("__doc__", "getdoc"))
_DEEPEST_FOLDER = 3


@lru_cache(maxsize=1024)
def _words(node: ast.AST) -> frozenset[str]:
    """Return the names in a syntax tree, and the words of its strings."""
    fields = (value for each in ast.walk(node) for _, value in ast.iter_fields(each))
    return frozenset(re.findall(r"\w+", " ".join(x for x in fields if isinstance(x, str))))


@lru_cache(maxsize=64)
def _reached(tree: ast.Module, function: str) -> ast.Module:
    """Drop from a file the plain functions that neither `function` nor the file's body names."""
    spare = [
        node
        for node in tree.body
        if isinstance(node, ast.FunctionDef)
        and not node.decorator_list
        and not any(isinstance(each, ast.Call) for each in ast.walk(node.args))
    ]
    named = {function}.union(*(_words(node) for node in tree.body if node not in spare))
    while reached := [node for node in spare if node.name in named]:
        named = named.union(*map(_words, reached))
        spare = [node for node in spare if node not in reached]
    if named & _REFLECTION:
        return tree
    return ast.Module([node for node in tree.body if node not in spare], [])


@lru_cache(maxsize=1024)
def _possible_folders(tree: ast.Module) -> tuple[str, ...]:
    """Read a file's strings as folders, as in "lib", "../lib/settings.py" or "rules.ramps."."""
    texts = (str(vars(node)["value"]) for node in ast.walk(tree) if syntax.is_text(node))
    paths = [text.rpartition("/")[0] if text.endswith(".py") else text for text in texts]
    paths += [text.strip(".").replace(".", "/") for text in paths if "/" not in text]
    return tuple(dict.fromkeys(x for x in paths if re.search(r"\w", x) and "\n" not in x))


def _named_folders(tree: ast.Module, starts: Iterable[Path]) -> list[Path]:
    """Return the local folders that a file's strings lead to from any of `starts`."""
    found: list[Path] = []
    for _ in range(_DEEPEST_FOLDER):
        joined = (start / x for start in starts for x in _possible_folders(tree))
        # Path.is_dir raises for text that is too long to be a name.
        folders = dict.fromkeys(x.resolve() for x in joined if os.path.isdir(x))  # noqa: PTH112
        starts = [folder for folder in folders if folder not in found and is_local(folder)]
        found += starts
    return found


@lru_cache(maxsize=1024)
def _edits_path_when_called(tree: ast.Module) -> bool:
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    return any(
        "addsitedir" in words or ("path" in words and "sys" in words)
        for words in map(_words, functions)
    )


class Sources:
    """A function's file, and the local modules that it may import with the current `sys.path`.

    Where the code alone does not say which module is meant, all that could be meant are included.
    """

    def __init__(
        self,
        file: Path | None,
        source: bytes,
        function: str,
        loaded: Iterable[Path] = (),
        folders: Iterable[Path] = (),
    ) -> None:
        """Find the modules. Running the file imported `loaded`, and put `folders` on the path."""
        self._file, self._source, self._function = file, source, function
        self._folders = [*([file.parent] if file else []), *folders]
        self._guessed: list[Path] = []
        self._places: dict[str, list[Path]] = {}
        self.beside: set[str] = set()
        """The top-level names that were found in the file's own folder."""
        tree, main = self._tree(docstrings=False), file or Path()
        while True:  # A file that is read late may name a folder for an earlier one's imports.
            known = len(self._guessed)
            walker = ImportWalker(self._find, self._loaded_by_file)
            first = [
                *loaded,
                *(self._further(file, tree) if file else ()),
                *walker.files_of(syntax.summarise_tree(tree).imports, main),
            ]
            self.helpers = dict(islice(walker.walk(first), MOST_MODULES + 1))
            """The contents of each local module."""
            if len(self.helpers) > MOST_MODULES:
                raise ValueError(f"it may import over {MOST_MODULES:,} local modules, the limit")
            if len(self._guessed) == known:
                break

    def _tree(self, docstrings: bool) -> ast.Module:
        tree = syntax.parsed(self._source, docstrings)
        return _reached(tree or ast.parse(self._source, str(self._file)), self._function)

    def _find(self, name: str) -> list[Path]:
        if name not in self._places:
            places, home = located(name), self._file and self._file.parent
            if beside := [each for each in places if each.parent == home]:
                self.beside.add(name)
            self._places[name] = [each for each in places if each in beside or is_local(each)]
        guesses = filter(None, (module_in(folder, name) for folder in self._guessed))
        return [*self._places[name], *filter(is_local, guesses)]

    def _loaded_by_file(self, file: Path, source: bytes) -> Iterator[Path]:
        return self._further(file, syntax.parsed(source) if file.suffix == ".py" else None)

    def _further(self, file: Path, tree: ast.Module | None) -> Iterator[Path]:
        """Yield what a file may load besides its named imports. A compiled file has no tree."""
        if tree is None:
            yield from whole_package(file)
            return
        around = file.parents[:_DEEPEST_FOLDER]
        if _edits_path_when_called(tree):
            folders = (*around, *_named_folders(tree, around))
            self._guessed = list(dict.fromkeys((*self._guessed, *folders)))
        if syntax.summarise_tree(tree).computes_imports:
            yield from whole_package(file)
            for folder in (*self._folders, *_named_folders(tree, around)):
                yield from filter(is_local, modules_in(folder))

    def hash(self) -> str:
        """Hash the code, leaving out where the files lie, comments and unread docstrings."""
        python = {file: text for file, text in self.helpers.items() if file.suffix == ".py"}
        trees = filter(None, (self._tree(docstrings=False), *map(syntax.parsed, python.values())))
        docstrings = any(_words(tree) & _READS_DOCSTRINGS for tree in trees)
        contents = [syntax.syntax_hash(self._tree(docstrings)).encode()]
        for file, source in self.helpers.items():
            tree = syntax.parsed(source, docstrings) if file in python else None
            contents += [
                os.fsencode(file.name),
                syntax.syntax_hash(tree).encode() if tree else source,
            ]
        return hash_of(contents)
