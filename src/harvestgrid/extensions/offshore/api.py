"""The public functions for offshore movement and individual growth (Fisher 2012, chapter 5)."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import ValidationError

from harvestgrid.extensions.offshore import fitting, growth
from harvestgrid.extensions.offshore.regions import MovingStock
from harvestgrid.foundation.arguments import as_array, as_input_error
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.reading.from_python import Argument, located
from harvestgrid.study.reading.messages import explain

_Form = TypeVar("_Form", bound=Section)


def _section(form: type[_Form], keys: Mapping[str, Any]) -> _Form:
    place = Argument(Path(), 0, "fit_offshore")
    written = located(keys, place)
    try:
        return form.model_validate(written)
    except ValidationError as error:
        raise explain(error, written, place) from None


def fit_offshore(
    offshore: ArrayLike,
    ages: ArrayLike,
    lengths: ArrayLike,
    *,
    stock: Mapping[str, Any],
    search: Mapping[str, Any] | None = None,
    resamples: int = 0,
    seed: int = 0,
) -> dict[str, Any]:
    """Fit a two-region model of a stock that moves offshore as it grows.

    Parameters
    ----------
    offshore : array_like of bool, (fish,)
        Whether each fish was caught offshore.
    ages, lengths : array_like, (fish,)
        Each fish's age in years, and its length in the units of `stock`.
    stock : mapping
        What is taken as known: `max_age`, `linf`, `linf_sd`, `k` and `k_sd`, and optionally
        `natural_mortality`, `correlation`, `t0`, `steps_a_year` and `growth_groups`.
    search : mapping, optional
        Settings of the fit: `class_width`, `min_gap`, `max_f` and `starts`.
    resamples : int
        The number of bootstrap resamples.
    seed : int
        The seed of the jittered starts and of the resamples.

    Returns
    -------
    dict
        The six `estimates`: the lengths at which 50% and 95% of fish are vulnerable and have moved,
        and each region's F per year. Also their `log_likelihood`, whether one is at a constraint
        (`bounded`), whether the `starts_agree`, and a `bootstrap` table of the resamples.

    References
    ----------
    Fisher (2012). Tools for assessing data-limited fisheries and communicating stock status
    information. PhD thesis, Murdoch University, chapter 5.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> ages = 2 + rng.exponential(4, 1000) % 10
    >>> lengths = rng.normal(1000, 60, 1000) * (1 - np.exp(-0.15 * ages))
    >>> offshore = rng.logistic(500, 30, 1000) < lengths  # Half have moved by 500 mm.
    >>> stock = {"max_age": 12, "linf": 1000, "linf_sd": 60, "k": 0.15, "k_sd": 0.01}
    >>> fit = hg.fit_offshore(offshore, ages, lengths, stock=stock | {"natural_mortality": 0.1})
    >>> print(round(fit["estimates"]["moved_length50"], -2))
    500.0
    """
    settings = _section(MovingStock, stock), _section(fitting.Search, search or {})
    with as_input_error("fit_offshore"):
        fitter, rng = fitting.OffshoreFitter(*settings), np.random.default_rng(seed)
        fish = {"offshore": offshore, "ages": ages, "lengths": lengths}
        counts = fitter.count_fish(*(as_array(name, values, 1) for name, values in fish.items()))
        found = fitter.fit(counts, rng)
        if np.isnan(found.log_likelihood):
            raise ValueError("no start converged: check the stock's growth, or raise search.starts")
        again = fitter.bootstrap(counts, rng, resamples).reshape(-1, len(found.values))
    return {
        "estimates": found.values._asdict(),
        "log_likelihood": found.log_likelihood,
        "bounded": found.bounded,
        "starts_agree": found.starts_agree,
        "bootstrap": pd.DataFrame(again, columns=list(found.values._fields)),
    }


def back_calculate(lengths: ArrayLike, radii: ArrayLike, zones: ArrayLike) -> Floats:
    """Back-calculate each fish's length at the time when each zone of its otolith formed.

    The relation L = a R^b is fitted to the lengths and radii at capture. By the body-proportional
    hypothesis, a fish's length when its otolith had the radius r was then L (r / R)^b.

    Parameters
    ----------
    lengths, radii : array_like, (fish,)
        Each fish's length and otolith radius at capture.
    zones : array_like, (fish, zones)
        The radius of each zone, with NaN for those that a fish lacks.

    Returns
    -------
    numpy.ndarray, (fish, zones)
        The lengths, in the units of `lengths`.

    References
    ----------
    Fisher (2012). Tools for assessing data-limited fisheries and communicating stock status
    information. PhD thesis, Murdoch University, chapter 5.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> import numpy as np
    >>> zones = [[1, np.nan], [1, 2], [1.5, 3]]
    >>> hg.back_calculate([200, 300, 400], [2, 3, 4], zones).round()  # Here L = 100 R.
    array([[100.,  nan],
           [100., 200.],
           [150., 300.]])
    """
    with as_input_error("back_calculate"):
        arrays = (
            as_array("lengths", lengths, 1),
            as_array("radii", radii, 1),
            as_array("zones", zones, 2),
        )
        if len({len(each) for each in arrays}) > 1:
            raise ValueError("give a length, a radius and a row of zones for every fish")
        return growth.back_calculate(*arrays)


def fit_growth(
    ages: ArrayLike, lengths: ArrayLike, *, draws: int = 10_000, seed: int = 0
) -> pd.DataFrame:
    """Estimate how von Bertalanffy growth varies among fish, by Markov chain Monte Carlo.

    The model is L = Linf (1 - exp(-k (age - t0))) plus a normal error. Linf and k are bivariate
    normal among fish, and all fish share t0.

    Parameters
    ----------
    ages : array_like, (zones,) or (fish, zones)
        The age in years at which each zone formed.
    lengths : array_like, (fish, zones)
        The lengths at those ages, as from `back_calculate`, with NaN where a fish has none.
    draws : int
        The number of draws kept from each of four chains.
    seed : int
        The seed of the chains.

    Returns
    -------
    pandas.DataFrame
        The rows are the means `linf` and `k`, `t0`, the variation among fish (`linf_sd`, `k_sd`,
        `correlation`) and the error `sigma`. The columns are the `median`, the 95% interval from
        `lower` to `upper`, and the worst `r_hat` of any row. If that is above 1.1, raise `draws`.

    References
    ----------
    Fisher (2012). Tools for assessing data-limited fisheries and communicating stock status
    information. PhD thesis, Murdoch University, chapter 5.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> import numpy as np
    >>> rng, ages = np.random.default_rng(0), np.arange(1, 9)
    >>> linf, k = rng.normal(600, 40, (30, 1)), rng.normal(0.3, 0.02, (30, 1))
    >>> lengths = linf * (1 - np.exp(-k * ages)) + rng.normal(0, 3, (30, 8))
    >>> print(hg.fit_growth(ages, lengths, draws=400).loc["k", "median"].round(1))
    0.3
    """
    with as_input_error("fit_growth"):
        arrays = as_array("ages", ages, 1, 2), as_array("lengths", lengths, 2)
        found = growth.fit_growth(*arrays, np.random.default_rng(seed), draws)
    rows = [found.interval(name) for name in growth.NAMES]
    table = pd.DataFrame(rows, list(growth.NAMES), ["lower", "median", "upper"])
    return table.assign(r_hat=found.r_hat)
