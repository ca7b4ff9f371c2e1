"""What each diagnostic returns, as data that strict JSON can hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harvestgrid.estimation.catch_at_age.model import Problem
from harvestgrid.foundation.arrays import Integers

# The alerts that start with these words decide the verdict.
CONTRADICTION = "The data contradict"


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass
class Findings:
    """Tables by name, the alerts that head the report, and lesser notes."""

    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    alerts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, table: str, columns: dict[str, Any] | None = None, /, **more: Any) -> None:
        """Add rows to a table. Its columns are broadcast together, and NaN becomes None."""
        columns = (columns or {}) | more
        each = (x.ravel().tolist() for x in np.broadcast_arrays(*columns.values()))
        self.tables.setdefault(table, []).extend(
            dict(zip(columns, map(_plain, row), strict=True)) for row in zip(*each, strict=True)
        )


def calendar(problem: Problem) -> Integers:
    """Return the historical years."""
    return problem.first_year + np.arange(problem.model.weight.shape[1])


def listed(items: Sequence[Any] | Integers, most: int = 6) -> str:
    """Return 'a, b and c', or the first few and the number of the rest."""
    words = [str(each) for each in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def movement(change: float) -> str:
    """Word a change on the log scale, as in 'falls by 40%'."""
    if abs(change) < 0.02:
        return "stays level"
    if change > math.log(3):
        return f"rises {np.exp(change):,.0f}-fold"
    return f"{'rises' if change > 0 else 'falls'} by {abs(math.expm1(change)):.0%}"


def rounded(value: float) -> str:
    """Write a number to three significant figures."""
    return f"{float(f'{value:.3g}'):,.12g}"
