"""What makes a written file safe: for a spreadsheet to open, and for the user's own files."""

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
    """A file of the user's lies where one would be written."""


def inert(text: str) -> str:
    """Text for a cell, with an apostrophe before what a spreadsheet would run as a formula."""
    runs = text.lstrip().startswith(tuple("=+-@")) and not _NUMBER.fullmatch(text)
    return f"'{text}" if runs else text


def as_before_inert(text: str) -> str:
    """Undo `inert`."""
    return text[1:] if text and inert(text[1:]) == text else text


def keep_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse to write over a file that was read."""
    read = list(inputs)
    for target in targets:
        if target.exists() and any(map(target.samefile, read)):
            raise InputError(f"{target} is an input, and would be written over: write elsewhere")


def _head(path: Path) -> bytes:
    """The start of a file; nothing if it is not one that can be read."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def is_our_page(path: Path) -> bool:
    """Whether this is a web page that harvestgrid wrote."""
    return bool(_PAGE.search(_head(path)))


def has_header(path: Path, header: Sequence[str]) -> bool:
    """Whether a CSV file has just these columns, however a spreadsheet has saved it since."""
    line = _head(path).decode(errors="replace").partition("\n")[0]
    return re.findall(r"\w+", line) == re.findall(r"\w+", " ".join(header))


def is_drawn(path: Path) -> bool:
    """Whether this is a PNG file as Matplotlib saves them."""
    return b"Software\0Matplotlib" in _head(path)


def refuse_overwriting(paths: Iterable[Path]) -> None:
    """Refuse to go on if any of these files of the user's holds anything."""
    if taken := [str(path) for path in paths if not path.is_file() or path.stat().st_size]:
        them = "them" if len(taken) > 1 else "it"
        raise FileInTheWay(
            f"harvestgrid did not write {', '.join(taken)}, and will not write over {them}: "
            f"move {them}, or choose another folder with --out"
        )


def tell_replacing(paths: Iterable[Path]) -> None:
    """Say which of the files that are about to be written are there already."""
    if there := [str(path) for path in paths if os.path.lexists(path)]:
        print(f"note: replacing {', '.join(there)}", file=sys.stderr)


def claim_plot(target: Path, named: bool, inputs: Iterable[Path]) -> None:
    """Before a plot is saved. Unless the user `named` the file, only a plot may be replaced."""
    keep_inputs([target], inputs)
    if not named and os.path.lexists(target) and not is_drawn(target):
        raise FileExistsError(errno.EEXIST, "another file has that name", str(target))
    tell_replacing([target])


def check_folder(folder: Path) -> None:
    """Refuse a folder that could not be made."""
    for path in (folder, *folder.parents):
        if os.path.lexists(path) and not path.is_dir():
            raise InputError(f"{path} is a file: name a folder")
