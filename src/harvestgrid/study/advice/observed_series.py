"""A fishery's observations, read from a user's files and placed on the calendar of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np

from harvestgrid.equations.indicators import indicator, is_index
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.table import Table
from harvestgrid.study.advice.data_layout import (
    ROUNDING,
    ByColumn,
    DataLayout,
    ManagedScenario,
    year_ranges,
)
from harvestgrid.study.advice.file_columns import MOST_NAMES_SHOWN, FileColumns
from harvestgrid.study.advice.held_values import SAME_WITHIN, HeldValues
from harvestgrid.study.reading.sample_files import Samples


@dataclass(frozen=True)
class AdviceRequest:
    """The files of observations, and the options of `harvestgrid advise` that describe them."""

    tables: Sequence[Table]
    columns: Mapping[str, str] = field(default_factory=dict)
    """The files' column for each of the study's series. 'a+b' is a sum of columns."""
    unfished: Mapping[str, float] = field(default_factory=dict)
    conversions: Mapping[str, float] = field(default_factory=dict)
    year: int | None = None
    rule_starts: int | None = None
    followed: bool = False
    """Whether the rule's own advice was in force in those of its years that are blank."""
    samples: Mapping[str, Samples] = field(default_factory=dict)
    """The compositions that came in files of their own."""

    @property
    def file(self) -> Path:
        """The first file, by which messages name the data."""
        return [*self.tables, *(each.table for each in self.samples.values())][0].file


