"""The true biology year by year: its tables, changes and periods, and its random errors."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import get_args

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.length_curves import Lengths
from harvestgrid.equations.recruitment.bootstrapped import Bootstrapped
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.equations.stock_recruit import Conditioned, SizedByCatch, with_known
from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.parameters.levels import Multiple
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.parameters.section import Span
from harvestgrid.operating_model.areas.geography import shift_levels
from harvestgrid.operating_model.fleets.settings import Fishing, Fleet, Gears, gears
from harvestgrid.operating_model.stock.changes import Changing, multipliers
from harvestgrid.operating_model.stock.periods import Period, period_in
from harvestgrid.operating_model.stock.recruitment import Bootstrap
from harvestgrid.operating_model.stock.resampling import Alternatives, drawn_years
from harvestgrid.operating_model.stock.schedules import draw_biology, length_at_age
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.stock.sizing import averaged
from harvestgrid.operating_model.stock.tables import Resampled, Row, tables_in
from harvestgrid.operating_model.years import Years


def historical_part(
    years: Years, stock: Stock, fleets: dict[str, Fleet]
) -> tuple[Stock, dict[str, Fleet]]:
    """Return a stock and fleets with the same history, without what acts only in the projection.

    Tables are cut to the history, unless R0 or a historical F comes from a reference point.
    """
    levels = (
        fleet.history.levels for fleet in fleets.values() if fleet.history and fleet.history.f
    )
    whole = isinstance(stock.recruitment.r0, SizedByCatch | Conditioned) or any(
        isinstance(level, str | Multiple) for each in levels for level in each
    )
    table_years = None if whole else stock.table_years
    past = {name: fleet.as_in_fit(years, table_years) for name, fleet in fleets.items()}
    return stock.as_in_history(years, whole), past


class Timeline:
    """The part of an operating model that neither the stock's size nor its fishing affects."""

    def __init__(
        self,
        years: Years,
        stock: Stock,
        fleets: dict[str, Fleet],
        fishing: Fishing,
        draw: Draws,
        drawn: ReferencePoints,
    ) -> None:
        """`drawn` is the stock from `draw_stock`, before any conditioning."""
        self.years, self._stock, self.fleets, self._draw = years, stock, fleets, draw
        self.replicates = len(draw.streams) if draw.streams else 1
        self._gears = gears(fleets, fleets, fishing)
        self._unconditioned = drawn
        self._changed: dict[Hashable, Biology] = {}
        self._alternatives: dict[tuple[Biology, Resampled], Alternatives] = {}

    @cached_property
    def _multipliers(self) -> dict[Changing, Floats]:
        changes, calendar = self._stock.changes, self.years.calendar
        return {of: multipliers(changes, of, calendar, self._draw) for of in get_args(Changing)}

    @property
    def recruitment_multipliers(self) -> Floats:
        """The multipliers of the stock-recruit curve that come from `changes`, (n, years)."""
        return self._multipliers["recruitment"]

    @property
    def curve_biology(self) -> Biology:
        """The biology that defines the stock-recruit curve and the first year's numbers."""
        return self._unconditioned.curve.biology

    @cached_property
    def _deviations(self) -> Floats:
        """Multipliers of the recruitment curve, (R, years, seasons)."""
        draw, recruitment, total = self._draw, self._stock.recruitment, self.years.total
        deviations = np.ones((self.replicates, total, self._stock.seasons))
        if isinstance(recruitment, Bootstrapped):
            bootstrap = Bootstrap(recruitment, self._stock.ages.first, draw)
            spread = bootstrap.spread
        else:
            bootstrap, spread = None, (draw(recruitment.sigma), draw(recruitment.autocorrelation))
        if residuals := draw.streams and draw.fitted and draw.fitted.residuals.get("recruitment"):
            rho = residuals.autocorrelation
            spread = draw(residuals.sigma), spread[1] if rho is None else draw(rho)
        for season, share in enumerate(self._unconditioned.biology.season_shares):
            if draw.streams and share:
                entity = str(season + 1) if season else ""
                deviations[..., season] *= (
                    bootstrap.deviations(draw.streams, entity, total)
                    if bootstrap
                    else draw.streams.lognormal("recruitment", entity, total, *spread)
                )
        given = recruitment.known_deviations
        if given or draw.fitted:
            known = given.on(self.years.calendar)[None] if given else np.full((1, total), np.nan)
            if draw.fitted:
                known = dense(known, (len(draw.fitted.deviations), total))
                known[:, : self.years.history] = draw.fitted.deviations
            deviations = with_known(deviations, known, spread[1])
        return deviations * self.recruitment_multipliers[..., None]

    @cached_property
    def _selectivity_noise(self) -> Floats | None:
        """The random multipliers of selectivity, (years, R, fleets, classes)."""
        streams, noises = (
            self._draw.streams,
            {n: f.selectivity_noise for n, f in self.fleets.items()},
        )
        if streams is None or not any(noises.values()):
            return None
        ages = self._unconditioned.biology.ages.astype(int) - self._stock.ages.first
        shape = (self.years.total, int(ages.max()) + 1)
        each = [
            noise.multipliers(name, *shape, streams) if noise else np.ones((len(streams), *shape))
            for name, noise in noises.items()
        ]
        return dense(np.array(each).transpose(2, 1, 0, 3)[..., ages])

    def mean_biology_in(self, year: int, shifts: tuple[float, ...] = ()) -> Biology:
        """Return the biology with that year's rows, periods and changes, but no random errors.

        In a year that is resampled, the rows are each replicate's own.
        """
        biology = mean = self._specified_biology(year, shifts)
        for what, (span, chosen) in self._drawn_years.items() if year >= self.years.history else ():
            if (mean, what) not in self._alternatives:
                each = [
                    self._draw_biology(year, shifts, (what, y)) for y in range(span[0], span[1] + 1)
                ]
                self._alternatives[mean, what] = Alternatives(mean, each)
            biology = self._alternatives[mean, what].put_in(biology, chosen[year])
        return biology

    @cached_property
    def _drawn_years(self) -> dict[Resampled, tuple[Span, Integers]]:
        """The calendar years that are resampled, and the positions drawn among them, (years, R)."""
        streams, resample = self._draw.streams, self._stock.table_years.resample
        return {
            what: (span, drawn_years(streams, what, span, self.years.total))
            for what in get_args(Resampled)
            if streams and (span := getattr(resample, what, None))
        }

    def _specified_biology(self, year: int, shifts: tuple[float, ...] = ()) -> Biology:
        """Return a year's biology before any resampling. Years that are alike share one object."""
        changes = [change for change in self._stock.changes if change.of != "recruitment"]
        stage = tuple(float(change.progress(self.years.calendar[year])) for change in changes)
        spans, rows = self._spans.get(year), self._rows.get(year)
        if not (any(stage) or shifts or spans or rows):
            return self._unconditioned.biology
        if (key := (stage, shifts, spans, rows)) not in self._changed:
            self._changed[key] = self._draw_biology(year, shifts)
        return self._changed[key]

    def _draw_biology(
        self, year: int, shifts: tuple[float, ...], drawn: tuple[Resampled, int] | None = None
    ) -> Biology:
        usual, specified = self._unconditioned.biology, self.specified_in(year, drawn)
        times = self._times(year)
        changed = draw_biology(*specified, self._draw, usual.stock_recruit, times, shifts)
        return replace(changed, mix=usual.mix)

    def _times(self, year: int) -> dict[Changing, Floats]:
        return {of: values[:, year, None] for of, values in self._multipliers.items()}

    def lengths_in(self, year: int) -> Lengths:
        """Return the lengths of each class in a year, counted from 0. The stock needs growth."""
        biology = self._specified_biology(year)
        assert biology.length is not None

        def at_age(age: Floats) -> Floats:
            return length_at_age(self.specified_in(year)[0], self._draw, self._times(year), age)

        return Lengths(biology.length, biology.length_sd, at_age)

    @cached_property
    def _rows(self) -> dict[int, tuple[Row, ...]]:
        """The row of each table, in each year in which any differs from the reference points'."""
        years, chosen, parts = self.years, self._stock.table_years, (self._stock, *self._gears.each)
        usual = chosen.means(parts, chosen.of_reference_points(years))
        by_table = [
            chosen.rows(path[-1], table, (years.first, years.first + years.total - 1))
            for part in parts
            for path, table in tables_in(part).items()
        ]
        return {
            year: rows for year, rows in enumerate(zip(*by_table, strict=True)) if rows != usual
        }

    @cached_property
    def _spans(self) -> dict[int, tuple[int | None, ...]]:
        """For each year in any period, the first years of the stock's and each fleet's period."""
        lists: list[Sequence[Period]] = [self._stock.periods]
        lists += [fleet.periods for fleet in self.fleets.values()]
        spans = {}
        for year, number in enumerate(self.years.calendar.tolist()) if any(lists) else ():
            held = [period_in(periods, number) for periods in lists]
            if any(held):
                spans[year] = tuple(period.first_year if period else None for period in held)
        return spans

    def specified_in(
        self, year: int, drawn: tuple[Resampled, int] | None = None
    ) -> tuple[Stock, Gears]:
        """Return the stock and gears with the periods and table rows of a year, counted from 0."""
        number, pairs = (
            self.years.first + year,
            zip(self._gears.each, self.fleets.values(), strict=True),
        )
        each = tuple(gear.during(period_in(fleet.periods, number)) for gear, fleet in pairs)
        stock = self._stock.during(period_in(self._stock.periods, number))
        return averaged(stock, self._gears._replace(each=each), (number, number), drawn)

    @cached_property
    def _shifts(self) -> list[tuple[float, ...]]:
        """Each fleet's multiple of length50, at each level of the noise."""
        sigmas = [fleet.length50_sigma for fleet in self.fleets.values()]
        noisy = self._draw.streams and any(sigmas)
        return list(zip(*map(shift_levels, sigmas), strict=True)) if noisy else []

    def _noisy_biologies(self, year: int) -> tuple[Biology, ...]:
        return tuple(self.mean_biology_in(year, shifts) for shifts in self._shifts)

    def biology_in(self, year: int) -> Biology:
        """Return the true biology in a year, counted from 0."""
        biology, noise = self.mean_biology_in(year), self._selectivity_noise
        if noise is None:
            return biology
        return replace(biology, fleet_selectivity=biology.fleet_selectivity * noise[year])
