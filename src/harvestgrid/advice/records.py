"""A fishery's observations, from a user's files onto the calendar of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from harvestgrid.advice.columns import (
    by_fleet,
    compositions,
    in_runs,
    managed,
    scale_of,
    series_of,
)
from harvestgrid.advice.tested import AnyScenario
from harvestgrid.arrays import Floats
from harvestgrid.errors import InputError, unknown
from harvestgrid.files.headers import CATCH, YEAR
from harvestgrid.files.table import Table
from harvestgrid.observation.indicators import indicator, is_index
from harvestgrid.simulation.scenario import Scenario

_ALSO_CALLED = {"catch": CATCH, "index": ("index", "abundance index"), "advice": ("advice", "tac")}
# Files and studies that round one series differently still hold the same series.
SAME_WITHIN = 1e-3


@dataclass(frozen=True)
class Request:
    """The files, and what the user says about them."""

    tables: Sequence[Table]
    columns: Mapping[str, str] = field(default_factory=dict)
    """The files' names for the study's. 'a+b' is a sum."""
    unfished: Mapping[str, float] = field(default_factory=dict)
    conversions: Mapping[str, float] = field(default_factory=dict)
    year: int | None = None
    rule_starts: int | None = None
    followed: bool = False
    """Whether the rule's own advice was in force in those of its years that are blank."""


