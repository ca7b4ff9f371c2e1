"""Turning a scenario's history into the arrays of the catch-at-age model.

The simulator's own `Timeline` gives each year's biology. It is given 1 in place of every curve that
has an estimate, and the kernels multiply the result by that curve.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.estimation.catch_at_age import model
from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.parameters.numbers import Draws, Estimate, in_years
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.fleets.settings import Fleet, gears
from harvestgrid.operating_model.observation.indices import Index
from harvestgrid.operating_model.stock.periods import period_in
from harvestgrid.operating_model.stock.sizing import draw_stock
from harvestgrid.operating_model.stock.timeline import Timeline
from harvestgrid.study.conditioning.composition_data import composition_arrays
from harvestgrid.study.conditioning.estimates import has_estimate, numbers_in
from harvestgrid.study.conditioning.inputs import DEFAULT_CATCH_CV, FitInputs
from harvestgrid.study.conditioning.parameters import CurveTable, Parameters, has_prior_on_own_scale

_CURVES = ("natural_mortality", "initial_ratio", "selectivity", "male_selectivity")
_RECRUITMENT = {"beverton_holt": model.BEVERTON_HOLT, "ricker": model.RICKER}
_F_RANGE, _DEVIATION_RANGE = (1e-12, 5.0), (1e-8, 1e8)
# Given a year, counted from 0, and its biology: the curve of each sex, and what multiplies them.
_Row = Callable[[int, Biology], tuple[Sequence[Any], Floats]]


def _without_estimates(value: Any, ones: tuple[float, ...], key: str = "") -> Any:
    """Put `ones` in place of each curve that has an estimate, and starts in place of the rest."""
    if not has_estimate(value):
        return value
    if key in _CURVES or isinstance(value, Estimate):
        return ones if key in _CURVES else value.estimate
    if isinstance(value, tuple):
        return tuple(_without_estimates(each, ones) for each in value)
    keys = vars(value) if isinstance(value, Section) else value
    changed = {name: _without_estimates(each, ones, name) for name, each in keys.items()}
    return value.model_copy(update=changed) if isinstance(value, Section) else changed


class _Builder:
    def __init__(self, inputs: FitInputs, draw: Draws) -> None:
        self._inputs, self._draw, ages = inputs, draw, inputs.stock.ages
        self._calendar = inputs.years.calendar[: inputs.years.history]
        self._plain = plain = _without_estimates(inputs, (1.0,) * (ages.last - ages.first + 1))
        fishery = gears(plain.fleets, plain.fleets, plain.fishing)
        drawn = draw_stock(plain.years, plain.stock, fishery, draw, ModelCache())
        self._timeline = Timeline(
            plain.years, plain.stock, plain.fleets, plain.fishing, draw, drawn
        )
        self._biologies = [self._timeline.mean_biology_in(y) for y in range(len(self._calendar))]
        self.parameters = Parameters(draw)
        self._curves = CurveTable(self.parameters, self._biologies[0])

    def _number(self, value: Any) -> float:
        return float(self._draw(value)[0])

    def _schedule(self, rows: Sequence[_Row], biologies: Sequence[Biology]) -> model.Schedule:
        shape = (len(biologies), len(rows), biologies[0].ages.size)
        scale, curve = np.empty(shape), np.empty(shape, np.int64)
        for i, row in enumerate(rows):
            for y, biology in enumerate(biologies):
                if y and biology is biologies[y - 1] and self._periods(y) == self._periods(y - 1):
                    scale[y, i], curve[y, i] = scale[y - 1, i], curve[y - 1, i]
                else:
                    by_sex, scale[y, i] = row(y, biology)
                    curve[y, i] = self._curves.numbers(by_sex, biology)
        return model.Schedule(scale, curve)

    def _periods(self, year: int) -> list[Any]:
        """Return the stock's period in a year, and then each fleet's."""
        holders: list[Any] = [self._inputs.stock, *self._inputs.fleets.values()]
        return [period_in(each.periods, self._inputs.years.first + year) for each in holders]

    def _by_year(self, value: Callable[[Biology], Floats | None]) -> Floats:
        """Return a schedule of each year's biology, (years, ...). None stands for ones."""
        each = (value(biology) for biology in self._biologies)
        return np.array(
            [np.ones(self._biologies[0].ages.size) if x is None else x[0] for x in each]
        )

    def _stock(self) -> model.Stock:
        stock, first = self._inputs.stock, self._timeline.curve_biology

        def mortality(year: int, biology: Biology) -> tuple[Sequence[Any], Floats]:
            sexes = stock.during(self._periods(year)[0]).sexes
            return [sex.natural_mortality for sex in sexes], biology.natural_mortality[0]

        def at_start(key: str) -> model.Schedule:
            scale = 1.0 if getattr(first, key) is None else getattr(first, key)[0]
            row: Any = ([getattr(sex, key) for sex in stock.sexes], scale)
            return self._schedule([lambda *_: row], [first])

        return model.Stock(
            first_age=stock.ages.first,
            plus_group=stock.ages.plus_group,
            group_shares=dense(first.group_shares[0]),
            natural_mortality=self._schedule([mortality], self._biologies),
            spawning_time=float(first.spawning_time[0]),
            spawning_weight=self._by_year(lambda biology: biology.spawning_weight),
            unfished_mortality=at_start("natural_mortality"),
            unfished_spawning_weight=dense(first.spawning_weight[0]),
            initial_ratio=at_start("initial_ratio"),
        )

    def _selected(self, fleet: int, year: int) -> list[Any]:
        """Return a fleet's selectivity in a year, for each sex."""
        gear = list(self._inputs.fleets.values())[fleet].during(self._periods(year)[fleet + 1])
        both = [gear.selectivity, gear.male_selectivity or gear.selectivity]
        return both[: len(self._inputs.stock.sexes)]

    def _fleet_row(self, j: int) -> _Row:
        return lambda year, biology: (self._selected(j, year), biology.fleet_selectivity[0, j])

    def _fishing(self, name: str, fleet: Fleet) -> tuple[list[int], Floats, Floats]:
        """Return the positions of a fleet's Fs, its log catches and their variances."""
        history, fishing, calendar = fleet.history, self._inputs.fishing, self._calendar
        assert history is not None
        levels = dense(np.array([self._number(each) for each in history.levels]), calendar.shape)
        cap = math.inf if fishing.max_f is None else self._number(fishing.max_f)
        cv = in_years(DEFAULT_CATCH_CV if history.catch_cv is None else history.catch_cv, calendar)
        if history.control != "catch":
            f = levels * fleet.creep(self._inputs.years, self._draw)[0, : len(calendar)]
            f *= self._number(fishing.catchability) if history.control == "effort" else 1
            return [self.parameters.constant(min(each, cap)) for each in f], levels * np.nan, cv
        lowest, highest = _F_RANGE[0], cap if math.isfinite(cap) else _F_RANGE[1]
        positions = [
            self.parameters.positive(f"F of {name} in {year}", min(0.1, highest), lowest, highest)
            if catch
            else self.parameters.constant(0.0)
            for year, catch in zip(calendar, levels, strict=True)
        ]
        return positions, np.log(np.where(levels > 0, levels, np.nan)), np.log1p(cv**2)

    def _fleet_of(self, index: Index) -> int:
        names = list(self._inputs.fleets)
        return names.index(index.fleet or self._inputs.observation.fleet or names[0])

    def _index_row(self, name: str) -> _Row:
        index, plain = (each.observation.indices[name] for each in (self._inputs, self._plain))
        fleet, exploitable = self._fleet_of(index), index.of.startswith("exploitable")
        # At the start of the year, what is counted of one fish is the share that is selected.
        at_start = plain.model_copy(update={"time": 0.0, "of": index.of.replace("ssb", "biomass")})

        def row(year: int, biology: Biology) -> tuple[Sequence[Any], Floats]:
            one = np.ones((1, biology.ages.size))
            own = index.selectivity is not None or not exploitable
            curves = [index.selectivity] if own else self._selected(fleet, year)
            return curves, at_start.fish_counted(biology, fleet, one, 0 * one, self._draw)[0]

        return row

    def _indices(self) -> model.Indices:
        indices, calendar = self._inputs.observation.indices, self._calendar
        each, position = list(indices.values()), self.parameters.position
        observed = [
            np.log(x.observed.on(calendar) / self._number(x.bias))
            if x.observed
            else calendar * np.nan
            for x in each
        ]
        return model.Indices(
            selectivity=self._schedule(list(map(self._index_row, indices)), self._biologies),
            time=np.array([x.timing(self._biologies[0], self._draw)[0] for x in each]),
            hyperstability=np.array([self._number(x.hyperstability) for x in each]),
            sigma=_positions([position(x.sigma) for x in each]),
            catchability=_positions(
                [position(x.catchability) if x.catchability else -1 for x in each]
            ),
            log_observed=np.array(observed).reshape(-1, len(calendar)),
            sampling_variance=np.array([x.sampling_variance(calendar) for x in each]).reshape(
                -1, len(calendar)
            ),
        )

    def _deviations(self, sigma: float) -> list[int]:
        known = self._inputs.stock.recruitment.known_deviations
        if not sigma:
            given = known.on(self._calendar) if known else np.ones(len(self._calendar))
            return [self.parameters.constant(each) for each in np.nan_to_num(given, nan=1.0)]
        start = math.exp(-(sigma**2) / 2)
        return [
            self.parameters.positive(f"recruitment deviation of {year}", start, *_DEVIATION_RANGE)
            for year in self._calendar
        ]

    def build(self) -> model.Model:
        """Return the model. The study's own estimates take the first positions."""
        inputs, parameters, fleets = self._inputs, self.parameters, range(len(self._inputs.fleets))
        curve: Any = inputs.stock.recruitment
        r0, steepness = parameters.position(curve.r0), parameters.position(curve.steepness)
        stock = self._stock()
        selectivity = self._schedule([self._fleet_row(j) for j in fleets], self._biologies)
        indices = self._indices()
        compositions = composition_arrays(
            inputs, self._timeline, parameters, self._curves, self._draw
        )
        for _, each in numbers_in(inputs, Estimate):  # The fit then names any that has no effect.
            parameters.position(each)

        sigma, rho = self._number(curve.sigma), self._number(curve.autocorrelation)
        deviations = _positions(self._deviations(sigma))
        multipliers = dense(self._timeline.recruitment_multipliers[0, : len(deviations)])
        fishing = [self._fishing(name, fleet) for name, fleet in inputs.fleets.items()]
        f, log_catch, variance = zip(*fishing, strict=True)
        ones = np.ones((1, *selectivity.scale.shape[1:]))
        kept = self._by_year(lambda x: ones if x.fleet_kept is None else x.fleet_kept)
        weight = [self._by_year(partial(Biology.weight_caught_by, fleet=j)) for j in fleets]
        weight += [
            self._by_year(partial(index.weight, fleet=self._fleet_of(index)))
            for index in inputs.observation.indices.values()
        ]
        return model.Model(
            logged=np.array(parameters.logged),
            curves=self._curves.arrays(),
            stock=stock,
            recruitment=model.Recruitment(
                _RECRUITMENT[curve.kind], r0, steepness, deviations, multipliers, sigma, rho
            ),
            fleets=model.Fleets(
                _positions(f), selectivity, kept, np.array(log_catch), np.array(variance)
            ),
            indices=indices,
            weight=np.array(weight),
            compositions=compositions,
            priors=parameters.priors(),
        )


def _positions(values: Sequence[Any]) -> Integers:
    return np.array(values, dtype=np.int64)


def problem_of(inputs: FitInputs, draw: Draws) -> model.Problem:
    """Return the model to fit, with any drawn values as `draw` gives them for one replicate."""
    builder = _Builder(inputs, draw)
    built, parameters = builder.build(), builder.parameters
    start, lower, upper = np.array(parameters.limits).T.copy()
    return model.Problem(
        model=built,
        names=tuple(parameters.names),
        start=start,
        lower=lower,
        upper=upper,
        estimated=_positions(parameters.estimated),
        specified=parameters.where(lambda each: True),
        unbounded=parameters.where(lambda each: math.isinf(each.ends[1])),
        never_zero=parameters.where(
            lambda each: "natural_mortality" in str(each.name) and not each.ends[0]
        ),
        uncapped=np.intersect1d(built.fleets.f, _positions(parameters.estimated))
        if inputs.fishing.max_f is None
        else _positions([]),
        uniform=parameters.where(has_prior_on_own_scale),
        first_year=inputs.years.first,
        fleets=tuple(inputs.fleets),
        indices=tuple(inputs.observation.indices),
        compositions=tuple(inputs.observation.compositions),
    )
