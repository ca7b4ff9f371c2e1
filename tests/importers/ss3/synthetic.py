"""Synthetic reports in the layout of Stock Synthesis, from a plain model of an invented stock.

It shares no code with the engine or the importer. Run it to write the files under `reports`.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import brentq, minimize_scalar

AGES, YEARS, R0, STEEPNESS, BETA = np.arange(9), range(2001, 2009), 5000.0, 0.7, 1.1
FIRST, LAST = YEARS[0], YEARS[-1]
DEVIATIONS = [1.2, 0.6, 1.0, 1.5, 0.8, 0.9, 1.3, 0.7]
F = np.array([[0.1, 0.2, 0.3, 0.3, 0.4, 0.3, 0.2, 0.2], [0, 0, 0.1, 0.1, 0.2, 0.2, 0.3, 0.3]])
MIX, NAMES, Q = np.array([0.7, 0.3]), ["Trawl", "Long.Line", "Survey"], 0.002
SURVEYED = {2002: 1.1, 2004: 0.8, 2005: 1.2, 2008: 0.95}


def row(*values):
    flat = [x for value in values for x in np.ravel(value).tolist()]
    return " ".join(x if isinstance(x, str) else f"{x:.6g}" for x in flat)


@dataclass
class Synthetic:
    old: bool = False
    """Version 3.24."""
    sexes: int = 2
    ricker: bool = False
    spr_proxy: float | None = None
    discards: bool = False
    changing: bool = False
    """Natural mortality and weights differ in 2003 and 2004."""
    pope: bool = False
    spawning_time: float = 0.0
    female_share: float = 1.0
    ssb_unit: float = 1.0
    """Multiplies fecundity, as when SSB is counted in trillions of eggs."""
    shifted: bool = False
    """Natural mortality and weights before 2006 differ from those of the benchmark."""
    keeps_curve: bool = False
    """The benchmark has the first year's stock-recruit curve: timevary_bio_4SRR is 1."""
    bycatch_f: float | None = None
    """The second fleet's F in every equilibrium."""

    def __post_init__(self):
        self.linf = np.array([[80], [65]])[: self.sexes]
        self.shares = np.array([[0.55], [0.45]]) if self.sexes == 2 else np.ones((1, 1))
        self.mature = (AGES > 0) / (1 + np.exp(-2 * (AGES - 3)))
        self.kept = [1 / (1 + np.exp(2.0 - AGES)) if self.discards else 1.0 + 0 * AGES, 1.0]
        self.virgin = R0 * self.per_recruit([0, 0], FIRST)
        self.ssb0 = self.spawners(self.virgin, [0, 0], FIRST)
        numbers, self.past = R0 * self.per_recruit([0.15, 0], FIRST), {}
        for year, f, deviation in zip(YEARS, F.T, DEVIATIONS, strict=True):
            ssb = self.spawners(numbers, f, year)
            numbers[:, :1] = self.curve(ssb + 0.1) * deviation * self.shares
            self.past[year] = numbers, ssb, f
            left = numbers * np.exp(-self.z(f, year))
            numbers = np.roll(left, 1, axis=1)
            numbers[:, -1] += left[:, -1]

    def odd(self, year):
        return (self.changing and year in (2003, 2004)) or (self.shifted and year < 2006)

    def m(self, year):
        return np.array([[0.25], [0.35]])[: self.sexes] + 0 * AGES + 0.1 * self.odd(year)

    def length(self, time):
        return self.linf * (1 - np.exp(-0.35 * (AGES + time + 0.5)))

    def weight(self, year, time=0.0):
        return 1e-5 * self.length(time) ** 3 * (0.8 if self.odd(year) else 1)

    def fecundity(self, year):
        return self.ssb_unit * self.mature * self.weight(year)[0] ** 1.2

    def selected(self, fleet, year):
        length50 = [30 if year < 2005 else 40, 55, 25][fleet]
        return [1, 1.25, 1][fleet] / (1 + np.exp(-0.2 * (self.length(0.5) - length50)))

    def killed(self, fleet, year):
        return self.selected(fleet, year) * (0.5 + 0.5 * self.kept[fleet])

    def caught_weight(self, fleet, year):
        return self.weight(year, 0.5) * (1 + 0.2 * (fleet + 1) / (AGES + 1))

    def z(self, f, year):
        fishing = sum(f[i] * self.killed(i, year) for i in range(2))
        return self.m(year) + (-np.log(1 - fishing) if self.pope else fishing)

    def met(self, numbers, f, year):
        z = self.z(f, year)
        return numbers * (np.exp(-self.m(year) / 2) if self.pope else (1 - np.exp(-z)) / z)

    def catches(self, numbers, f, year):
        """Selected, dead and landed weight, (fleets, 3)."""
        found = []
        for i in range(2):
            weight = f[i] * self.met(numbers, f, year) * self.caught_weight(i, year)
            selected = self.selected(i, year)
            parts = selected, self.killed(i, year), selected * self.kept[i]
            found.append([(weight * part).sum() for part in parts])
        return np.array(found)

    def per_recruit(self, f, year):
        survival, numbers = np.exp(-self.z(f, year)), self.shares + 0.0 * AGES
        for age in AGES[1:]:
            numbers[:, age] = numbers[:, age - 1] * survival[:, age - 1]
        numbers[:, -1] /= 1 - survival[:, -1]
        return numbers

    def spawners(self, numbers, f, year):
        alive = numbers * np.exp(-self.z(f, year) * self.spawning_time)
        return self.female_share * alive[0] @ self.fecundity(year)

    def curve(self, ssb, ssb0=None):
        d, h = ssb / (ssb0 or self.ssb0), STEEPNESS
        return (
            R0 * d * (np.exp(BETA * (1 - d)) if self.ricker else 4 * h / (1 - h + (5 * h - 1) * d))
        )

    def fleet_f(self, total):
        return total * MIX if self.bycatch_f is None else np.array([total, self.bycatch_f])

    def settled(self, total, fitted_curve=False):
        """SPR, SSB and `catches`, by the benchmark's stock-recruit curve or the history's."""
        f = self.fleet_f(total)
        numbers = self.per_recruit(f, LAST)
        each = self.spawners(numbers, f, LAST)
        unfished = self.spawners(self.per_recruit([0, 0], LAST), [0, 0], LAST)
        ssb0 = self.ssb0 if fitted_curve or self.keeps_curve or self.old else R0 * unfished
        gap = lambda r: self.curve(r * each, ssb0) - r  # noqa: E731
        recruits = brentq(gap, 1e-6, 9 * R0) if gap(1e-6) > 0 else 0
        return each / unfished, recruits * each, recruits * self.catches(numbers, f, LAST)

    def f_msy(self):
        if self.spr_proxy:
            return brentq(lambda f: self.settled(f)[0] - self.spr_proxy, 0, 0.9)
        loss = lambda f: -self.settled(f)[2][:, 1].sum()  # noqa: E731
        near = min(np.arange(0.05, 0.9, 0.05), key=loss)
        return minimize_scalar(loss, bounds=(near - 0.05, near + 0.05)).x

    def vulnerable(self, year):
        numbers, _, f = self.past[year]
        middle = numbers * np.exp(-self.z(f, year) / 2)
        return (middle * self.selected(2, year) * self.caught_weight(2, year)).sum()

    def _head(self):
        if self.old:
            return [
                "#V3.24Z",
                "#Synthetic",
                "DEFINITIONS",
                "N_seasons 1",
                row("fleet_names:", NAMES),
            ]
        return [
            *("#V3.30.22.00;_synthetic", "DEFINITIONS report:1", "Season_Durations: 1"),
            f"spawntiming as frac. of year: {self.spawning_time}",
            "Fleet fleet_type timing area Fleet_name",
            *(row(i + 1, 1 if i < 2 else 3, -1, 1, name) for i, name in enumerate(NAMES)),
        ]

    def _tables(self):
        old, sexes, total = self.old, range(self.sexes), self.f_msy()
        sex, yr = ("Gender", "year") if old else ("Sex", "Yr")
        spr, ssb, catches = self.settled(total)
        second = ("SR_Ricker_beta", BETA) if self.ricker else ("SR_BH_steep", STEEPNESS)
        parameters = [("FracFemale_GP_1", self.female_share), ("SR_LN(R0)", np.log(R0)), second]
        parameters += [("SR_sigmaR", 0.5), ("SR_autocorr", 0.3)]
        yield (
            "PARAMETERS",
            "Num Label Value",
            [row(i, *each) for i, each in enumerate(parameters, 1)],
        )
        labels = ("TotYield_MSY", "RetYield_MSY") if old else ("Dead_Catch_MSY", "Ret_Catch_MSY")
        derived = {"SSB_MSY": ssb, "SPR_MSY": spr} | dict(
            zip(labels, catches.sum(0)[1:], strict=True)
        )
        yield "DERIVED_QUANTITIES", "Label Value StdDev", [row(*x, 0) for x in derived.items()]
        kinds = "sel(B)", "dead(B)", "retain(B)", "Hrate" if self.pope else "F"
        rows = [row(1, FIRST - 2, "VIRG", 1, self.ssb0, R0, [0] * 8)]
        rows += [row(1, FIRST - 1, "INIT", 1, self.past[FIRST][1], R0, [0] * 8)]
        for year, (n, spawners, f) in self.past.items():
            fished = np.column_stack([self.catches(n, f, year), f])
            rows.append(row(1, year, "TIME", 1, spawners, n[:, 0].sum(), fished))
        fleets = [f"{kind}:_{i}" for i in (1, 2) for kind in kinds]
        yield "TIME_SERIES", row("Area Yr Era Seas SpawnBio Recruit_0", fleets), rows
        true = "calculate_FMSY" if old else "find_Fmsy_to_maximize_dead_catch"
        yield "Kobe_Plot", f"MSY_basis:_{'set_Fmsy=Fspr' if self.spr_proxy else true}", []
        code, flag = 2 if self.ricker else 3, "1 # timevary_bio_4SRR\n" * self.keeps_curve
        yield (
            f"SPAWN_RECRUIT Function: {code}" if old else "SPAWN_RECRUIT",
            "year spawn_bio exp_recr with_env"
            if old
            else f"{code} # SR_Function\n{flag}Yr SpawnBio exp_recr with_regime",
            [row(year, s, [self.curve(s + 0.1)] * 2) for year, (_, s, _) in self.past.items()],
        )
        seen = [(year, self.vulnerable(year), error) for year, error in SURVEYED.items()]
        yield (
            "INDEX_2",
            f"Fleet Name Yr {'Yr.S' if old else 'Time'} Vuln_bio Obs Exp SE Use",
            [row(3, "Survey", y, y + 0.5, v, Q * v * e, Q * v, 0.25, 1) for y, v, e in seen],
        )
        yield "INDEX_1", "Fleet Num=0/Bio=1 Err_type", ["3 1 0"]

        rows, like = [], {FIRST - 3: LAST} | {year: year for year in YEARS}
        for year, source in like.items():
            rows.append(row("Fecund NA", year, 1, self.fecundity(source)))
            for i, s in np.ndindex(3, self.sexes):
                rows.append(row("Asel2", i + 1, year, s + 1, self.selected(i, source)[s]))
                rows.append(row("bodywt", i + 1, year, s + 1, self.caught_weight(i, source)[s]))
        for i, s in np.ndindex(2, self.sexes):
            dead, landed = self.killed(i, LAST), self.selected(i, LAST) * self.kept[i]
            for name, values in (("dead", dead), ("sel*ret", landed)):
                rows.append(row(f"{name}_nums", i + 1, LAST + 1, s + 1, values[s]))
                weighed = values * self.caught_weight(i, LAST)
                rows.append(row(f"{name}*wt", i + 1, LAST + 1, s + 1, weighed[s]))
        yield "AGE_SELEX", row("Factor Fleet", yr, sex, AGES), rows
        rows = []
        for year, (n, _, f) in ({FIRST - 2: (self.virgin, 0, [0, 0])} | self.past).items():
            for when, values in (("B", n), ("M", n * np.exp(-self.z(f, year) / 2))):
                rows += [row(1, s + 1, year, when, values[s]) for s in sexes]
        yield "NUMBERS_AT_AGE", row("Area", sex, "Yr Beg/Mid", AGES), rows
        rows = [
            row(1, i + 1, s + 1, year, (f[i] * self.killed(i, year) * self.met(n, f, year))[s])
            for year, (n, _, f) in self.past.items()
            for i, s in np.ndindex(2, self.sexes)
        ]
        yield "CATCH_AT_AGE", row("Area Fleet", sex, "Yr", AGES), rows
        sizes, m = self.length(0.5), self.m(LAST)
        yield (
            "Biology_at_age_in_endyr",
            f"Seas Morph {sex} M Len_Mid SD_Mid Len_Mat Age_Mat",
            [
                row(1, s + 1, s + 1, m[s, a], sizes[s, a], 0.1 * sizes[s, a], 1, self.mature[a])
                for s, a in np.ndindex(sizes.shape)
            ],
        )
        rows = [row(s + 1, y, self.weight(source)[s]) for y, source in like.items() for s in sexes]
        yield "MEAN_BODY_WT(Begin)", row("Morph Yr", AGES), rows
        natural = [row(1, s + 1, year, self.m(year)[s]) for year in YEARS for s in sexes]
        if not old:
            yield "Natural_Mortality", row("Area Sex Yr", AGES), natural
        header = (
            "Iter Fmult SPR catch:_1 catch:_2" if old else "SPRloop Fmult SPR A(1)Dead B(2)Dead"
        )
        rows = [row(6, total, spr, catches[:, 1])]
        if self.bycatch_f is not None:  # A pass without the bycatch comes first.
            alone = replace(self, bycatch_f=0).settled(total)
            header += " Bycatch"
            rows = [row(6, total, alone[0], alone[2][:, 1], 0), row(rows[0], 1)]
        yield "SPR/YPR_Profile", header, [*rows, "Finish SPR/YPR profile" * (not old)]
        if old:
            ending = " Note:  Z calculated as -ln(Nt+1 / Nt)"
            yield "Z_AT_AGE_Annual_1", row("Bio_Pattern Gender Year", AGES), [*natural, ending]

    def text(self):
        lines = self._head()
        for name, header, rows in self._tables():
            lines += ["", name + " report:0" * (not self.old), header, *rows]
        return "\n".join(lines) + "\n"


SAVED = {
    "synthetic-3.24.Report.sso": Synthetic(old=True, sexes=1, spr_proxy=0.4),
    "synthetic-3.30.Report.sso": Synthetic(),
}

if __name__ == "__main__":
    for name, each in SAVED.items():
        (Path(__file__).parent / "reports" / name).write_text(each.text())
