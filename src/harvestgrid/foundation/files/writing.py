"""Safeguards for writing: against formulas in CSV cells, and against overwriting users' files."""

import errno
import os
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from harvestgrid.foundation.errors import InputError

_NUMBER = re.compile(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?")
# Every version's pages have this in their head.
_PAGE = re.compile(
    rb'<link rel="icon" href="data:,">\s*<title>.*</title>\s*<style>\s*body \{ font', re.S
)
_HEAD_BYTES = 20_000


class FileInTheWay(InputError):
    """One of the user's files is at a path that harvestgrid would write to."""


def inert(text: str) -> str:
    """Prefix an apostrophe to text that a spreadsheet would run as a formula."""
    runs = text.lstrip().startswith(tuple("=+-@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if runs else text


def as_before_inert(text: str) -> str:
    """Undo `inert`."""
    return text[1:] if text and inert(text[1:]) == text else text


def keep_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise an error if any target is one of the input files."""
    read = list(inputs)
    for target in targets:
        if target.exists() and any(map(target.samefile, read)):
            raise InputError(f"{target} is an input, and would be written over: write elsewhere")


def _head(path: Path) -> bytes:
    """Return the start of a file, or nothing if it cannot be read."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def is_our_page(path: Path) -> bool:
    """Return whether harvestgrid wrote this web page."""
    return bool(_PAGE.search(_head(path)))


def has_header(path: Path, header: Sequence[str]) -> bool:
    """Return whether a CSV file has exactly these columns, even if a spreadsheet resaved it."""
    line = _head(path).decode(errors="replace").partition("\n")[0]
    return re.findall(r"\w+", line) == re.findall(r"\w+", " ".join(header))


def is_drawn(path: Path) -> bool:
    """Return whether this is a PNG file that Matplotlib saved."""
    return b"Software\0Matplotlib" in _head(path)


def refuse_overwriting(paths: Iterable[Path]) -> None:
    """Raise `FileInTheWay` unless each of these paths is an empty file."""
    if taken := [str(path) for path in paths if not path.is_file() or path.stat().st_size]:
        them = "them" if len(taken) > 1 else "it"
        raise FileInTheWay(
            f"harvestgrid did not write {', '.join(taken)}, and will not write over {them}: "
            f"move {them}, or choose another folder with --out"
        )


def tell_replacing(paths: Iterable[Path]) -> None:
    """Print a note that lists the existing files that are about to be replaced."""
    if there := [str(path) for path in paths if os.path.lexists(path)]:
        print(f"note: replacing {', '.join(there)}", file=sys.stderr)


def claim_plot(target: Path, named: bool, inputs: Iterable[Path]) -> None:
    """Check that a plot may be saved. Unless the user `named` the file, only a plot is replaced."""
    keep_inputs([target], inputs)
    if not named and os.path.lexists(target) and not is_drawn(target):
        raise FileExistsError(errno.EEXIST, "another file has that name", str(target))
    tell_replacing([target])


def check_folder(folder: Path) -> None:
    """Raise an error if a file prevents this folder from being created."""
    for path in (folder, *folder.parents):
        if os.path.lexists(path) and not path.is_dir():
            raise InputError(f"{path} is a file: name a folder")
