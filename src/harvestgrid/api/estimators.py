"""The public function that fits a catch curve to a sample of ages."""

from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from harvestgrid.estimation.catch_curves import age_sample
from harvestgrid.estimation.catch_curves.likelihood import USUAL_SIGMA
from harvestgrid.foundation.arguments import as_array, as_input_error
from harvestgrid.foundation.errors import unknown

_OLDEST = 1000


def fit_catch_curve(
    ages: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    method: age_sample.Method = "chapman-robson",
    first_age: int | None = None,
    last_age: int | None = None,
    change: int = 0,
    sigma: float = USUAL_SIGMA,
) -> dict[str, Any]:
    """Total mortality, from each fish's age, or from ages with their `counts`.

    It gives `z`, `se`, the `ages` fitted, the fish `expected` at each, `notes` of caution, and the
    method's own values. The arguments are the options of `harvestgrid assess catch-curve`.
    """
    with as_input_error("fit_catch_curve"):
        whole = as_array("ages", ages, 1)
        numbers = np.ones(len(whole)) if counts is None else as_array("counts", counts, 1)
        if not np.isin(whole, range(_OLDEST + 1)).all():
            raise ValueError(f"ages must be whole numbers from 0 to {_OLDEST}")
        if counts is not None and not len(numbers) == len(whole) == len(set(whole)):
            raise ValueError("give one count for each age, and each age once")
        if method not in get_args(age_sample.Method):
            raise ValueError(unknown("method", method, get_args(age_sample.Method)))
        if change < 0 or not 0.01 <= sigma <= 3:
            raise ValueError("change must be from 0 up, and sigma from 0.01 to 3")
        at_age = np.bincount(whole.astype(int), numbers).astype(float)
        found = age_sample.estimate_z(at_age, method, first_age, last_age, change, sigma)
    shared = {"z": found.z, "se": found.se, "ages": found.ages, "expected": found.expected}
    return shared | found.details | {"notes": found.notes}
