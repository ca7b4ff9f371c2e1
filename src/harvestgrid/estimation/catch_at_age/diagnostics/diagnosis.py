"""All the diagnostics of a fit, and the verdict that opens them."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics import estimates, series
from harvestgrid.estimation.catch_at_age.diagnostics.compositions import add_compositions
from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings
from harvestgrid.estimation.catch_at_age.diagnostics.profile import add_profile
from harvestgrid.estimation.catch_at_age.diagnostics.retrospective import add_retrospective
from harvestgrid.estimation.catch_at_age.diagnostics.searches import add_restarts
from harvestgrid.estimation.catch_at_age.dynamics import forward
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.normal import NormalApproximation


def diagnose(
    best: Fit,
    searches: Sequence[Fit],
    peels: int,
    classes: Mapping[str, tuple[float, ...]],
    normal: NormalApproximation | None,
    *,
    of_lengths: Collection[str] = (),
    sexes: int = 1,
) -> dict[str, Any]:
    """Return the `tables`, `alerts` and `notes` of the `best` of some `searches`, failed or not.

    `classes` has each composition's ages, or its lower limits of length if it is in `of_lengths`.
    `normal` is what replicates are drawn from, if they are drawn from a normal approximation.
    """
    found = Findings()
    with np.errstate(all="ignore"):  # What cannot be computed is stored as None.
        if math.isfinite(best.objective):
            history = forward(best.problem.model, best.x)
            series.add_catches(found, best)
            series.add_indices(found, best)
            add_compositions(found, best, history, classes, of_lengths)
            estimates.add_history(found, best, history)
            estimates.add_parameters(found, best)
            estimates.add_selectivity(found, best, history, sexes)
        if not best.failure:
            estimates.add_future_errors(found, best)
            add_retrospective(found, best, peels)
            add_profile(found, best)
        add_restarts(found, best, searches)
    return vars(found)


def verdict(failure: str | None, alerts: Sequence[str]) -> str:
    """Return one or two sentences on whether the fit can be trusted."""
    if failure:
        return f"The model could not be fitted, so nothing is simulated from it: {failure}."
    if alerts:
        count = "one alert" if len(alerts) == 1 else f"{len(alerts)} alerts"
        return f"The fit converged, but its checks raised {count}. Results may mislead."
    return "The fit converged, and its checks found no conflict between the model and the data."
