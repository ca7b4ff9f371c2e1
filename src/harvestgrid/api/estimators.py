"""Estimators for samples that are in hand, from Fisher (2012, chapters 4 and 5)."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import ValidationError

from harvestgrid.estimation.catch_curves import age_sample
from harvestgrid.estimation.catch_curves.likelihood import USUAL_SIGMA
from harvestgrid.extensions.offshore import fitting, growth
from harvestgrid.extensions.offshore.regions import MovingStock
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.study.reading.from_python import Argument, located
from harvestgrid.study.reading.messages import explain

_Form = TypeVar("_Form", bound=Section)
_OLDEST = 1000


@contextmanager
def _refusing(function: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{function}(): {error}") from None


def _array(name: str, values: ArrayLike, *dimensions: int) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.ndim not in dimensions:
        raise ValueError(f"{name} has shape {array.shape}, and not {dimensions[-1]} dimensions")
    return array


def _section(form: type[_Form], keys: Mapping[str, Any]) -> _Form:
    place = Argument(Path(), 0, "fit_offshore")
    written = located(keys, place)
    try:
        return form.model_validate(written)
    except ValidationError as error:
        raise explain(error, written, place) from None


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
    with _refusing("fit_catch_curve"):
        whole = _array("ages", ages, 1)
        numbers = np.ones(len(whole)) if counts is None else _array("counts", counts, 1)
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
    """The two-region model, from each fish's region (true if offshore), age and length.

    It gives the six `estimates`, their `log_likelihood`, whether a constraint holds them
    (`bounded`), whether the `starts_agree`, and a `bootstrap` table with a row for each resample.
    """
    settings = _section(MovingStock, stock), _section(fitting.Search, search or {})
    with _refusing("fit_offshore"):
        fitter, rng = fitting.Fitter(*settings), np.random.default_rng(seed)
        fish = {"offshore": offshore, "ages": ages, "lengths": lengths}
        counts = fitter.tally(*(_array(name, values, 1) for name, values in fish.items()))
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
    """Each fish's length as each zone of its otolith formed, (fish, zones).

    `lengths` and `radii` are at capture, and give L = a R^b. `zones` are the zones' radii,
    (fish, zones), with NaN for those that a fish lacks.
    """
    with _refusing("back_calculate"):
        arrays = _array("lengths", lengths, 1), _array("radii", radii, 1), _array("zones", zones, 2)
        if len({len(each) for each in arrays}) > 1:
            raise ValueError("give a length, a radius and a row of zones for every fish")
        return growth.back_calculate(*arrays)


def fit_growth(
    ages: ArrayLike, lengths: ArrayLike, *, draws: int = 10_000, seed: int = 0
) -> pd.DataFrame:
    """How von Bertalanffy growth varies among fish, by MCMC on their lengths, (fish, zones).

    The rows are the means of `linf` and `k`, `t0`, the SDs and `correlation` among fish, and the
    error `sigma`. The columns are the `median`, the 95% interval, and the worst `r_hat` of any.
    """
    with _refusing("fit_growth"):
        arrays = _array("ages", ages, 1, 2), _array("lengths", lengths, 2)
        found = growth.fit_growth(*arrays, np.random.default_rng(seed), draws)
    rows = [found.interval(name) for name in growth.NAMES]
    table = pd.DataFrame(rows, list(growth.NAMES), ["lower", "median", "upper"])
    return table.assign(r_hat=found.r_hat)
