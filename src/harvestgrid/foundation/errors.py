"""Errors that are the user's to mend."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(Exception):
    """Bad input. The command line prints the message alone and exits with status 2."""


class Invalid(ValueError):
    """A bad value, at `path` below the section that raises this."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


@contextmanager
def under(*path: str | int) -> Iterator[None]:
    """Place whatever is refused within below `path`."""
    try:
        yield
    except Invalid as error:
        raise Invalid(str(error), *path, *error.path) from None


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """Say that `name` is not one of `choices`, and which of them is nearest."""
    valid = list(choices)
    message = f"unknown {what} {name!r}."
    by_small_letters = {choice.lower(): choice for choice in valid}
    nearest = difflib.get_close_matches(str(name).lower(), by_small_letters, n=1, cutoff=0.4)
    if nearest:
        message += f" Did you mean {by_small_letters[nearest[0]]!r}?"
    if 0 < len(valid) <= 16:
        message += f" Choose from: {', '.join(valid)}"
    return message
