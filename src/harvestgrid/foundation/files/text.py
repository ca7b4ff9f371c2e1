"""Reading of a user's file as bytes or text."""

import codecs
from pathlib import Path

from harvestgrid.foundation.errors import InputError, unknown

_MOST_NAMED = 8
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("harvestgrid.cp1252", _as_windows)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:  # UTF-16 without a byte order mark, starting with ASCII.
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def is_unicode(raw: bytes) -> bool:
    """Return whether a text file can be decoded without assuming a code page."""
    try:
        raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        return False
    return True


def _names_in(folder: Path) -> list[str]:
    return sorted(each.name for each in folder.iterdir() if each.is_file() and each.name[0] != ".")


def not_a_file(path: Path) -> str:
    """Return a message that says why `path` is not a readable file, and suggests another."""
    folder = path.parent.absolute()
    try:
        if path.is_dir():
            inside = ", ".join(_names_in(path)[:_MOST_NAMED])
            return "this is a folder: name a file" + f", such as one of {inside}" * bool(inside)
        beside = _names_in(folder)
    except (FileNotFoundError, NotADirectoryError):
        return f"there is no folder {folder}: check the path"
    except (OSError, ValueError):
        beside = []
    alike = [name for name in beside if Path(name).suffix == path.suffix or path.name in name]
    if not alike:
        return f"there is no such file in {folder}: check the path"
    return unknown(f"file in {folder}:", path.name, alike)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """Read a whole file. A file that is too large is refused before it is read."""
    try:
        size, raw = path.stat().st_size, b""
        if size <= most_bytes:
            with path.open("rb") as file:
                raw = file.read(most_bytes + 1)  # A pipe has no size.
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        raise InputError(f"{path}: cannot be read: {not_a_file(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if (size := max(size, len(raw))) > most_bytes:
        raise InputError(f"{path}: the file has {size:,} bytes; the limit is {most_bytes:,}")
    return raw


def decoded(raw: bytes, path: Path, code_page: bool = False) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with any line endings.

    With `code_page`, bytes that are not UTF-8 are taken as Windows-1252.
    """
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if not code_page or encoding != "utf-8-sig":
            line = raw[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path}:{line}: byte {raw[error.start]:#04x} is not valid in this file's "
                "encoding. Save the file as UTF-8"
            ) from None
        text = raw.decode(encoding, errors="harvestgrid.cp1252")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, most_bytes: int) -> str:
    """Read the text of a Unicode file."""
    return decoded(read_bytes(path, most_bytes), path)
