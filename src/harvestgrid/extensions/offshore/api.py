"""The public functions for offshore movement and individual growth (Fisher 2012, chapter 4)."""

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
    """The two-region model, from each fish's region (true if offshore), age and length.

    It gives the six `estimates`, their `log_likelihood`, whether a constraint holds them
    (`bounded`), whether the `starts_agree`, and a `bootstrap` table with a row for each resample.
    """
    settings = _section(MovingStock, stock), _section(fitting.Search, search or {})
    with as_input_error("fit_offshore"):
        fitter, rng = fitting.Fitter(*settings), np.random.default_rng(seed)
        fish = {"offshore": offshore, "ages": ages, "lengths": lengths}
        counts = fitter.tally(*(as_array(name, values, 1) for name, values in fish.items()))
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
    """How von Bertalanffy growth varies among fish, by MCMC on their lengths, (fish, zones).

    The rows are the means of `linf` and `k`, `t0`, the SDs and `correlation` among fish, and the
    error `sigma`. The columns are the `median`, the 95% interval, and the worst `r_hat` of any.
    """
    with as_input_error("fit_growth"):
        arrays = as_array("ages", ages, 1, 2), as_array("lengths", lengths, 2)
        found = growth.fit_growth(*arrays, np.random.default_rng(seed), draws)
    rows = [found.interval(name) for name in growth.NAMES]
    table = pd.DataFrame(rows, list(growth.NAMES), ["lower", "median", "upper"])
    return table.assign(r_hat=found.r_hat)
