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
    """Estimate total mortality, Z, from a sample of ages.

    The methods are those of `harvestgrid assess catch-curve`.

    Parameters
    ----------
    ages : array_like, (n,)
        Ages in whole years: one for each fish, or each age once if `counts` is given.
    counts : array_like, (n,), optional
        The number of fish at each of `ages`.
    method : {'chapman-robson', 'regression', 'weighted', 'geometric', 'deviations'}
        The estimator. The last two are maximum likelihood, without and with recruitment deviations.
    first_age, last_age : int, optional
        The fully recruited ages to fit. By default they are all those above the commonest.
    change : int
        The years since Z changed, or 0 if it did not. It needs a maximum likelihood method.
    sigma : float
        The prior standard deviation of the log recruitment deviations, for 'deviations'.

    Returns
    -------
    dict
        `z` and its standard error `se`, per year; the `ages` fitted; the fish `expected` at each;
        `notes` of caution; and any values that are particular to the method.

    References
    ----------
    Fisher (2012). Tools for assessing data-limited fisheries and communicating stock status
    information. PhD thesis, Murdoch University, chapter 4.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> ages, counts = [2, 3, 4, 5], [800, 400, 200, 100]
    >>> fit = hg.fit_catch_curve(ages, counts, method="regression", first_age=2)
    >>> print(f"{fit['z']:.3f}")  # The numbers halve each year, so Z is ln 2.
    0.693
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
