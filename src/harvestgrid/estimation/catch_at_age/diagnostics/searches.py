"""Whether the restarts agree on the minimum."""

from collections.abc import Sequence

from harvestgrid.estimation.catch_at_age.diagnostics.findings import Findings
from harvestgrid.estimation.catch_at_age.fit import Fit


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
