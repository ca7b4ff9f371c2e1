"""Reading a user's file as text."""

import codecs
from pathlib import Path

from harvestgrid.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw[:2]:  # UTF-16 without its mark: files start with a plain character.
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, most_bytes: int, only_numbers: bool = False) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, with any line endings.

    Where `only_numbers` are read, the code page cannot matter, so any is accepted.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(raw) > most_bytes:
        size = max(path.stat().st_size, len(raw))
        raise InputError(f"{path}: the file has {size:,} bytes; the limit is {most_bytes:,}")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        if not only_numbers:
            line = raw[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path}:{line}: byte {raw[error.start]:#04x} is not valid in this file's "
                "encoding. Save the file as UTF-8"
            ) from None
        text = raw.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
