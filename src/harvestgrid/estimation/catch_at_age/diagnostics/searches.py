"""Whether the restarts agree on the minimum."""

from collections.abc import Sequence

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings, rounded
from harvestgrid.estimation.catch_at_age.fit import Fit
from harvestgrid.estimation.catch_at_age.restarts import SAME_MINIMUM

# A minimum within this of the best lies inside a 95% likelihood interval.
_NEARLY_AS_GOOD = 1.92
_DIFFERENT_SSB = 0.1


def add_restarts(found: Findings, best: Fit, searches: Sequence[Fit]) -> None:
    """Add where each search ended."""
    for start, each in enumerate(searches):
        found.add(
            "restarts",
            start=start,
            negative_log_likelihood=each.objective,
            change=each.objective - best.objective,
            last_ssb=each.series[0, -1],
            converged=not each.failure,
        )
    if best.failure:
        return
    ssb, usable = best.series[0, -1], [each for each in searches if not each.failure]
    near = [each for each in usable if each.objective < best.objective + _NEARLY_AS_GOOD]
    rival = max(near, key=lambda each: abs(each.series[0, -1] - ssb), default=best)
    if abs(rival.series[0, -1] / ssb - 1) > _DIFFERENT_SSB:
        found.alerts.append(
            f"A restart found another answer that fits nearly as well (worse by "
            f"{rival.objective - best.objective:.2f} in negative log-likelihood), with a last SSB "
            f"of {rounded(rival.series[0, -1])} in place of {rounded(ssb)}. The intervals leave it "
            "out. Look for sources that conflict, and fit each in a scenario of its own."
        )
    same = sum(each.objective < best.objective + SAME_MINIMUM for each in usable)
    if same < len(searches):
        found.notes.append(
            f"Of {len(searches)} searches, {same} reached the best fit, {len(usable) - same} "
            f"ended at a worse one, and {len(searches) - len(usable)} failed."
        )
