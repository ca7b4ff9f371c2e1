"""The likelihood profile over R0, by source of data."""

import math
from itertools import combinations

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.estimates import standard_errors
from harvestgrid.estimation.catch_at_age.diagnostics.findings import (
    CONTRADICTION,
    Findings,
    rounded,
)
from harvestgrid.estimation.catch_at_age.diagnostics.retrospective import holding
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import ALERT_LEVEL, LARGE_CHANGE
from harvestgrid.estimation.catch_at_age.fit import Fit, fit, plausible_start
from harvestgrid.estimation.catch_at_age.restarts import SAME_MINIMUM
from harvestgrid.foundation.arrays import Floats

_POINTS_EACH_WAY = 6
_STANDARD_ERRORS = 4
# The least and the greatest reach of the profile each way, on the scale of x.
_LEAST_REACH, _GREATEST_REACH = math.log(1.5), math.log(10)


def _points(best: Fit, position: int) -> list[Fit]:
    """Return the fits with one parameter held at each of a range of values, in rising order.

    A failed fit may have run off to an absurd value, so its profile is about the start.
    """
    problem, middle = holding(best.problem, [position]), best
    spread = np.nan_to_num(_STANDARD_ERRORS * standard_errors(best)[position])
    reach = np.clip(spread, _LEAST_REACH, _GREATEST_REACH)
    if best.failure:
        middle, reach = fit(problem, plausible_start(best.problem, problem.start)), _GREATEST_REACH
    points, centre = [middle], middle.x[position]
    bounds = problem.lower[position], problem.upper[position]
    for end in np.clip([centre - reach, centre + reach], *bounds):
        neighbour = middle
        for value in np.linspace(centre, end, _POINTS_EACH_WAY + 1)[1:] if end != centre else ():
            x = neighbour.x.copy()
            x[position] = value
            points.append(point := fit(problem, plausible_start(problem, x)))
            neighbour = neighbour if point.failure else point
    return sorted(points, key=lambda each: each.x[position])


def _judge_sources(found: Findings, name: str, values: Floats, changes: dict[str, Floats]) -> None:
    """Name the two sources that lose most by sharing one value, if that is more than chance.

    Twice their loss is compared with chi-squared on one degree of freedom.
    """
    from scipy.special import chdtri

    pairs, losses = list(combinations(changes, 2)), {}
    preferred = {source: values[change.argmin()] for source, change in changes.items()}
    for a, b in pairs:
        low, high = sorted(abs(preferred[source]) for source in (a, b))
        loss = (changes[a] + changes[b]).min()
        if high > low * math.exp(LARGE_CHANGE) and 2 * loss > chdtri(1, ALERT_LEVEL / len(pairs)):
            losses[a, b] = loss
    if losses:
        a, b = max(losses, key=lambda pair: losses[pair])
        found.alerts.append(
            f"{CONTRADICTION} each other about {name}: within its profile, {a} is fitted best at "
            f"{rounded(preferred[a])} and {b} at {rounded(preferred[b])}. The estimate depends on "
            "their weights. Check their selectivities, or favour each in a scenario of its own."
        )


def add_profile(found: Findings, best: Fit) -> None:
    """Add the profile over R0, or over the study's first estimate if R0 is given."""
    problem = best.problem
    if not problem.specified.size:
        return
    r0 = problem.model.recruitment.r0
    position = r0 if r0 in problem.specified else int(problem.specified[0])
    name, points = problem.names[position], _points(best, position)
    values = np.array([problem.values(each.x)[position] for each in points])
    converged = np.array([not each.failure for each in points])
    if not converged.all():
        found.notes.append(
            f"The fit failed at {(~converged).sum()} of the {len(points)} points of the profile "
            f"over {name}."
        )
    if not converged.any():
        return
    terms = {"total": np.array([each.objective for each in points])}
    terms |= {source: np.array([x.terms[source] for x in points]) for source in problem.terms}
    changes = {source: x - x[converged].min() for source, x in terms.items() if x.any()}
    for source, change in changes.items():
        found.add(
            "profile",
            parameter=name,
            value=values,
            source=source,
            change=change,
            converged=converged,
        )
    if best.failure:
        return
    data = [source for source in (*problem.indices, *problem.compositions) if source in changes]
    _judge_sources(found, name, values[converged], {x: changes[x][converged] for x in data})
    lowest = np.nanargmin(terms["total"])
    if (gain := best.objective - terms["total"][lowest]) > SAME_MINIMUM:
        found.alerts.append(
            f"The fit is only a local minimum: with {name} at {rounded(values[lowest])}, the "
            f"negative log-likelihood is lower by {gain:.2f}. Start its estimate there, or ask for "
            "more restarts."
        )
