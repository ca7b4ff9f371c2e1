"""The fishing fleets of an assessment: their selectivity, catch histories and shares of F."""

import re
from functools import cached_property
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.importers.ss3.benchmarks import Benchmark, FleetCatches, YieldProfile
from harvestgrid.importers.ss3.dimensions import Dimensions
from harvestgrid.importers.ss3.schedules import Schedules, alike, figures, listed
from harvestgrid.importers.ss3.selectivity import (
    fleet_names,
    gear_keys,
    missing_weights,
    peak,
    selected_by_length,
    selection,
)
from harvestgrid.importers.ss3.stock import AssessedStock

_ROUNDS = 200
_FLEET_COLUMN = re.compile(r"(?:(?:sel|dead|retain)\([bn]\)|obs_cat|f|hrate):_(\d+)")


def _over(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


class AssessedFleet:
    """One fleet of the assessment. Its yearly arrays cover the historical period."""

    def __init__(self, dims: Dimensions, number: int, name: str, rate: str) -> None:
        self.number, self.name, self._dims = number, name, dims
        self.selected, self.dead, self.landed, self.f = (
            np.array([dims.series[year][f"{column}:_{number}"] for year in dims.years])
            for column in ("sel(b)", "dead(b)", "retain(b)", rate)
        )
        self.discards = not alike(self.landed, self.selected)
        self.lands_nothing = bool(self.dead.any()) and self.landed.sum() < 1e-6 * self.dead.sum()
        self.catch = self.dead if self.lands_nothing else self.landed
        """The catch as the study counts it."""
        for year in missing_weights(dims, number):
            if self.f[year - dims.first] != 0:
                raise dims.report.refusal(
                    f"{name} fishes in {year}, but its weights at age are negative. Add that year "
                    "to wtatage.ss and rerun the model"
                )
        self.by_year = selection(dims, number)

    def _at_benchmark(self, factor: str) -> Floats:
        """Return an AGE_SELEX factor for dead or retained fish, at the benchmark's selectivity.

        The report gives these at age only for the forecast, but at length for the benchmark too.
        """
        dims = self._dims
        if not (found := dims.factor(factor, self.number)):
            raise dims.report.refusal(f"{self.name} discards, but has no {factor} at age")
        curve, year = "Dead" if factor.startswith("dead") else "Keep", max(found)
        benchmark, forecast = (
            selected_by_length(dims, curve, self.number, each) for each in (dims.benchmark, year)
        )
        if benchmark is None or forecast is None or not benchmark.sum() > 0:
            return found[year]
        return found[year] * _over(benchmark, forecast)

    @cached_property
    def gear(self) -> Schedules:
        """The projection's schedules. With discards, selectivity is that of the fish that die."""
        dims = self._dims
        if not self.discards:
            return self.by_year.get(dims.benchmark) or self.by_year[self._newest]
        dead = self._at_benchmark("dead_nums")
        if self.lands_nothing:
            return {"selectivity": dead, "catch_weight": _over(self._at_benchmark("dead*wt"), dead)}
        kept = self._at_benchmark("sel*ret_nums")
        return {
            "selectivity": dead,
            "retention": np.minimum(_over(kept, dead), 1),
            "catch_weight": _over(self._at_benchmark("sel*ret*wt"), kept),
        }

    def landing(self, year: int, dead: Floats) -> Schedules:
        """Return the retention at age, or the weights, for a historical year's `dead` catch.

        Reports lack these for past years, so the benchmark's are scaled to the year's landings.
        """
        at = year - self._dims.first
        if self.lands_nothing:
            return {}
        if alike(self.landed[at], self.selected[at]) and year in self.by_year:
            return {
                "retention": np.ones_like(dead),
                "catch_weight": self.by_year[year]["catch_weight"],
            }
        kept, weight = self.gear["retention"], self.gear["catch_weight"]
        for _ in range(_ROUNDS):
            landed = (dead * kept * weight).sum()
            if landed <= 0 or abs(landed - self.landed[at]) < 1e-3 * self.landed[at]:
                break
            kept = np.minimum(kept * self.landed[at] / landed, 1)
        return {"retention": kept}

    @property
    def _newest(self) -> int:
        return max(year for year in self.by_year if year <= self._dims.last)

    @property
    def dead_weight(self) -> Floats:
        """The weight at age of the fish that the fleet kills in the projection."""
        if not self.discards:
            return self.gear["catch_weight"]
        return _over(self._at_benchmark("dead*wt"), self.gear["selectivity"])


class AssessedFleets:
    """The fleets of the assessment that ever caught fish."""

    def __init__(
        self,
        dims: Dimensions,
        stock: AssessedStock,
        benchmark: Benchmark | None,
        profile: YieldProfile,
    ) -> None:
        self._dims, self._report, self._stock = dims, dims.report, stock
        columns = dims.series[dims.first].columns
        self.pulse = any(name.startswith("hrate:_") for name in columns)
        names = fleet_names(dims)
        numbers = {int(found[1]) for name in columns if (found := _FLEET_COLUMN.fullmatch(name))}
        if unnamed := numbers - names.keys():
            raise self._report.refusal(f"DEFINITIONS does not name fleet {min(unnamed)}")
        rate = "hrate" if self.pulse else "f"
        every = [AssessedFleet(dims, number, names[number], rate) for number in sorted(numbers)]
        self.each = [fleet for fleet in every if fleet.dead.any()]
        for fleet in every:
            if not fleet.dead.any():
                self._report.note(f"Fleet {fleet.name} never fished, and gets no catch.")
            elif not fleet.by_year:
                raise self._report.refusal(f"AGE_SELEX has no selectivity for {fleet.name}")
        if not self.each:
            raise self._report.refusal("no fleet has any catch")
        self.at_msy: FleetCatches | None = None
        """The report's catch by fleet at MSY, if it has that and there is more than one fleet."""
        if profile.present and len(every) > 1 and self._report.derived("SPR_MSY"):
            self.at_msy = profile.catches(benchmark, {x.number: x.name for x in self.each})

    @cached_property
    def _dead_at_age(self) -> dict[int, dict[int, Floats]]:
        rows = self._report.numbered("CATCH_AT_AGE", "area")
        found = {}
        for fleet in self.each:
            own = (row for row in rows if row["fleet"] == fleet.number)
            dead = (row for row in own if "type" not in row.columns or row.text("type") == "dead")
            found[fleet.number] = self._dims.by_year(dead)
            self._dims.need(found[fleet.number], "CATCH_AT_AGE")
        return found

    def _exposure(self, year: int) -> Floats:
        """Return the deaths per unit of F at age, from the year's numbers and dead catch."""
        numbers, natural = self._dims.numbers[year], self._stock.by_year[year]["natural_mortality"]
        if self.pulse:
            return numbers * np.exp(-natural / 2)
        dead, exposure = sum(each[year] for each in self._dead_at_age.values()), numbers
        for _ in range(_ROUNDS):
            z = natural + _over(np.asarray(dead), exposure)
            exposure = numbers * _over(-np.expm1(-z), z)
        return exposure

    def _past_gear(self, fleet: AssessedFleet) -> dict[int, Schedules]:
        """Return a fleet's schedules by year. With discards, they are derived from its
        dead catch.
        """
        found: dict[int, Schedules] = {}
        for year, f in zip(self._dims.years, fleet.f, strict=True):
            if f > 0 and fleet.discards:
                dead = self._dead_at_age[fleet.number][year]
                killed = _over(dead, self._exposure(year))
                found[year] = {"selectivity": killed / f, **fleet.landing(year, dead)}
            elif year in fleet.by_year and not fleet.discards:
                found[year] = fleet.by_year[year]
        return found

    @cached_property
    def _pasts(self) -> list[dict[int, Schedules]]:
        return [self._past_gear(fleet) for fleet in self.each]

    def landed_gear(self) -> dict[str, dict[int, Schedules]]:
        """Return each fleet's schedules by year, with the selectivity of the landed fish."""
        found: dict[str, dict[int, Schedules]] = {}
        for fleet, past in zip(self.each, self._pasts, strict=True):
            gears = {year: {**fleet.gear, **past.get(year, {})} for year in self._dims.years}
            found[fleet.name] = {
                year: gear | {"selectivity": gear["selectivity"] * gear.get("retention", 1)}
                for year, gear in gears.items()
            }
        return found

    def _shares(self) -> Floats:
        """Solve for the fleets' F that give the benchmark's catches, since the report
        omits them.
        """
        if self.at_msy is None or len(self.each) == 1:
            f = np.array([fleet.f for fleet in self.each]).T
            if len(self.each) > 1:
                self._report.note(
                    "It has no yield profile at MSY: fleets keep their last shares of F.",
                    explains_failure=True,
                )
            return f[f.any(axis=1)][-1]
        wanted = np.array([self.at_msy.dead[fleet.number] for fleet in self.each])
        scaled = np.array([fleet.number not in self.at_msy.fixed for fleet in self.each])
        natural, f = self._stock.future["natural_mortality"], wanted
        recruits = self._dims.numbers[self._dims.virgin][:, self._stock.first_age, None]
        selected = np.array([fleet.gear["selectivity"] for fleet in self.each])
        weights = selected * np.array([fleet.dead_weight for fleet in self.each])
        for _ in range(_ROUNDS):
            f = f * self.at_msy.f / f[scaled].sum()
            fishing = (f[:, None, None] * selected).sum(axis=0)
            z = natural + (-np.log1p(-fishing.clip(max=0.99)) if self.pulse else fishing)
            z = z[:, self._stock.first_age :]
            alive = recruits * np.exp(z - np.cumsum(z, axis=1))
            alive[:, -1] /= -np.expm1(-z[:, -1])
            met = (
                np.exp(-natural[:, self._stock.first_age :] / 2)
                if self.pulse
                else -np.expm1(-z) / z
            )
            f = wanted / (weights[..., self._stock.first_age :] * alive * met).sum(axis=(1, 2))
        return f * self.at_msy.f / f[scaled].sum()

    def _notes(self, fleet: AssessedFleet, f_msy: float) -> None:
        dims, note = self._dims, self._report.note
        if self.at_msy and fleet.number in self.at_msy.fixed:
            note(
                f"The file holds the F of {fleet.name} constant, at {f_msy:.4g}. The study has "
                "that F at the file's MSY, and scales it with the other fleets' elsewhere."
            )
        if fleet.lands_nothing:
            note(
                f"Fleet {fleet.name} lands nothing. The study counts its dead discards as catch, "
                "and the rule binds it like any other: make it 'unmanaged' if that is wrong."
            )
        elif fleet.discards:
            note(
                f"Fleet {fleet.name} discards. Its selectivity is of the fish that die, and its "
                "history is of F. The share that it lands at each age is the benchmark's, scaled "
                "to each past year's landings."
            )
        elif (ahead := fleet.by_year.get(dims.last + 1)) and not alike(
            ahead["selectivity"], fleet.gear["selectivity"]
        ):
            note(f"Fleet {fleet.name} keeps the benchmark's selectivity, not the forecast's.")

    def sections(self) -> dict[str, dict[str, Any]]:
        """Return the study's section for each fleet, by name."""
        pasts = self._pasts
        tops = np.array(
            [peak(fleet.gear, *past.values()) for fleet, past in zip(self.each, pasts, strict=True)]
        )
        shares, found = self._shares() * tops, {}
        for fleet, past, top, share in zip(self.each, pasts, tops, shares, strict=True):
            self._notes(fleet, share)
            control, values = ("f", fleet.f * top) if fleet.discards else ("catch", fleet.catch)
            found[fleet.name] = {
                "f_share": figures(share / shares.sum()),
                "history": {control: {"first_year": self._dims.first, "values": listed(values)}},
                **gear_keys(self._stock.first_age, fleet.gear, past),
            }
        return found
