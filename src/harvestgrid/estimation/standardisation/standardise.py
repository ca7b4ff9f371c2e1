"""Standardising a user's table: which indicator, from which rows, by which models."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from harvestgrid.estimation.standardisation import columns, records, samples
from harvestgrid.estimation.standardisation.design import ModelTooLarge
from harvestgrid.estimation.standardisation.formula import Formula, parse
from harvestgrid.estimation.standardisation.index import (
    IndexModel,
    fit_model,
    usual_formulas,
    yearly_mean,
)
from harvestgrid.estimation.standardisation.samples import Factors, Sample
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.cells import Names, plain
from harvestgrid.foundation.files.headers import LENGTH
from harvestgrid.foundation.files.labels import refuse_subtotals
from harvestgrid.foundation.files.order import check_year_column
from harvestgrid.foundation.files.table import Table

# Basson & Dowling (2008) kept swordfish samples of over 10 fish for the binomial models.
LEAST_FOR_A_SHARE = 11
_SIZE = re.compile(r"(mean|median)_(.+)|(.+)_([1-9][0-9]?)")


@dataclass(frozen=True)
class StandardisationSettings:
    """The indicator and the models that a user asks for. The first formula gives the index."""

    indicator: str | None = None
    formulas: Sequence[str] = ()
    time: str = "year"
    reference: Mapping[str, str] = field(default_factory=dict)
    big: float | None = None
    small: float | None = None
    count: str | None = None
    least_fish: float | None = None
    weighted: bool = True

    @property
    def columns(self) -> list[Names]:
        """The names that identify the header, and the lengths or series of an openMSE file."""
        measure = ("cpue", "effort") if self.indicator == "cpue" else LENGTH
        return [
            (self.time, *columns.ALIASES.get(self.time, ()), "date"),
            columns.ALIASES["area"],
            measure,
        ]


@dataclass(frozen=True)
class StandardisedIndex:
    """The fitted models and the nominal series by year, with notes on what was left out."""

    indicator: str
    models: list[IndexModel]
    nominal: Floats
    """The mean over cells, or over records of CPUE."""
    pooled: Floats | None
    """A size indicator of all the year's fish together."""
    sampled: Floats
    notes: list[str]


def _usual_indicator(table: Table, settings: StandardisationSettings) -> str:
    """Return the indicator of the columns that the user named, or the table's only one."""
    named = dict(table.options.columns)
    if "length" not in named and named.keys() & {"cpue", "catch", "effort"}:
        return "cpue"
    length = columns.column_of(table, "length") or table.find("mean length")
    in_doubt = length and columns.may_measure_vessels(table, length)
    if length and in_doubt and not ("length" in named or settings.count):
        cause = (
            "this may be the length of a vessel or of its gear. Give --indicator mean_length if it "
            "is that of the fish, or --indicator cpue"
        )
        raise table.refusal(None, length, cause)
    return "mean_length" if length or columns.length_classes(table) else "cpue"


def _indicator(table: Table, settings: StandardisationSettings, formulas: Sequence[Formula]) -> str:
    limits = {"proportion_big": settings.big, "proportion_small": settings.small}
    asked = {plain(settings.indicator or ""), *(formula.indicator or "" for formula in formulas)}
    sizes = {name for name in asked if columns.column_of(table, name) and not _SIZE.match(name)}
    sizes -= {"cpue", *limits}
    asked = {f"mean_{name}" if name in sizes else name for name in asked if name}
    asked |= {name for name, limit in limits.items() if limit is not None}
    if len(asked) > 1:
        raise InputError(f"ask for one indicator at a time, not {' and '.join(sorted(asked))}")
    name = asked.pop() if asked else _usual_indicator(table, settings)
    if name in limits and limits[name] is None:
        raise InputError(f"{name} needs a length: give --{name.removeprefix('proportion_')}")
    if name not in (*limits, "cpue") and not _SIZE.fullmatch(name):
        raise InputError(
            f"unknown indicator {name!r}. Choose mean_length, median_length, a percentile such as "
            "length_80, the same of another column, proportion_big, proportion_small or cpue"
        )
    return name


def _measured(
    table: Table, indicator: str, count: str | None, factors: Sequence[str]
) -> records.Measurements:
    if indicator == "cpue":
        if count:
            raise InputError("--column count= is for sizes: each row of CPUE is one record")
        return records.read_rates(table)
    size = _SIZE.fullmatch(indicator)
    measure = size[2] or size[3] if size else "length"
    if size and size[1] == "mean" and not columns.column_of(table, measure):
        measure = table.find(indicator) or measure  # Means that were taken already.
    used = [records.source_of(table, name) or name for name in factors]
    return records.read_sizes(table, measure, count, used + [n for _, n in table.options.columns])