class Records:
    """Each series runs from the study's first year to that of the decision, with NaN for a gap.

    Years are the study's. Add `shift` for the files'.
    """

    def __init__(self, request: Request, scenario: AnyScenario) -> None:
        self._request, self._scenario, self.followed = request, scenario, request.followed
        self.notes: list[str] = []
        rule = scenario.rule
        others = [*series_of(scenario), *(n for x in compositions(scenario).values() for n in x)]
        self._check_names([*rule.uses, *others])
        read = {name: self._read(name) for name in others}
        self.unfished: dict[str, float] = {}
        self.in_study_units: set[str] = set()
        """The indicators that are known to be in the units that were simulated."""
        read |= {name: self._indicator(name) for name in rule.uses}
        found = {name: values for name, values in read.items() if values is not None}
        self.absent = read.keys() - found.keys()
        self._align(found)
        self.first = scenario.years.first
        span = range(self.first + self.shift, self.decided + self.shift)
        self.series: dict[str, Floats] = {
            name: np.array([*((values or {}).get(year, np.nan) for year in span), np.nan])
            for name, values in read.items()
        }
        self.stated = found.get("advice", {}).get(self.decided + self.shift)
        """What the files say came of the decision, if they say."""
        self._derive()
        self._compare_with_the_study()

    def _check_names(self, wanted: list[str]) -> None:
        request, uses = self._request, self._scenario.rule.uses
        for option, names, valid in (
            ("--column", request.columns, wanted),
            ("--unfished", request.unfished, uses),
            ("--conversion", request.conversions, uses),
        ):
            for name in names.keys() - set(valid):
                raise InputError(f"{option}: {unknown('series of this rule', name, valid)}")
        for name in request.unfished:
            if scale_of(self._scenario, name) != "unfished":
                raise InputError(f"--unfished: the study does not scale {name} by such a value")

    def _table_with(self, names: str | Sequence[str]) -> Table | None:
        having = [table for table in self._request.tables if table.find(names)]
        if len(having) > 1:
            raise having[1].refusal(None, names, f"{having[0].file} has this column too")
        return having[0] if having else None

    def _values(self, table: Table, names: str | Sequence[str], name: str) -> dict[int, float]:
        years, order = table.ordered_by(YEAR, gaps=True)
        values = table.numbers(names, gaps=True, least=0)
        if name.startswith("proportion") and not name.endswith(("_ratio", "_conversion")):
            table.refuse_any(values > 1, names, "{} is above 1: write 40% as 0.4")
        if is_index(name) or name.startswith(("mean_", "median_", "length_", "weight_")):
            cause = "{} must be above 0; leave a missing value blank"
            table.refuse_any(values == 0, names, cause)
        pairs = zip(years.tolist(), values[order].tolist(), strict=True)
        return {year: value for year, value in pairs if not np.isnan(value)}

    def _read(self, name: str) -> dict[int, float] | None:
        """By the files' years; None if there is no such column."""
        if (stated := self._request.columns.get(name)) is None:
            names = _ALSO_CALLED.get(name, name)
            return self._values(table, names, name) if (table := self._table_with(names)) else None
        parts = []
        for column in [stated] if self._table_with(stated) else stated.split("+"):
            if not (table := self._table_with(column)):
                every = [each for table in self._request.tables for each in table.names]
                raise InputError(f"--column {name}: {unknown('column', column, every)}")
            parts.append(self._values(table, column, name))
        whole = set(parts[0]).intersection(*parts)
        return {year: sum(part[year] for part in parts) for year in whole}

    def _constant(self, name: str, given: Mapping[str, float], suffix: str) -> float | None:
        """From an option, or else from a column with one value in it."""
        column = f"{name}_{suffix}"
        if name in given or not (table := self._table_with(column)):
            return given.get(name)
        values = table.numbers(column, gaps=True, positive=True)
        known = values[~np.isnan(values)]
        if not known.size:
            return None
        cause = f"{{}} differs from {known[0]:g}: this is one value for all years"
        table.refuse_any(~np.isnan(values) & (values != known[0]), column, cause)
        return float(known[0])

    def _indicator(self, name: str) -> dict[int, float]:
        request, values = self._request, self._read(name)
        unfished = self._constant(name, request.unfished, "unfished")
        if unfished is None and (ratios := self._read(f"{name}_ratio")):
            values = values or ratios
            each = [values[year] / x for year, x in ratios.items() if x and year in values]
            unfished = float(np.median(each)) if each else None
        if values is None:
            table = request.tables[0]
            every = ", ".join(each for table in request.tables for each in table.names[:20])
            raise InputError(
                f"{table.file}: the rule reads {name} ({indicator(name).long_name}), and there is "
                f"no such column. Name one with --column {name}=COLUMN, from: {every}"
            )
        times = self._constant(name, request.conversions, "conversion")
        if times is not None or indicator(name).units == "1":
            self.in_study_units.add(name)
        if times not in (None, 1):
            self.notes.append(f"{name} is multiplied by {times:g}, into the study's units.")
        if unfished is not None and scale_of(self._scenario, name) == "unfished":
            self.unfished[name] = unfished * (times or 1)
        return {year: value * (times or 1) for year, value in values.items()}

    def _align(self, found: Mapping[str, Mapping[int, float]]) -> None:
        request, years, rule = self._request, self._scenario.years, self._scenario.rule
        file, start = request.tables[0].file, years.first + years.history
        known = sorted({year for values in found.values() for year in values})
        if not known and years.history:
            raise InputError(f"{file}: there is no value in any column that the rule could read")
        self.shift = 0 if request.rule_starts is None else request.rule_starts - start
        first, start = years.first + self.shift, start + self.shift
        last = known[-1] if known else start - 1
        stated = f"{file} runs to {last}, and in the study the rule starts in {start}"
        if last < start - rule.lag or (not self.shift and last > start + years.projection + 200):
            raise InputError(f"{stated}. Say in which year it really starts, with --rule-starts")
        # The advice in force may be known for years of which nothing is observed yet.
        seen = max((max(x) for name, x in found.items() if x and name != "advice"), default=None)
        late = (
            self._scenario.observation.delays.catch if isinstance(self._scenario, Scenario) else 0
        )
        reach = max(last, start) + 1 if seen is None else seen + rule.lag + late
        year = max(min(last + 1, reach), start) if request.year is None else request.year
        if year < start:
            raise InputError(f"--year {year}: the rule starts in {start}. See --rule-starts")
        decided = year - (year - start) % rule.interval
        if decided > reach:
            raise InputError(
                f"the decision for {decided} needs observations up to {decided - rule.lag - late}, "
                f"and {file} has none after {seen or last}"
            )
        self.year, self.decided = year - self.shift, decided - self.shift
        """The year of the advice, and that of the decision which sets it."""
        if early := [year for year in known if year < first]:
            words = f"The study starts in {first}, so the rule was tested without {in_runs(early)}"
            caught = any(found.get("catch", {}).get(year) for year in early)
            if caught and any(hasattr(part, "estimator") for part in rule.parts):
                raise InputError(
                    f"{words}. Its model would miss those catches: lengthen the study's history, "
                    f"or take those years out of {file}"
                )
            self.notes.append(f"{words}. Those years are not used.")

    def _derive(self) -> None:
        """Fill the blanks that other columns settle."""
        scenario, series = self._scenario, self.series
        bound, history = managed(scenario), slice(scenario.years.history)

        def of_managed(what: str) -> Floats:
            names = by_fleet(scenario, what)
            return np.sum([series[n] for n, own in zip(names, bound, strict=True) if own], axis=0)

        series["catch"] = np.where(np.isnan(series["catch"]), of_managed("catch"), series["catch"])
        done = {"catch": series["catch"], "quota": series.get("landed_fish")}
        if isinstance(scenario, Scenario) and scenario.observation.effort == "nominal":
            done["effort"] = of_managed("effort")
        if (instead := done.get(scenario.rule.control)) is not None:
            past = series["advice"][history]
            past[:] = np.where(np.isnan(past), instead[history], past)

    def _compare_with_the_study(self) -> None:
        """An index whose real values the study holds was simulated on their scale."""
        scenario = self._scenario
        for name in filter(is_index, scenario.rule.uses):
            assert isinstance(scenario, Scenario)
            if real := scenario.observation.indices[name].observed:
                ratios = self.series[name] / real.on(self.first + np.arange(len(self.series[name])))
                ratios = ratios[~np.isnan(ratios)]
                if ratios.size and (abs(ratios - 1) < SAME_WITHIN).all():
                    self.in_study_units.add(name)
                elif ratios.size:
                    self.notes.append(
                        f"{name} is {ratios.min():.3g} to {ratios.max():.3g} times the values "
                        "that the study has for the same years."
                    )

    def years_at(self, where: np.typing.NDArray[np.bool_]) -> list[int]:
        """The files' years, for places in a series."""
        return (np.flatnonzero(where) + self.first + self.shift).tolist()
