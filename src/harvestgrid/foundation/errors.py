"""Errors in a user's input, and help with their messages."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(Exception):
    """The input is wrong. The command line prints only the message, and exits with status 2.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> try:
    ...     hg.fit_catch_curve([1.5, 2.5])
    ... except hg.InputError as error:
    ...     print(error)
    fit_catch_curve(): ages must be whole numbers from 0 to 1000
    """


class Invalid(ValueError):
    """A value is wrong. `path` leads to its key from the section that raises the error."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


@contextmanager
def under(*path: str | int) -> Iterator[None]:
    """Put `path` in front of the path of any `Invalid` that is raised inside the block."""
    try:
        yield
    except Invalid as error:
        raise Invalid(str(error), *path, *error.path) from None


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """Return a message that `name` is not one of `choices`, and suggest the nearest."""
    valid = list(choices)
    message = f"unknown {what} {name!r}."
    by_small_letters = {choice.lower(): choice for choice in valid}
    nearest = difflib.get_close_matches(str(name).lower(), by_small_letters, n=1, cutoff=0.4)
    if nearest:
        message += f" Did you mean {by_small_letters[nearest[0]]!r}?"
    if 0 < len(valid) <= 16:
        message += f" Choose from: {', '.join(valid)}"
    return message
