"""The `stock` of a study, from an assessment's biology and recruitments."""

import re
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from harvestgrid.equations.recruitment.beverton_holt import BevertonHolt
from harvestgrid.equations.recruitment.ricker import Ricker
from harvestgrid.foundation.arrays import Floats
from harvestgrid.importers.ss3.dimensions import Dimensions
from harvestgrid.importers.ss3.report import spans
from harvestgrid.importers.ss3.schedules import BySex, Schedules, alike, figures, listed, periods

_OTHER_CURVES = {
    1: "flat-topped Beverton-Holt",
    5: "hockey stick",
    7: "survival-based",
    8: "Shepherd",
    9: "Ricker power",
    10: "Beverton-Holt by alpha and beta",
}
_RICKER, _BEVERTON_HOLT, _NO_CURVE, _FLAT_TOPPED = 2, 3, 4, 6
# Stock Synthesis adds this to SSB when it finds a year's recruits, but not in its equilibria.
_ADDED_TO_SSB = 0.1
_STEEPNESS = ("SR_BH_steep", "SR_BH_flat_steep")
_VARYING = re.compile(r"_(BLK|ENV|DEV|dev|Trend)")


class AssessedStock:
    """The assessment's stock. Its base biology is the first year's, which sets SSB0 and
    the curve.
    """

    def __init__(self, dims: Dimensions) -> None:
        self._dims, self._report = dims, dims.report
        self._virgin = dims.numbers[dims.virgin]
        self.first_age = int((self._virgin.sum(axis=0) > 0).argmax())
        self._r0 = self._virgin[:, self.first_age].sum()
        self.ssb0 = dims.series[dims.virgin]["spawnbio"]
        if not (self._r0 > 0 and self.ssb0 > 0):
            raise self._report.refusal("the virgin stock has no fish, or no spawners")
        self.ssb = np.array([dims.series[year]["spawnbio"] for year in dims.years])
        self.by_year = self._biology()
        self.future = self.by_year.pop(dims.last + 1)
        """The biology of the projection, which is that of the benchmarks."""
        self._base = self.by_year[dims.first]
        self.ends_changed = bool(periods(self._base, {0: self.future}))

    def _natural_mortality(self) -> dict[int, Floats]:
        """Return M by year. Older reports give the last year's, and Z from an unfished run."""
        dims, report = self._dims, self._report
        rows = (
            report.numbered("Natural_Mortality", "area", "bio_pattern")
            if report.has("Natural_Mortality")
            else []
        )
        if rows and "yr" in rows[0].columns:
            return dims.by_year(rows)
        last = dims.in_last_year("m")
        found = dict.fromkeys(dims.years, last)
        if report.has("Natural_Mortality_Bmark") and report.derived("SSB_MSY"):
            if not (rows := report.numbered("Natural_Mortality_Bmark", "bio_pattern")):
                raise report.refusal("Natural_Mortality_Bmark has no rows")
            found[dims.benchmark] = dims.by_sex(rows)
        if self.first_age or not report.has("Z_AT_AGE_Annual_1"):
            text = "Natural mortality is the last year's: the report has no other."
            report.note(text, explains_failure=True)
            return found
        for row in report.numbered("Z_AT_AGE_Annual_1", "bio_pattern"):
            year, sex = row.whole("yr"), row.whole("sex") - 1
            if year not in dims.years or year == dims.last or sex >= dims.sexes:
                continue
            # Z is not exact at the two oldest ages.
            z = row.vector(skip_last=2)
            if not np.allclose(z[1:], last[sex, 1:-2], rtol=1e-3):
                found[year] = found[year].copy()
                found[year][sex] = [*z, *last[sex, -2:] * z[-1] / last[sex, -3]]
        return found

    @cached_property
    def _spawning_time(self) -> float:
        words = self._report.after("spawntiming") or self._report.after("Spawn_timing_in_season:")
        if not words and self._report.version.startswith("3.30"):  # In 3.24 it is always 0.
            text = "It does not state the time of spawning, which is taken as the year's start."
            self._report.note(text, explains_failure=True)
        return float(words[-1]) if words else 0.0

    def _share_spawning(self, mortality: Floats) -> float:
        """Detect whether a single-sex model counts only females in SSB, and return that share."""
        dims = self._dims
        shares = [v for k, v in self._report.parameters.items() if k.startswith("FracFemale")]
        alive = self._virgin[0] * np.exp(-mortality[0] * self._spawning_time)
        counted = self.ssb0 / (alive @ dims.fecundity[dims.first][0])
        if dims.sexes > 1 or not shares or shares[0] > 0.99 or abs(counted - shares[0]) > 1e-3:
            return 1.0
        self._report.note(f"SSB counts the female share, {shares[0]:g}, which is in 'fecundity'.")
        return shares[0]

    def _biology(self) -> dict[int, Schedules]:
        dims, report = self._dims, self._report
        tables = {
            "natural_mortality": self._natural_mortality(),
            "weight": dims.by_year(report.numbered("MEAN_BODY_WT(*", "morph")),
            "fecundity": dims.fecundity,
        }
        for key, table in tables.items():
            # Older reports leave a year out, or fill it with zeros, where nothing has changed.
            tables[key] = table = {year: each for year, each in table.items() if each.any()}
            for year in dims.years[1:]:
                if year not in table and year - 1 in table:
                    table[year] = table[year - 1]
            dims.need(table, key.replace("_", " "))
        share = self._share_spawning(tables["natural_mortality"][dims.first])
        spawning = share * (np.arange(dims.ages) > 0)
        newborn = share * self._virgin[0, 0] * tables["fecundity"][dims.first][0, 0] / self.ssb0
        if newborn > 1e-3:
            report.note(
                f"Fish of age 0 make {newborn:.1%} of its virgin SSB. In a study they do not "
                "spawn, since they would be their own parents.",
                explains_failure=True,
            )
        tables["fecundity"] = {year: each * spawning for year, each in tables["fecundity"].items()}
        for table in tables.values():
            table[dims.last + 1] = table.get(dims.benchmark, table[dims.last])
        years = (*dims.years, dims.last + 1)
        return {year: {key: table[year] for key, table in tables.items()} for year in years}

    def _curve(self) -> tuple[str, float]:
        report = self._report
        lines = report.lines("SPAWN_RECRUIT")
        head = f"{next(lines)[1]}\n{next(lines)[1]}"
        function = re.search(r"Function: *(\d+)|(\d+) # SR_Function", head)
        if not function:
            raise report.refusal("it does not say which stock-recruit curve it has")
        code = int(function[1] or function[2])
        if code == _RICKER:  # R / R0 = d exp(beta (1 - d))
            beta = report.parameter("SR_Ricker_beta", "SR_Ricker")
            return "ricker", 0.2 * float(np.exp(0.8 * beta))
        if code == _FLAT_TOPPED:
            report.note("Its Beverton-Holt curve is flat above SSB0; the study's goes on rising.")
        elif code not in (_BEVERTON_HOLT, _NO_CURVE):
            name = _OTHER_CURVES.get(code, "unknown")
            raise report.refusal(
                f"its stock-recruit curve is number {code} ({name}). A study has only "
                "Beverton-Holt and Ricker curves, so MSY and every projection would be wrong"
            )
        return "beverton_holt", 1.0 if code == _NO_CURVE else report.parameter(*_STEEPNESS)

    def _check_curve(self, ours: Floats) -> None:
        """Check the stock-recruit curve against the report's, since deviations would
        hide errors.
        """
        report, table = self._report, self._report.table("SPAWN_RECRUIT", "yr", "year")
        by_year = {row.words[0]: row for row in reversed(table)}  # Other tables may follow.
        rows = [by_year.get(str(year)) for year in self._dims.years]
        if not all(rows):
            raise report.refusal("SPAWN_RECRUIT lacks some years")
        curve, shifted = (
            np.array([row[key] for row in rows if row]) for key in ("exp_recr", "with_regime")
        )
        varying = any(k.startswith("SR_") and _VARYING.search(k) for k in report.parameters)
        if varying or not alike(shifted, curve):
            report.note(
                "Recruitment has a regime, or parameters that change. The history's recruits "
                "include that; the projection returns to the virgin curve, although the file's "
                "MSY may be from another.",
                explains_failure=True,
            )
        # Recruits may be counted at another age, and a flat top parts from the curve above SSB0.
        scale = self._r0 / np.exp(report.parameter("SR_LN(R0)"))
        gap = abs(ours / (scale * curve) - 1)[self.ssb <= 1.001 * self.ssb0].max(initial=0)
        if gap > 0.01 and not varying:
            raise report.refusal(f"the study's stock-recruit curve is {gap:.0%} from the file's")

    def _recruitment(self) -> dict[str, Any]:
        dims, report, lag = self._dims, self._report, self.first_age
        kind, steepness = self._curve()
        curve = Ricker if kind == "ricker" else BevertonHolt
        parents = np.concatenate([np.full(lag, self.ssb[0]), self.ssb])[: len(self.ssb)]
        expected = self._r0 * curve.relative(parents / self.ssb0, np.array(steepness))
        deviations = np.array([dims.numbers[y][:, lag].sum() for y in dims.years]) / expected
        values = report.parameters
        padded = (self.ssb + _ADDED_TO_SSB) / self.ssb0
        self._check_curve(self._r0 * curve.relative(padded, np.array(steepness)))
        found = {"kind": kind, "r0": figures(self._r0), "steepness": figures(steepness)}
        found["sigma"] = report.parameter("SR_sigmaR")
        if "SR_autocorr" not in values:
            report.note("It has no parameter SR_autocorr, so recruitment is not autocorrelated.")
        elif values["SR_autocorr"]:
            found["autocorrelation"] = values["SR_autocorr"]
        return found | {"deviations": {"first_year": dims.first, "values": listed(deviations)}}

    def _maturity(self) -> list[float]:
        """Return maturity at age. Only indicators use it, since SSB is computed from fecundity."""
        dims = self._dims
        by_length, by_age = (dims.in_last_year(key)[0] for key in ("len_mat", "age_mat"))
        mature = by_length * by_age
        if not (np.all((by_length >= 0) & (by_age >= 0) & (mature <= 1)) and mature[1:].any()):
            self._report.note("Maturity is not given, so it is fecundity over weight, up to 1.")
            mature = self._base["fecundity"][0] / np.maximum(self._base["weight"][0], 1e-12)
            mature = mature / mature.max()
        return listed((mature * (np.arange(dims.ages) > 0))[self.first_age :])

    def _lengths(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return the female and male keys for length at age in the middle of the final year."""
        dims = self._dims
        sizes = {"length": dims.in_last_year("len_mid"), "length_sd": dims.in_last_year("sd_mid")}
        if not all((values[:, self.first_age :] > 0).all() for values in sizes.values()):
            self._report.note("It has no lengths at age, so the study has no size indicators.")
            return {}, {}
        females, males = BySex(self.first_age, sizes)(sizes)
        return {"growth": females}, {"growth": females | males} if males else {}

    def _periods(self, by_sex: BySex) -> list[dict[str, Any]]:
        dims, found = self._dims, []
        runs = periods(self._base, self.by_year | {dims.last + 1: self.future})
        for start, end, values in runs:
            females, males = by_sex(values)
            years = {"first_year": start} | ({"last_year": end} if end <= dims.last else {})
            found.append(years | females | ({"males": males} if males else {}))
        if runs:
            changing = sorted({key.replace("_", " ") for run in runs for key in run[2]})
            self._report.note(
                f"Its biology changes by year ({', '.join(changing)}; "
                f"{spans([runs[0][0], min(runs[-1][1], dims.last)])}). The history follows that, "
                "and the projection and the rules' reference points have the benchmark's. Lengths "
                "are the last year's throughout."
            )
        return found

    @cached_property
    def benchmark_moves_curve(self) -> bool:
        """Whether the file's reference points apply R0 and steepness to the benchmark's biology.

        Version 3.30 does so, unless timevary_bio_4SRR is 1. Its history and its forecast keep the
        curve of the first year's biology all the same.
        """
        head = (line for _, line in islice(self._report.lines("SPAWN_RECRUIT"), 100))
        kept = any(line.startswith("1 # timevary_bio_4SRR") for line in head)
        return self.ends_changed and self._report.version.startswith("3.30") and not kept

    def _spawners_per_recruit(self, biology: Schedules) -> float:
        """Return unfished spawning biomass per female recruit."""
        m = biology["natural_mortality"][0, self.first_age :]
        alive = np.exp(m - np.cumsum(m) - m * self._spawning_time)
        alive[-1] /= -np.expm1(-m[-1])
        return float(alive @ biology["fecundity"][0, self.first_age :])

    def _same_curve_at_benchmark(self) -> dict[str, float]:
        """Return the R0 and steepness that give the first year's curve with the benchmark's
        biology.

        With k times the unfished spawners per recruit, R0 moves to the equilibrium at an SPR of k.
        The compensation ratio, 4 h / (1 - h) or Ricker's (5 h)^1.25, is multiplied by k.
        """
        kind, h = self._curve()
        k = self._spawners_per_recruit(self.future) / self._spawners_per_recruit(self._base)
        curve = Ricker if kind == "ricker" else BevertonHolt
        r0 = self._r0 * float(curve.equilibrium(np.array(k), np.array(h)))
        steepness = h * k**0.8 if kind == "ricker" else h * k / (1 - h + h * k)
        return {"r0": figures(r0), "steepness": figures(steepness)}

    def assumed(self) -> dict[str, Any]:
        """Return the keys of `assumed.stock` that give rules the report's reference points."""
        changed = {k: each for k, each in self.future.items() if not alike(each, self._base[k])}
        by_sex = BySex(self.first_age, self.future, *self.by_year.values())
        females, males = by_sex(changed)
        found = females | ({"males": males} if males else {})
        if changed and not self.benchmark_moves_curve:
            found["recruitment"] = self._same_curve_at_benchmark()
        return found

    def section(self) -> dict[str, Any]:
        """Return the study's `stock` section."""
        dims, first = self._dims, self.first_age
        ratio = dims.numbers[dims.first] / np.where(self._virgin > 0, self._virgin, np.inf)
        ratio[:, : first + 1] = ratio[:, first : first + 1] if first else 1
        base = dict(self._base)
        if not alike(ratio[:, first:], np.ones(1)):
            base["initial_ratio"] = ratio
        by_sex = BySex(first, base, self.future, *self.by_year.values())
        (females, males), lengths = by_sex(base), self._lengths()
        for sex in (females, males):
            if len(set(sex.get("natural_mortality", ()))) == 1:
                sex["natural_mortality"] = sex["natural_mortality"][0]
        found = {"ages": {"first": first, "last": dims.ages - 1}, **females, **lengths[0]}
        found["maturity"] = self._maturity()
        if self._spawning_time:
            found["spawning_time"] = self._spawning_time
        if dims.sexes > 1:
            share = figures(self._virgin[1, first] / self._r0)
            found["males"] = {"share": share, **males, **lengths[1]}
        found["recruitment"] = self._recruitment()
        return found | ({"periods": changes} if (changes := self._periods(by_sex)) else {})
