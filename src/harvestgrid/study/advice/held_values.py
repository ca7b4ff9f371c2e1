"""The real values that a study already holds, which the user's files need not repeat."""

import numpy as np

from harvestgrid.equations.indicators import is_index
from harvestgrid.study.advice.data_layout import DataLayout, year_ranges

# Files and studies that round one series differently still hold the same series.
SAME_WITHIN = 1e-3


def _outside(real: dict[int, float], given: dict[int, float]) -> dict[int, float]:
    """Return the values before and after a file's own. A blank among those was left on purpose."""
    span = range(min(given), max(given) + 1) if given else range(0)
    return {year: value for year, value in real.items() if year not in span}


class HeldValues:
    """Adds the study's real values to those of the files, and says so in `notes`."""

    def __init__(self, layout: DataLayout, rule_starts: int | None, notes: list[str]) -> None:
        self._layout, self._notes, years = layout, notes, layout.scenario.years
        # If the calendar is moved, the study's years are not those of the files.
        self._applies = rule_starts in (None, years.first + years.history)
        self.unjoined: dict[str, list[int]] = {}
        """The years of each index that are left out because its units in the files are unknown."""

    def _note(self, name: str, years: dict[int, float]) -> None:
        if years:
            self._notes.append(f"{name} in {year_ranges(years)} is taken from the study.")

    def add_to(self, read: dict[str, dict[int, float] | None]) -> None:
        """Add the catches and the samples to the columns that were `read`."""
        for name, columns in self._layout.held_in_study() if self._applies else ():
            own = [read[column] for column in columns]
            if any(own) and None in own:
                continue  # The missing class is refused, if the advice depends on it.
            given = {year: 0.0 for values in own for year in values or ()}
            if name.startswith("catch_"):
                given |= read["catch"] or {}
            for column, real in columns.items():
                if added := _outside(real, given):
                    read[column] = added | (read[column] or {})
            self._note(name, added)

    def index(self, name: str) -> dict[int, float]:
        """Return the study's real values of an indicator, if it has any."""
        calendar = self._layout.scenario.years.calendar
        is_held = self._applies and is_index(name)
        real = self._layout.index_in_study(name, calendar) if is_held else None
        pairs = () if real is None else zip(calendar.tolist(), real.tolist(), strict=True)
        return {year: value for year, value in pairs if not np.isnan(value)}

    def with_index(self, name: str, given: dict[int, float], in_units: bool) -> dict[int, float]:
        """Return an index with the study's other years, if the two are known to be one series."""
        real = self.index(name)
        added, shared = _outside(real, given), real.keys() & given.keys()
        if any(abs(given[year] / real[year] - 1) >= SAME_WITHIN for year in shared):
            return given  # A revised series cannot be joined to the old one.
        if added and given and not (shared or in_units):
            self.unjoined[name] = sorted(added)
            return given
        self._note(name, added)
        return added | given