def _complete(
    table: Table, measured: records.Measurements, factors: Factors, notes: list[str]
) -> tuple[records.Measurements, Factors]:
    """Drop the records that lack a value, and count them in a note."""
    factors = samples.subset(factors, measured.rows)
    lacking = {"a measurement": np.isnan(measured.values * measured.counts)}
    lacking |= {name: factor.codes == records.ABSENT for name, factor in factors.items()}
    kept = ~np.any(list(lacking.values()), axis=0)
    counted = {name: np.unique(measured.rows[lack]).size for name, lack in lacking.items()}
    words = ", ".join(f"{count:,} without {name}" for name, count in counted.items() if count)
    if not kept.any():
        raise InputError(f"{table.file}: no row can be used: {words or 'there are no fish'}")
    if words:
        notes.append(f"Rows left out, of {len(table):,}: {words}.")
    rows, values, counts = (
        each[kept] for each in (measured.rows, measured.values, measured.counts)
    )
    return measured._replace(rows=rows, values=values, counts=counts), samples.subset(factors, kept)


def _size_sample(
    indicator: str,
    measured: records.Measurements,
    factors: Factors,
    settings: StandardisationSettings,
) -> Sample:
    values, counts = measured.values, measured.counts
    if size := _SIZE.fullmatch(indicator):
        percent = int(size[4]) if size[4] else {"mean": None, "median": 50}[size[1]]
        return samples.size_sample(factors, values, counts, percent, settings.weighted)
    chosen = values > settings.big if settings.big is not None else values < (settings.small or 0)
    if chosen.all() or not chosen.any():
        span = f"{values.min():g} to {values.max():g}"
        raise InputError(f"{indicator} is the same everywhere: the lengths run from {span}")
    return samples.share_sample(factors, chosen, counts)


def _large_enough(every: Sample, least: float | None, notes: list[str]) -> Sample:
    if least is None:
        least = LEAST_FOR_A_SHARE if every.family == "binomial" else 0
    sample = samples.at_least(every, least)
    if not sample.sizes.size:
        raise InputError(f"no cell has {least:g} fish: lower --min-fish, or use fewer factors")
    if dropped := len(every.sizes) - len(sample.sizes):
        notes.append(
            f"Cells left out, of {len(every.sizes):,}: {dropped:,} with under {least:g} fish."
        )
    return sample


def standardise(table: Table, settings: StandardisationSettings) -> StandardisedIndex:
    """Standardise an indicator. All models are fitted to the same cells, to be comparable."""
    time, formulas = plain(settings.time), [parse(text) for text in settings.formulas]
    indicator = _indicator(table, settings, formulas)
    check_year_column([table])
    for _, column in table.options.columns:
        table.name(column)
    refuse_subtotals(table)
    in_formulas = [time, *(name for formula in formulas for name in formula.factors)]
    measured = _measured(table, indicator, settings.count, in_formulas)
    notes = [f"The indicator is from {measured.source}."]
    usual = ("area", "quarter") if len(set(in_formulas)) == 1 else ()
    others = [name for name in usual if name != time and records.source_of(table, name)]
    if not formulas and (absent := sorted({"area", "quarter"} - {time, *others})):
        notes.append(f"No column gives the {' or '.join(absent)}. See --column and --formula.")
    if not formulas and time == "month":
        others = [name for name in others if name != "quarter"]
    names = dict.fromkeys(in_formulas)
    if len(names) == 1:  # With the year alone, a cell would be a whole year.
        names |= dict.fromkeys(others)
    factors: Factors = {name: records.read_factor(table, name) for name in names}
    notes += [
        f"The {name} is from {header!r}."
        for name in names
        if (header := columns.column_of(table, name)) and plain(header) != name
    ]
    used = {*measured.columns, *(records.source_of(table, name) for name in names)}
    if spare := [name for name in table.names if name not in used]:
        notes.append(f"Not used: {', '.join(spare[:30])}{', ...' * (len(spare) > 30)}.")
    measured, factors = _complete(table, measured, factors, notes)

    presence = pooled = None
    if indicator == "cpue":
        caught = measured.values > 0
        if not caught.any():
            raise InputError(f"{table.file}: every catch is zero")
        sample = samples.rate_sample(samples.subset(factors, caught), measured.values[caught])
        if not caught.all():
            presence = samples.share_sample(factors, caught, measured.counts)
            notes.append(f"{(~caught).sum():,} records are zero, so the model is delta-lognormal.")
        years, values, sizes = factors[time], measured.values, measured.counts
    else:
        sample = _size_sample(indicator, measured, factors, settings)
        sample = _large_enough(sample, settings.least_fish, notes)
        whole = _size_sample(indicator, measured, {time: factors[time]}, settings)
        pooled = yearly_mean(whole.factors[time], whole.indicator)
        years, values, sizes = sample.factors[time], sample.indicator, sample.sizes

    reference = {plain(name): level for name, level in settings.reference.items()}
    varying = [name for name in others if name in factors and np.ptp(sample.factors[name].codes)]
    quoted = time if time.isidentifier() else f"`{time}`"
    models: list[IndexModel] = []
    for formula in formulas or map(parse, usual_formulas(quoted, varying)):
        try:
            models.append(fit_model(sample, presence, formula, time, reference))
        except ModelTooLarge:
            if formulas or not models:
                raise
            notes.append(f"The model {formula.text} is too large to fit.")
    sampled = np.bincount(years.codes, sizes, len(years.levels)).astype(float)
    return StandardisedIndex(indicator, models, yearly_mean(years, values), pooled, sampled, notes)
