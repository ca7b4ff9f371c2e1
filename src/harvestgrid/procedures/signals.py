"""What empirical rules read from an indicator: its ratio to a baseline, and its slope."""

from typing import Literal

import numpy as np

from harvestgrid.foundation.arrays import Floats, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.section import Count, PositiveCount, Section, Year
from harvestgrid.procedures.base import IndicatorLevels, Rule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import Control


class Baseline(Section):
    """An indicator's mean over some `years`, ending `skip` years before `ending`."""

    ending: Year | Literal["history", "latest"]
    """A year, the history's last, or the newest that is observed."""
    years: PositiveCount = 1
    """The number of years in the mean."""
    skip: Count = 0
    """The number of years up to `ending` that are left out."""

    def span(self, indicator: str, data: Information) -> tuple[int, int]:
        """Return the first and last year of the baseline."""
        named = {
            "history": data.first_year + data.history_years - 1,
            "latest": data.last_seen(indicator),
        }
        last = (named[self.ending] if isinstance(self.ending, str) else self.ending) - self.skip
        return last - self.years + 1, last

    def mean(self, indicator: str, data: Information) -> Floats:
        """Return the indicator's mean over those years, (R,). It is NaN until they are seen."""
        return data.mean(indicator, *self.span(indicator, data))

    def check_years(self, first: int, history: int, total: int, *path: str | int) -> None:
        """Refuse years that the scenario never has."""
        named = {"history": first + history - 1, "latest": first + total - 1}
        last = (named[self.ending] if isinstance(self.ending, str) else self.ending) - self.skip
        if last - self.years + 1 < first or last >= first + total:
            span = f"{last - self.years + 1} to {last}"
            raise Invalid(
                f"the years {span} are not all from {first} to {first + total - 1}", *path
            )


def check_window(years: int, total: int) -> None:
    """Refuse a span of data that no decision would ever have."""
    if years >= total:
        raise Invalid(f"a rule here sees at most {total - 1} years of data", "years")


class IndicatorMeanRule(Rule):
    """A rule on the recent mean of an indicator, over a baseline if it has one."""

    years: PositiveCount = 1
    """The number of newest years that are averaged."""
    baseline: Baseline | None = None
    """The years whose mean the recent mean is divided by."""

    def check_years(self, first: int, history: int, total: int) -> None:
        check_window(self.years, total)
        if self.baseline:
            self.baseline.check_years(first, history, total, "baseline")

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        return [] if self.baseline else super().levels_used(control, year, fell_back)

    def ratio(self, indicator: str, data: Information, baseline: Baseline | None = None) -> Floats:
        """Return the recent mean over the baseline, (R,). `baseline` replaces the rule's own."""
        last = data.last_seen(indicator)
        recent = data.mean(indicator, last - self.years + 1, last)
        data.show(f"{indicator}: recent mean", recent)
        if (baseline := baseline or self.baseline) is None:
            return recent
        past = baseline.mean(indicator, data)
        ratio = recent / positive(past)
        data.show(f"{indicator}: baseline", past)
        data.show(f"{indicator}: recent / baseline", ratio)
        return ratio


def linear_slope(series: Floats) -> Floats:
    """Return the least-squares slope of `series` (..., years), over the years that have a value.

    It is NaN with fewer than two of those.
    """
    known = ~np.isnan(series)
    count = known.sum(axis=-1, keepdims=True)
    time = np.arange(series.shape[-1]) * known
    time = (time - time.sum(axis=-1, keepdims=True) / np.maximum(count, 1)) * known
    spread = (time**2).sum(axis=-1)
    return (time * np.where(known, series, 0)).sum(axis=-1) / positive(spread)


def log_slope(series: Floats) -> Floats:
    """Return the slope of the log of `series` (R, years), over the years above zero."""
    return linear_slope(np.log(positive(series)))
