"""The indices of a study, from an assessment's surveys and catch rates."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.importers.ss3.dimensions import Dimensions
from harvestgrid.importers.ss3.report import Row
from harvestgrid.importers.ss3.schedules import Schedules, figures
from harvestgrid.importers.ss3.selectivity import fleet_names, gear_keys, selection

_NUMBERS, _BIOMASS, _SSB = 0, 1, 30
_OTHER_UNITS = {2: "effort or F", 31: "recruitment deviations", 33: "recruitment", 34: "depletion"}
# Two series measure the same fish if the standard deviation of their log ratio is below this.
_FOLLOWS = 0.05
RECENT_YEARS = 5


def _follows(ours: Floats, theirs: Floats) -> bool:
    positive = (ours > 0).all() and (theirs > 0).all()
    return bool(positive and np.log(ours / theirs).std() < _FOLLOWS)


class Surveys:
    """The assessment's indices. A survey's selectivity is held by a fleet that never fishes."""

    def __init__(
        self, dims: Dimensions, first_age: int, fishing: Mapping[str, dict[int, Schedules]]
    ) -> None:
        """Read the indices. `fishing` has the schedules of the fleets that fish, by year."""
        self._dims, self._report, self._first_age = dims, dims.report, first_age
        self._fishing, self._names = fishing, fleet_names(dims)
        self.indices: dict[str, dict[str, Any]] = {}
        self.fleets: dict[str, dict[str, Any]] = {}
        self._merits: dict[str, tuple[bool, bool, int]] = {}
        report, seen = self._report, defaultdict(list)
        if not report.has("INDEX_2"):
            report.note("It has no INDEX_2 table, so the study has none of its indices.")
            return
        for row in report.numbered("INDEX_2", "fleet"):
            seen[row.whole("fleet")].append(row)
        counted = report.version.startswith("3.30") and report.has("INDEX_1")
        summaries = report.numbered("INDEX_1", "fleet") if seen or counted else []
        described = {row.whole("fleet"): row for row in summaries}
        for number, row in described.items() if counted else ():
            if "n" in row.columns and (found := len(seen.get(number, ()))) != row["n"]:
                cause = f"fleet {number} has {row['n']:g} index values, and INDEX_2 holds {found}"
                raise row.refusal(f"{cause}: the file is damaged")
        for number, rows in seen.items():
            if number not in described or number not in self._names:
                raise rows[0].refusal(f"fleet {number} is missing from INDEX_1 or DEFINITIONS")
            row = described[number]
            self._add(number, row.whole("num=0/bio=1"), row["err_type"], rows)

    @property
    def best(self) -> str | None:
        """The best continuing index for a rule: one of biomass if possible, and then
        the longest.
        """
        name = max(self._merits, key=self._merits.__getitem__, default=None)
        return name if name and self._merits[name][0] else None

    def _usable(self, name: str, rows: list[Row]) -> dict[int, Row]:
        fitted = (row for row in rows if row["use"] > 0 and row["obs"] > 0)
        found = {row.whole("yr"): row for row in fitted if row["yr"] in self._dims.years}
        if len(found) < len(rows):
            self._report.note(
                f"Index {name} leaves out {len(rows) - len(found)} values: not fitted, not above "
                "zero, outside the history, or not the last of their year."
            )
        return found

    def _measures(
        self, number: int, units: int, rows: dict[int, Row]
    ) -> tuple[str, dict[int, Schedules]] | None:
        """Find the quantity that tracks the report's vulnerable biomass, and its selectivity."""
        dims, theirs = self._dims, np.array([row.or_nan("vuln_bio") for row in rows.values()])
        gear = self._fishing.get(self._names[number]) or selection(dims, number)
        if units != _SSB and gear.keys() >= rows.keys():
            ours = []
            for year, row in rows.items():
                start, middle = dims.numbers[year], dims.mid_year_numbers[year]
                alive = start * (middle / np.maximum(start, 1e-300)) ** (2 * (row["time"] % 1))
                weight = gear[year]["catch_weight"] if units == _BIOMASS else 1
                ours.append((alive * gear[year]["selectivity"] * weight).sum())
            if _follows(np.array(ours), theirs):
                return "exploitable_" + ("biomass" if units == _BIOMASS else "numbers"), gear
        ssb = np.array([dims.series[year]["spawnbio"] for year in rows])
        return ("ssb", {}) if _follows(ssb, theirs) else None

    def _add(self, number: int, units: int, errors: float, every: list[Row]) -> None:
        dims, note, name = self._dims, self._report.note, self._names[number]
        if units not in (_NUMBERS, _BIOMASS, _SSB):
            what = _OTHER_UNITS.get(units, f"the special kind {units}")
            note(f"Index {name} is left out: it is of {what}.")
            return
        if not (rows := self._usable(name, every)):
            return
        if not (measured := self._measures(number, units, rows)):
            note(
                f"Index {name} is left out: neither its selectivity nor SSB gives what it follows."
            )
            return
        of, gear = measured
        index: dict[str, Any] = {"of": of}
        if gear:
            index |= {"fleet": name, "time": figures(rows[max(rows)]["time"] % 1)}
        if gear and name not in self._fishing:
            past = {year: gear[year] for year in dims.years if year in gear}
            keys = gear_keys(self._first_age, past[max(past)], past)
            self.fleets[name] = {"f_share": 0, "history": {"f": 0}, **keys}
        observed, expected, reported_se, vulnerable = (
            np.array([row[column] for row in rows.values()])
            for column in ("obs", "exp", "se", "vuln_bio")
        )
        rmse = np.sqrt(np.mean(np.log(observed / np.maximum(expected, 1e-100)) ** 2))
        # With normal errors, the reported standard error is not that of the log.
        index["sigma"] = round(
            float(max(rmse, np.mean(reported_se / (expected if errors < 0 else 1)))), 3
        )
        if not _follows(expected, vulnerable):
            index["scale_years"] = RECENT_YEARS
            note(
                f"The catchability of {name} varies with time or abundance. The projection holds "
                f"that of its newest {RECENT_YEARS} values."
            )
        span = range(min(rows), max(rows) + 1)
        values = [rows[year]["obs"] if year in rows else None for year in span]
        index["observed"] = {"first_year": span[0], "values": values}
        self.indices[f"index_{name}"] = index
        running = span[-1] > dims.last - RECENT_YEARS
        self._merits[f"index_{name}"] = (running, of != "exploitable_numbers", len(rows))
