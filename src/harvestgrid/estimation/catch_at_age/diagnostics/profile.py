"""The likelihood profile over R0, by source of data."""

import math

import numpy as np

from harvestgrid.estimation.catch_at_age.diagnostics.estimates import standard_errors
from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings
from harvestgrid.estimation.catch_at_age.diagnostics.retrospective import holding
from harvestgrid.estimation.catch_at_age.fit import Fit, fit, plausible_start

_POINTS_EACH_WAY = 6
_STANDARD_ERRORS = 4
# The least and the greatest reach of the profile each way, on the scale of x.
_REACH = (math.log(1.5), math.log(10))


def _points(best: Fit, position: int) -> list[Fit]:
    """Return the fits with one parameter held at each of a range of values, in rising order."""
    problem, centre = holding(best.problem, [position]), best.x[position]
    reach = np.clip(np.nan_to_num(_STANDARD_ERRORS * standard_errors(best)[position]), *_REACH)
    points = [best]
    for end in np.clip([centre - reach, centre + reach], *_bounds(best, position)):
        neighbour = best
        for value in np.linspace(centre, end, _POINTS_EACH_WAY + 1)[1:] if end != centre else ():
            x = neighbour.x.copy()
            x[position] = value
            points.append(point := fit(problem, plausible_start(problem, x)))
            neighbour = neighbour if point.failure else point
    return sorted(points, key=lambda each: each.x[position])


def _bounds(best: Fit, position: int) -> tuple[float, float]:
    return best.problem.lower[position], best.problem.upper[position]


def add_profile(found: Findings, best: Fit) -> None:
    """Add the profile over R0, or over the study's first estimate if R0 is given."""
    problem = best.problem
    if not problem.specified.size:
        return
    r0 = problem.model.recruitment.r0
    position = r0 if r0 in problem.specified else int(problem.specified[0])
    points = _points(best, position)
    values = np.array([problem.values(each.x)[position] for each in points])
    converged = np.array([not each.failure for each in points])
    terms = {name: np.array([x.terms[name] for x in points]) for name in problem.terms}
    terms = {"total": np.array([x.objective for x in points])} | terms
    for source, term in terms.items():
        if term.any():
            found.add(
                "profile",
                parameter=problem.names[position],
                value=values,
                source=source,
                change=term - term[converged].min(),
                converged=converged,
            )
