"""How the properties are searched. HARVESTGRID_SEARCH=50 tries fifty times as many examples."""

import atexit
import os
import random
import tempfile

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.internal.conjecture import providers

DEPTH = float(os.environ.get("HARVESTGRID_SEARCH", "1"))

_home = tempfile.TemporaryDirectory(prefix="hypothesis-")
set_hypothesis_home_dir(_home.name)
atexit.register(_home.cleanup)
# It would mix in constants from whichever modules are loaded, so the examples would depend on
# which other tests had run.
providers._get_local_constants = lambda: providers._local_constants


class Chance(random.Random):
    """The source of one example."""

    def one_in(self, odds):
        return self.randrange(odds) == 0

    def of(self, *choices):
        return self.choice(choices)

    def some(self, odds, **keys):
        """Each key, with a chance of one in `odds`."""
        return {key: value for key, value in keys.items() if self.one_in(odds)}


def searched(examples):
    """Calls a test with `seed`, the same ones on every run.

    Each seed stands for a whole example. Drawn value by value, most examples would be near copies
    of the simplest, and each takes too long for that.
    """
    searching = settings(
        max_examples=max(round(examples * DEPTH), 1),
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: searching(given(seed=st.integers(0, 2**32))(test))
