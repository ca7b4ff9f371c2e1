"""Running a test on many random examples. HARVESTGRID_SEARCH=50 tries fifty times as many."""

import functools
import inspect
import os
import random

DEPTH = float(os.environ.get("HARVESTGRID_SEARCH", "1"))
MOST_TRIES_PER_EXAMPLE = 10

_notes = []


class _Rejected(BaseException):
    """The example does not suit the test."""


class Chance(random.Random):
    """The source of one example."""

    def one_in(self, odds):
        return self.randrange(odds) == 0

    def of(self, *choices):
        return self.choice(choices)

    def some(self, odds, **keys):
        """Each key, with a chance of one in `odds`."""
        return {key: value for key, value in keys.items() if self.one_in(odds)}


def note(value):
    """Show a value if the current example fails."""
    _notes.append(value)


def reject():
    """Leave the current example, and try another in its place."""
    raise _Rejected


def searched(examples):
    """Call a test with `seed` = 0, 1, 2 and so on, until enough examples have passed.

    Each seed stands for a whole example. If values were drawn one by one from simple to complex,
    most examples would be near copies of the simplest, and each takes too long for that.
    """

    def decorate(test):
        @functools.wraps(test)
        def search(**arguments):
            wanted, passed = max(round(examples * DEPTH), 1), 0
            for seed in range(MOST_TRIES_PER_EXAMPLE * wanted):
                _notes.clear()
                try:
                    test(seed=seed, **arguments)
                except _Rejected:
                    continue
                except BaseException as error:
                    error.add_note("\n".join([f"With seed={seed}:", *map(str, _notes)]))
                    raise
                if (passed := passed + 1) == wanted:
                    return
            raise AssertionError(f"only {passed} of {wanted} examples were not rejected")

        # pytest would otherwise look for a fixture called `seed`.
        others = [x for name, x in inspect.signature(test).parameters.items() if name != "seed"]
        search.__signature__ = inspect.Signature(others)
        return search

    return decorate
