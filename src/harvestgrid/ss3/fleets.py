"""The fishing fleets of an assessment: their gear, histories and shares of F."""

import re
from functools import cached_property
from typing import Any

import numpy as np

from harvestgrid.arrays import Floats
from harvestgrid.ss3.benchmarks import yield_profile
from harvestgrid.ss3.frame import Frame
from harvestgrid.ss3.gear import fleet_names, gear_keys, peak, selection
from harvestgrid.ss3.schedules import Schedules, alike, figures, listed
from harvestgrid.ss3.stock import AssessedStock

_ROUNDS = 200


def _over(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


class AssessedFleet:
    """Yearly arrays are over the history."""

    def __init__(self, frame: Frame, number: int, name: str, rate: str) -> None:
        self.number, self.name, self._frame = number, name, frame
        self.selected, self.dead, self.landed, self.f = (
            np.array([frame.series[year][f"{column}:_{number}"] for year in frame.years])
            for column in ("sel(b)", "dead(b)", "retain(b)", rate)
        )
        self.discards = not alike(self.landed, self.selected)
        self.lands_nothing = bool(self.dead.any()) and self.landed.sum() < 1e-6 * self.dead.sum()
        self.catch = self.dead if self.lands_nothing else self.landed
        """As the study counts it."""
        self.by_year = selection(frame, number)

    def _forecast(self, factor: str) -> Floats:
        if not (found := self._frame.factor(factor, self.number)):
            raise self._frame.report.refusal(f"{self.name} discards, but has no {factor} at age")
        return found[max(found)]

    @cached_property
    def gear(self) -> Schedules:
        """For the projection. With discards, selectivity is of the fish that die."""
        frame = self._frame
        if not self.discards:
            return self.by_year.get(frame.benchmark) or self.by_year[self._newest]
        dead = self._forecast("dead_nums")
        if self.lands_nothing:
            return {"selectivity": dead, "catch_weight": _over(self._forecast("dead*wt"), dead)}
        kept = self._forecast("sel*ret_nums")
        return {
            "selectivity": dead,
            "retention": np.minimum(_over(kept, dead), 1),
            "catch_weight": _over(self._forecast("sel*ret*wt"), kept),
        }

    def landing(self, year: int, dead: Floats) -> Schedules:
        """The share landed of a past year's `dead` catch at age, and its weights.

        Reports give these at age for the forecast alone, so that is scaled to the year's landings.
        """
        at = year - self._frame.first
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
        return max(year for year in self.by_year if year <= self._frame.last)

    @property
    def killed_weight(self) -> Floats:
        """Per fish and unit of F, in the projection."""
        gear = self.gear
        return (
            self._forecast("dead*wt")
            if self.discards
            else gear["selectivity"] * gear["catch_weight"]
        )


class AssessedFleets:
    """Those that ever caught fish."""

    def __init__(self, frame: Frame, stock: AssessedStock) -> None:
        self._frame, self._report, self._stock = frame, frame.report, stock
        columns = frame.series[frame.first].columns
        self.pulse = any(name.startswith("hrate:_") for name in columns)
        every = [
            AssessedFleet(frame, number, name, "hrate" if self.pulse else "f")
            for number, name in fleet_names(frame).items()
            if f"dead(b):_{number}" in columns
        ]
        self.each = [fleet for fleet in every if fleet.dead.any()]
        for fleet in every:
            if not fleet.dead.any():
                self._report.note(f"Fleet {fleet.name} never fished, and gets no catch.")
            elif not fleet.by_year:
                raise self._report.refusal(f"AGE_SELEX has no selectivity for {fleet.name}")
        if not self.each:
            raise self._report.refusal("no fleet has any catch")

    @cached_property
    def _dead_at_age(self) -> dict[int, dict[int, Floats]]:
        rows = self._report.numbered("CATCH_AT_AGE", "area")
        found = {}
        for fleet in self.each:
            own = (row for row in rows if row["fleet"] == fleet.number)
            dead = (row for row in own if "type" not in row.columns or row.text("type") == "dead")
            found[fleet.number] = self._frame.by_year(dead)
            self._frame.need(found[fleet.number], "CATCH_AT_AGE")
        return found

    def _exposure(self, year: int) -> Floats:
        """The fish killed per unit of F at age, from the year's numbers and dead catch."""
        numbers, natural = self._frame.numbers[year], self._stock.by_year[year]["natural_mortality"]
        if self.pulse:
            return numbers * np.exp(-natural / 2)
        dead, exposure = sum(each[year] for each in self._dead_at_age.values()), numbers
        for _ in range(_ROUNDS):
            z = natural + _over(np.asarray(dead), exposure)
            exposure = numbers * _over(-np.expm1(-z), z)
        return exposure

    def _past_gear(self, fleet: AssessedFleet) -> dict[int, Schedules]:
        """By year. The report has the dead catch at age, but not always its selectivity."""
        found: dict[int, Schedules] = {}
        for year, f in zip(self._frame.years, fleet.f, strict=True):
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
        """By name and year, with the selectivity of the fish that are landed."""
        found: dict[str, dict[int, Schedules]] = {}
        for fleet, past in zip(self.each, self._pasts, strict=True):
            gears = {year: {**fleet.gear, **past.get(year, {})} for year in self._frame.years}
            found[fleet.name] = {
                year: gear | {"selectivity": gear["selectivity"] * gear.get("retention", 1)}
                for year, gear in gears.items()
            }
        return found

    def _benchmark_catches(self) -> tuple[float, Floats] | None:
        """F, and each fleet's dead catch, in the row of the yield profile that is nearest MSY."""
        spr, rows = self._report.derived("SPR_MSY"), yield_profile(self._report)
        if spr is None or not rows:
            return None
        row = min(rows, key=lambda row: abs(row.get("spr", np.inf) - spr))
        named = {
            int(found[1] or found[2]): name
            for name in row.columns
            if (found := re.fullmatch(r"catch:_(\d+)|.*\((\d+)\)(?:dead)?", name))
        }
        if any(fleet.number not in named for fleet in self.each):
            return None
        catches = np.array([row[named[fleet.number]] for fleet in self.each])
        return (row["fmult"], catches) if catches.sum() > 0 else None

    def _shares(self) -> Floats:
        """Of F. The report omits the benchmark's, so find those that give its catches."""
        found = self._benchmark_catches() if len(self.each) > 1 else None
        if found is None:
            f = np.array([fleet.f for fleet in self.each]).T
            if len(self.each) > 1:
                self._report.note("It has no yield profile: fleets keep their last shares of F.")
            return f[f.any(axis=1)][-1]
        total, wanted = found
        natural, mix = self._stock.future["natural_mortality"], wanted / wanted.sum()
        recruits = self._frame.numbers[self._frame.virgin][:, self._stock.first_age, None]
        selected = np.array([fleet.gear["selectivity"] for fleet in self.each])
        weights = np.array([fleet.killed_weight for fleet in self.each])
        for _ in range(_ROUNDS):
            fishing = total * (mix[:, None, None] * selected).sum(axis=0)
            z = natural + (-np.log1p(-fishing.clip(max=0.99)) if self.pulse else fishing)
            z = z[:, self._stock.first_age :]
            alive = recruits * np.exp(z - np.cumsum(z, axis=1))
            alive[:, -1] /= -np.expm1(-z[:, -1])
            met = (
                np.exp(-natural[:, self._stock.first_age :] / 2)
                if self.pulse
                else -np.expm1(-z) / z
            )
            mix = wanted / (weights[..., self._stock.first_age :] * alive * met).sum(axis=(1, 2))
            mix /= mix.sum()
        return mix

    def _notes(self, fleet: AssessedFleet) -> None:
        frame, note = self._frame, self._report.note
        if fleet.lands_nothing:
            note(
                f"Fleet {fleet.name} lands nothing. The study counts its dead discards as catch, "
                "and the rule binds it like any other: make it 'unmanaged' if that is wrong."
            )
        elif fleet.discards:
            note(
                f"Fleet {fleet.name} discards. Its selectivity is of the fish that die, and its "
                "history is of F. The share that it lands at each age is the forecast's, scaled to "
                "each past year's landings."
            )
        elif (ahead := fleet.by_year.get(frame.last + 1)) and not alike(
            ahead["selectivity"], fleet.gear["selectivity"]
        ):
            note(f"Fleet {fleet.name} keeps the benchmark's selectivity, not the forecast's.")

    def sections(self) -> dict[str, dict[str, Any]]:
        """As a study has them, by name."""
        pasts = self._pasts
        tops = np.array(
            [peak(fleet.gear, *past.values()) for fleet, past in zip(self.each, pasts, strict=True)]
        )
        shares, found = self._shares() * tops, {}
        for fleet, past, top, share in zip(self.each, pasts, tops, shares, strict=True):
            self._notes(fleet)
            control, values = ("f", fleet.f * top) if fleet.discards else ("catch", fleet.catch)
            found[fleet.name] = {
                "f_share": figures(share / shares.sum()),
                "history": {control: {"first_year": self._frame.first, "values": listed(values)}},
                **gear_keys(self._stock.first_age, fleet.gear, past),
            }
        return found
