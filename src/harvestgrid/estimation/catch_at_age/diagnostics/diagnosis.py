"""All the diagnostics of a fit, and the verdict that opens them."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics import (
    conflicts,
    estimates,
    series,
    uncertainty,
)
from harvestgrid.estimation.catch_at_age.diagnostics.compositions import add_compositions
from harvestgrid.estimation.catch_at_age.diagnostics.findings import CONTRADICTION, Findings
from harvestgrid.estimation.catch_at_age.diagnostics.profile import add_profile
from harvestgrid.estimation.catch_at_age.diagnostics.recruitment import add_recruitment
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
            suspect = add_recruitment(found, best) or bool(best.failure)
            of_recruitment, found.alerts = found.alerts, []  # The gravest alerts come first.
            contradicted = conflicts.judge_against_model(found, best, suspect)
            conflicts.judge_against_each_other(found, best, history)
            series.add_catches(found, best)
            series.add_indices(found, best, contradicted)
            add_compositions(found, best, history, classes, of_lengths)
            found.alerts += of_recruitment
            uncertainty.judge_bounds(found, best)
            estimates.add_history(found, best, history)
            estimates.add_parameters(found, best)
            estimates.add_selectivity(found, best, history, sexes)
            add_profile(found, best)
        if not best.failure:
            estimates.add_future_errors(found, best)
            add_retrospective(found, best, peels)
            uncertainty.judge_precision(found, best)
            if normal:
                uncertainty.judge_approximation(found, best, normal)
        add_restarts(found, best, searches)
    return vars(found)


def verdict(failure: str | None, alerts: Sequence[str]) -> str:
    """Return one or two sentences on whether the fit can be trusted."""
    whom = [x for x in ("the model", "each other") if f"{CONTRADICTION} {x}" in " ".join(alerts)]
    conflict = whom and f"the data contradict {' and '.join(whom)}"
    if failure:
        cause = f", and {conflict}" if conflict else ""
        return f"The model could not be fitted{cause}. No results can be simulated from it."
    if not alerts:
        return "The fit converged, and its checks found no conflict between the model and the data."
    count = "one alert" if len(alerts) == 1 else f"{len(alerts)} alerts"
    fault = f"{conflict} ({count})" if conflict else f"its checks raised {count}"
    return f"The fit converged, but {fault}. Results that rest on it may mislead."
