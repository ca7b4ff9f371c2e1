"""The years, ages and sexes of an assessment, and its tables as arrays over them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from harvestgrid.foundation.arrays import Floats
from harvestgrid.importers.ss3.report import Report, Row

MOST_AGES = 500


def _refuse_structure(report: Report, series: list[Row], at_age: list[Row]) -> None:
    """Refuse a model structure that a study cannot represent, naming every such feature."""
    morphs, sexes = (len({row[key] for row in at_age}) for key in ("morph", "sex"))
    counts = {
        "seasons": len({row["seas"] for row in series}),
        "areas": len({row["area"] for row in series}),
        "growth patterns, platoons or settlements of each sex": morphs // max(sexes, 1),
    }
    found = [f"{count} {name}" for name, count in counts.items() if count > 1]
    for pattern, name in (("herm", "hermaphroditism"), ("m2_pred", "predator fleets")):
        if any(re.match(pattern, label, re.IGNORECASE) for label in report.parameters):
            found.append(name)
    length = report.after("Season_Durations*")
    if len(length) == 1 and not re.fullmatch(r"1(\.0*)?", length[0]):
        found.append(f"a time step of {length[0]} years")
    if found:
        raise report.refusal(
            f"the assessment has {', and '.join(found)}. An imported study cannot represent "
            "that, and its numbers would be wrong"
        )


class Dimensions:
    """The years, ages and sexes of an assessment.

    Its arrays have shape (sexes, ages), start at age 0, and have females first.
    """

    def __init__(self, report: Report) -> None:
        self.report = report
        series = report.numbered("TIME_SERIES", "area")
        self._at_age = report.numbered("Biology_at_age*", "seas")
        _refuse_structure(report, series, self._at_age)
        self.series = {row.whole("yr"): row for row in series}
        self.years = [year for year, row in self.series.items() if row.text("era") == "TIME"]
        if not self.years or len(self.series) < len(series):
            raise report.refusal("TIME_SERIES does not have one row for each year")
        self.first, self.last = self.years[0], self.years[-1]
        whole = self.series.keys() >= set(range(self.first - 2, self.last + 1))
        if not whole or report.after("End_year:")[:1] not in ([], [str(self.last)]):
            raise report.refusal("TIME_SERIES lacks some years")
        for row in series if report.version.startswith("3.30") else ():
            row.check_width()
        # The report keeps these under years before the first.
        self.virgin, self.benchmark = self.first - 2, self.first - 3
        self.sexes = len({row["sex"] for row in self._at_age})
        self.ages = len(self._at_age) // max(self.sexes, 1)
        if self.sexes not in (1, 2) or not 2 < self.ages <= MOST_AGES:
            raise report.refusal("its ages and sexes cannot be made out")

    def _shaped(self, values: list[Floats], where: Row) -> Floats:
        if len(values) != self.sexes or any(len(each) != self.ages for each in values):
            wanted = f"{self.ages} ages, for {self.sexes} sex{'es' * (self.sexes > 1)}"
            raise self.report.refusal(f"line {where.line}: expected values at {wanted}")
        return np.array(values)

    def by_sex(self, rows: list[Row]) -> Floats:
        """Convert one row for each sex to an array."""
        rows = sorted(rows, key=lambda row: row["sex"])
        return self._shaped([row.vector() for row in rows], rows[0])

    def by_year(self, rows: Iterable[Row]) -> dict[int, Floats]:
        """Convert rows by year and sex to an array for each year. The last of any
        repeats is used.
        """
        grouped: dict[int, dict[float, Row]] = defaultdict(dict)
        for row in rows:
            grouped[row.whole("yr")][row["sex" if "sex" in row.columns else "morph"]] = row
        return {
            year: self._shaped([own[sex].vector() for sex in sorted(own)], own[min(own)])
            for year, own in grouped.items()
        }

    def in_last_year(self, column: str) -> Floats:
        """Return a column of the final year's biology at age, with NaN where it has no number."""
        values = np.array([row.or_nan(column) for row in self._at_age])
        if len(values) % self.sexes:
            raise self.report.refusal("Biology_at_age lacks some rows")
        return values.reshape(self.sexes, -1)

    @cached_property
    def _factors(self) -> dict[tuple[str, str], list[Row]]:
        found = defaultdict(list)
        for row in self.report.table("AGE_SELEX", "factor"):
            found[row.text("factor"), row.text("fleet")].append(row)
        return found

    def factor(self, name: str, fleet: int) -> dict[int, Floats]:
        """Return a fleet's rows of AGE_SELEX, by year."""
        return self.by_year(self._factors.get((name, str(fleet)), ()))

    @cached_property
    def fecundity(self) -> dict[int, Floats]:
        """Female fecundity by year, with shape (1, ages)."""
        rows = self._factors.get(("Fecund", "NA"), ())
        if rows and len(rows[0].bins) != self.ages:
            raise rows[0].refusal(f"expected values at {self.ages} ages")
        return {row.whole("yr"): row.vector()[None] for row in rows}

    @cached_property
    def _length_factors(self) -> dict[tuple[str, str], list[Row]]:
        found = defaultdict(list)
        for row in self.report.table("LEN_SELEX", "factor") if self.report.has("LEN_SELEX") else ():
            found[row.text("factor"), row.text("fleet")].append(row)
        return found

    def length_factor(self, name: str, fleet: int, year: int) -> Floats | None:
        """Average a fleet's LEN_SELEX curve over the final year's normal length at each age.

        The table lists only the years in which a curve changes. Return None if none is by `year`.
        """
        rows = [
            row for row in self._length_factors.get((name, str(fleet)), ()) if row["yr"] <= year
        ]
        newest = {row["sex"]: row for row in sorted(rows, key=lambda row: row["yr"])}
        if len(newest) != self.sexes:
            return None
        mids = rows[0].bins
        edges = np.array([-np.inf, *(mids[1:] + mids[:-1]) / 2, np.inf])
        mean, sd = (self.in_last_year(key)[..., None] for key in ("len_mid", "sd_mid"))
        shares = np.diff(ndtr((edges - mean) / sd), axis=-1)
        by_length = np.array([newest[sex].vector() for sex in sorted(newest)])
        return (shares * by_length[:, None]).sum(axis=-1)

    def _numbers(self, when: str) -> dict[int, Floats]:
        rows = self.report.numbered("NUMBERS_AT_AGE", "area")
        found = self.by_year(row for row in rows if row.text("beg/mid") == when)
        self.need(found, "NUMBERS_AT_AGE", self.virgin)
        return found

    @cached_property
    def numbers(self) -> dict[int, Floats]:
        """Numbers at age at the start of each year."""
        return self._numbers("B")

    @cached_property
    def mid_year_numbers(self) -> dict[int, Floats]:
        """Numbers at age in the middle of each year."""
        return self._numbers("M")

    def need(self, table: dict[int, Floats], name: str, *others: int) -> None:
        """Refuse a table that lacks a historical year, or one of the years in `others`."""
        for year in (*self.years, *others):
            if year not in table:
                raise self.report.refusal(f"{name} has no values for {year}")