class ObservedSeries:
    """A fishery's series, each starting in the study's first year, with NaN for a gap.

    Years are the study's. Add `shift` to get those of the files.
    """

    def __init__(self, request: AdviceRequest, layout: DataLayout) -> None:
        self.layout, scenario = layout, layout.scenario
        self._request, self._scenario, self.followed = request, scenario, request.followed
        self.notes: list[str] = []
        self._files = FileColumns(request.tables, request.columns, layout)
        self.sources, self.set_aside = self._files.sources, self._files.set_aside
        rule, sampled = scenario.rule, ByColumn()
        for name, samples in request.samples.items():
            self.notes += [f"{samples.table.file}: {note}" for note in samples.notes]
            sampled |= layout.take_samples(name, samples, self.notes)
            self.sources[name] = [(samples.table, samples.columns[-1])]
        others = [*self.layout.series, *(n for x in self.layout.compositions.values() for n in x)]
        self._check_names([*rule.uses, *others])
        read = {name: self._files.read(name) for name in others}
        for name in sampled.keys() & self.sources.keys():
            raise InputError(f"{name} is a column, but its composition has a file too: give one")
        read |= sampled
        self.held = HeldValues(layout, request.rule_starts, self.notes)
        """The real values that are taken from the study."""
        self.held.add_to(read)
        self.unfished: dict[str, float] = {}
        self.in_study_units: set[str] = set()
        """The indicators that are known to be in the units that were simulated."""
        self._only_ratios: set[str] = set()
        read |= {name: self._indicator(name) for name in rule.uses}
        found = {name: values for name, values in read.items() if values is not None}
        self.absent = read.keys() - found.keys()
        self._align(found)
        self.unread: dict[str, str] = {}
        """The indices that the rule does not read and the files do not give, with the reason."""
        read |= self._other_indices()
        self.first = scenario.years.first
        start, count = self.first + self.shift, self.decided - self.first
        years = [year for values in read.values() for year in values or ()]
        self.early = sorted({year for year in years if year < start})
        """The files' years before the study's first."""
        span = range(start, max(start + count, *years, 0) + 1)
        self.whole: dict[str, Floats] = {
            name: np.array([(values or {}).get(year, np.nan) for year in span])
            for name, values in read.items()
        }
        """Each series to the decision or the end of the files, whichever is later."""
        self._files.refuse_two_limits(range(start + scenario.years.history, start + count))
        layout.check_samples({n: x for n, x in self.whole.items() if n not in self.absent}, start)
        self.notes += layout.fill_sample_sizes(self.whole, start)
        self._derive()
        self.series = {name: np.append(x[:count], np.nan) for name, x in self.whole.items()}
        """Each series up to the year of the decision, in which it is NaN."""
        self._compare_with_the_study()
        self.notes += self._files.unused(start, len(request.tables) + len(request.samples))

    def _check_names(self, wanted: list[str]) -> None:
        request, scenario = self._request, self._scenario
        uses = [*scenario.rule.uses, *self.layout.other_indices]
        wanted = [*wanted, *self.layout.other_indices]
        for option, names, valid in (
            ("--column", request.columns, wanted),
            ("--unfished", request.unfished, uses),
            ("--conversion", request.conversions, uses),
        ):
            for name in names.keys() - set(valid):
                raise InputError(f"{option}: {unknown('series of this rule', name, valid)}")
        for name in request.unfished:
            if self.layout.scale_of(name) != "unfished":
                raise InputError(f"--unfished: the study does not scale {name} by such a value")

    def _unfished_from(
        self, name: str, values: Mapping[int, float], ratios: Mapping[int, float]
    ) -> float | None:
        """Return the unfished value that gives an indicator's ratios, if one gives them all."""
        pairs = np.array([(values[year], x) for year, x in ratios.items() if x and year in values])
        if not pairs.size:
            return None
        unfished = float(np.median(pairs[:, 0] / pairs[:, 1]))
        # Either column may be rounded to two figures.
        if np.allclose(pairs[:, 1] * unfished, pairs[:, 0], rtol=0.1, atol=ROUNDING * unfished):
            return unfished
        self.set_aside.append(f"{name}_ratio is not {name} over one value, so it is not used.")
        return None

    def _other_indices(self) -> dict[str, dict[int, float]]:
        """Read the indices that the rule does not use, for the check of their ranges.

        A fault in one stops the advice only if an option names that index.
        """
        request, found = self._request, {}
        for name in self.layout.other_indices:
            named = name in {*request.columns, *request.unfished, *request.conversions}
            try:
                if named or self._files.has(name):
                    found[name] = self._indicator(name)
                else:
                    self.unread[name] = (
                        f"there is no such column. Name one with --column {name}=COLUMN"
                    )
            except InputError as error:
                if named:
                    raise
                self.unread[name] = str(error)
        return found

    def _indicator(self, name: str) -> dict[int, float]:
        """Read an indicator in the study's units, and note its unfished value if it is given."""
        request, values = self._request, self._files.read(name)
        unfished = self._files.constant(name, request.unfished, "unfished")
        if unfished is None and (ratios := self._files.read(f"{name}_ratio")):
            if not values:
                values = ratios
                self._only_ratios.add(name)
            unfished = self._unfished_from(name, values, ratios)
        if values is None and self.held.index(name):
            values = {}
        if values is None:
            every = ", ".join(
                each for table in request.tables for each in table.names[:MOST_NAMES_SHOWN]
            )
            raise InputError(
                f"{request.file}: the rule reads {name} ({indicator(name).long_name}), and there "
                f"is no such column. Name one with --column {name}=COLUMN, from: {every}"
            )
        times = self._files.constant(name, request.conversions, "conversion")
        if times is not None or (indicator(name).units == "1" and name not in self._only_ratios):
            self.in_study_units.add(name)
        if times not in (None, 1):
            self.notes.append(f"{name} is multiplied by {times:g}, into the study's units.")
        if unfished is not None and self.layout.scale_of(name) == "unfished":
            self.unfished[name] = unfished * (times or 1)
        values = {year: value * (times or 1) for year, value in values.items()}
        if name not in self._scenario.rule.uses:
            return values
        return self.held.with_index(name, values, name in self.in_study_units)

    def _align(self, found: Mapping[str, Mapping[int, float]]) -> None:
        """Set `shift`, `year` and `decided`. Refuse data that do not reach the decision."""
        request, years, rule = self._request, self._scenario.years, self._scenario.rule
        file, start = request.file, years.first + years.history
        known = sorted({year for values in found.values() for year in values})
        if not known and years.history:
            raise InputError(f"{file}: there is no value in any column that the rule could read")
        self.shift = 0 if request.rule_starts is None else request.rule_starts - start
        first, start = years.first + self.shift, start + self.shift
        if self.shift:
            self.notes.append(
                f"The study's year {start - self.shift} is {start} in the files. Every year that "
                "the study names, such as a baseline, moves with it."
            )
        last = known[-1] if known else start - 1
        mismatch = f"{file} runs to {last}, and in the study the rule starts in {start}"
        if last < start - rule.lag or (not self.shift and last > start + years.projection + 200):
            raise InputError(f"{mismatch}. Say in which year it really starts, with --rule-starts")
        # The advice in force may be known for years of which nothing is observed yet.
        seen = max((max(x) for name, x in found.items() if x and name != "advice"), default=None)
        late = self.layout.catch_delay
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
            message = (
                f"The study starts in {first}, so the rule was tested without {year_ranges(early)}"
            )
            caught = any(found.get("catch", {}).get(year) for year in early)
            if caught and rule.fits_catch:
                raise InputError(
                    f"{message}. Its model would miss those catches: lengthen the study's history, "
                    f"or take those years out of {file}"
                )
            self.notes.append(f"{message}. Those years are not used.")

    def of_managed(self, what: str) -> Floats:
        """Return the sum of the managed fleets' columns of 'catch' or 'effort', (years,)."""
        names = compress(self.layout.by_fleet(what), self.layout.managed)
        return np.sum([self.whole[name] for name in names], axis=0)

    def taken(self, name: str) -> Floats:
        """Return the whole series that a limit on `name` applies to, (years,)."""
        return self.of_managed(name) if name == "effort" else self.whole[name]

    def _derive_catches(self) -> None:
        """Fill any one blank among the managed fleets' catches and their sum, `catch`."""
        whole = self.whole
        names = list(compress(self.layout.by_fleet("catch"), self.layout.managed))
        parts = np.array([whole[name] for name in names])
        blanks, rest = np.isnan(parts).sum(axis=0), whole["catch"] - np.nansum(parts, axis=0)
        # Each column may be rounded, by a share of its value or to whole units.
        whole_units = (np.nan_to_num([*parts, whole["catch"]]) % 1 == 0).all()
        slack = ROUNDING * whole["catch"] + whole_units * (len(names) - 1) / 2
        wrong = (rest < -slack) | ((blanks == 0) & (rest > slack))
        if wrong.any():
            self.set_aside.append(
                f"In {year_ranges(self.years_at(wrong))}, 'catch' is not the sum over the managed "
                f"fleets ({', '.join(names)}), so it is not used. Correct it, or say which column "
                "is 'catch' with --column catch=COLUMN."
            )
        for name in names:
            derived = np.isnan(whole[name]) & (blanks == 1) & ~np.isnan(rest) & ~wrong
            if derived.any():
                whole[name][derived] = rest[derived].clip(min=0)
                self.absent.discard(name)
                less = " less the other managed fleets'" * (len(names) > 1)
                years = year_ranges(self.years_at(derived))
                self.notes.append(f"{name} is 'catch'{less} in {years}.")
        whole["catch"] = np.where(np.isnan(whole["catch"]), parts.sum(axis=0), whole["catch"])
        whole["catch"][wrong] = np.nan

    def _derive(self) -> None:
        """Fill the blanks that follow from other columns."""
        scenario, whole, history = self._scenario, self.whole, slice(self._scenario.years.history)
        self._derive_catches()
        limited = self.layout.limited_series.get(control := scenario.rule.control)
        if limited and (limited != "effort" or self.layout.effort_is_nominal):
            instead = self.taken(limited)
            past, instead = whole["advice"][history], instead[history]
            if years := self.years_at(abs(past - instead) > ROUNDING * instead):
                self.notes.append(
                    f"In {year_ranges(years)}, before the rule, the file's advice is used, and "
                    f"is not the {control} taken. The tests started from the {control} taken: to "
                    "do so here, leave that advice blank."
                )
            past[:] = np.where(np.isnan(past), instead, past)

    def _compare_with_the_study(self) -> None:
        """Take an index as in the study's units if it equals the real values in the study."""
        for name in filter(is_index, self.series):
            years = self.first + np.arange(len(self.series[name]))
            if (real := self.layout.index_in_study(name, years)) is not None:
                ratios = self.series[name] / real
                ratios = ratios[~np.isnan(ratios)]
                if ratios.size and (abs(ratios - 1) < SAME_WITHIN).all():
                    self.in_study_units.add(name)
                elif ratios.size:
                    self.notes.append(
                        f"{name} is {ratios.min():.3g} to {ratios.max():.3g} times the values "
                        "that the study has for the same years."
                    )

    def steps_in(self, scenario: ManagedScenario) -> Integers:
        """Return the position in another scenario of each year of a whole series."""
        longer = scenario.years.history - self._scenario.years.history
        offset = 0 if self._request.rule_starts is None else longer
        return np.arange(len(self.whole["catch"])) + offset

    def years_at(self, where: np.typing.NDArray[np.bool_]) -> list[int]:
        """Return the files' years at the positions of a series where `where` is true."""
        return (np.flatnonzero(where) + self.first + self.shift).tolist()
