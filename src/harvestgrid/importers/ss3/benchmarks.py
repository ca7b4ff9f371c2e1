"""The assessment's MSY benchmark, and the shares of its fleets in that catch."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from harvestgrid.importers.ss3.report import Report, Row

# Each quantity's labels in DERIVED_QUANTITIES, newest first.
_AT_MSY = (
    ("Ret_Catch_MSY", "RetYield_MSY"),
    ("Dead_Catch_MSY", "TotYield_MSY"),
    ("SSB_MSY",),
    ("SPR_MSY",),
)
# Values of the yield profile's SPRloop, from version 3.30.07.
_AT_LAST_YEARS_F, _AT_F_MSY = 3, 6
_DEAD_CATCH = re.compile(r"catch:_(\d+)|.*\((\d+)\)(?:dead)?")
# Catches that differ by less than this may differ only by rounding.
_ROUNDING = 1e-4
USUAL_SPR = 0.4
"""The target SPR for the rules if the report has no MSY."""


def spr_reference(spr: float) -> str:
    """Return the name of the reference F for an SPR, such as 'f_spr48.08' for 0.4808."""
    return f"f_spr{100 * spr:.6f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Benchmark:
    """The report's MSY, in landings, and how its F was chosen."""

    catch: float
    ssb: float
    spr: float
    basis: Literal["maximum", "spr", "biomass", "f_01"]
    """The basis of its F. For a target SSB, a rule uses the corresponding SPR."""
    why: str
    """The reason why this is not the maximum of landings, or empty if it is."""

    @property
    def target(self) -> str:
        """The name of this F as a rule's target."""
        named = {"maximum": "f_msy", "f_01": "f_01"}
        return named.get(self.basis, spr_reference(self.spr))


@dataclass(frozen=True)
class FleetCatches:
    """The catch by fleet in the yield profile's equilibrium nearest to the rules' target."""

    spr: float
    f: float
    """The sum of the fleets' F, excluding those in `fixed`."""
    dead: dict[int, float]
    """Dead catch in weight, by the fleet's number."""
    fixed: frozenset[int]
    """Bycatch fleets whose F is held constant while that of the others varies."""


def _dead_catches(row: Row) -> dict[int, float]:
    """Return the dead catch by fleet number."""
    named = [found for name in row.columns if (found := _DEAD_CATCH.fullmatch(name))]
    if not named:
        raise row.refusal("this table has no column for the dead catch of any fleet")
    return {int(found[1] or found[2]): row.or_nan(found[0]) for found in named}


class YieldProfile:
    """The table SPR/YPR_Profile, which lists equilibria at the benchmark's shares of F."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self.present = report.has("SPR/YPR_Profile")

    @cached_property
    def _passes(self) -> tuple[list[Row], list[Row]]:
        """The rows of the first and last passes. Only the last includes bycatch fleets' F."""
        rows = self._report.numbered("SPR/YPR_Profile", "sprloop", "iter")
        if not rows:
            raise self._report.refusal("SPR/YPR_Profile has no rows")
        if "sprloop" in rows[0].columns:
            rows = [row for row in rows if row["sprloop"] != _AT_LAST_YEARS_F]
        if "bycatch" not in rows[0].columns:  # Before 3.30.10 there is one pass.
            return rows, rows
        first = [row for row in rows if row["bycatch"] == 0]
        return first, [row for row in rows if row["bycatch"] == 1] or first

    @cached_property
    def _at_f_msy(self) -> Row | None:
        """The row that is marked as Fmsy. Older versions mark none."""
        rows = (row for row in self._passes[1] if "sprloop" in row.columns)
        return next((row for row in rows if row["sprloop"] == _AT_F_MSY), None)

    def peaks_elsewhere(self, dead_at_msy: float) -> bool:
        """Return whether another F gives a greater dead catch than the report's Fmsy."""
        rows = self._passes[1]
        if self._at_f_msy:  # In some versions the profile is not on the scale of the benchmark.
            dead_at_msy = sum(_dead_catches(self._at_f_msy).values())
        totalled = "tot_catch" in rows[0].columns
        catches = (
            row.or_nan("tot_catch") if totalled else sum(_dead_catches(row).values())
            for row in rows
        )
        return any(catch > (1 + _ROUNDING) * dead_at_msy for catch in catches)

    def catches(self, benchmark: Benchmark | None, fleets: dict[int, str]) -> FleetCatches:
        """Return the catches at the benchmark, or else at `USUAL_SPR`, for each of `fleets`."""
        without_bycatch, rows = self._passes
        # From 3.30.24 the ratio is headed SSBpR. From 3.30.24.2 that is a weight, beside SPR.
        ratio = "ssbpr" if {"spr", "ssbpr"} & rows[0].columns.keys() == {"ssbpr"} else "spr"
        spr = benchmark.spr if benchmark else USUAL_SPR
        row = min(rows, key=lambda row: np.nan_to_num(abs(row.or_nan(ratio) - spr), nan=np.inf))
        if benchmark and self._at_f_msy:  # The SPR column of 3.30.15 can be wrong.
            row = self._at_f_msy
        else:
            spr = row[ratio]
        dead = _dead_catches(row)
        for number, name in fleets.items():
            if number not in dead:
                raise row.refusal(f"this table has no column for the dead catch of {name}")
        if not sum(dead[number] for number in fleets) > 0:
            raise row.refusal(f"the yield profile has no catch at an SPR of {spr:.0%}")
        scaled = {n for each in without_bycatch for n, c in _dead_catches(each).items() if c > 0}
        fixed = frozenset(number for number in dead if dead[number] > 0 and number not in scaled)
        return FleetCatches(spr, row["fmult"], dead, fixed)


def missing_labels(report: Report) -> list[str]:
    """List the MSY quantities that DERIVED_QUANTITIES lacks, if it has some of them."""
    missing = [labels[0] for labels in _AT_MSY if report.derived(*labels) is None]
    return missing if len(missing) < len(_AT_MSY) else []


def read_benchmark(report: Report, profile: YieldProfile) -> Benchmark | None:
    """Read the MSY benchmark. Return None if the run computed no reference points."""
    values = [value for labels in _AT_MSY if (value := report.derived(*labels)) and value > 0]
    if len(values) < len(_AT_MSY):
        return None
    landed, dead, ssb, spr = values
    if spr > 0.999:
        return None
    line = next(report.lines("MSY_basis:*"))[1] if report.has("MSY_basis:*") else ""
    method = line.partition(":")[2].strip("_ ")
    words, discards = method.lower(), dead > (1 + _ROUNDING) * landed
    if "fspr" in words:
        return Benchmark(landed, ssb, spr, "spr", f"a proxy, the yield at an SPR of {spr:.0%}")
    if "f0.1" in words and "btgt" not in words:
        # With discards its F0.1 is that of dead catch, and a study's is that of landings.
        basis: Literal["spr", "f_01"] = "spr" if discards else "f_01"
        return Benchmark(landed, ssb, spr, basis, "a proxy, the yield at F0.1")
    if "btgt" in words:
        return Benchmark(landed, ssb, spr, "biomass", "a proxy, the yield at a target SSB")
    if not words.startswith(("calculate_fmsy", "find_fmsy_to_maximize_dead")):
        why = f"set by {method!r}" if method else "of a basis that it does not state"
        return Benchmark(landed, ssb, spr, "spr", why)
    if discards:
        return Benchmark(landed, ssb, spr, "spr", "at the greatest dead catch, discards included")
    # On a flat curve, a search that stops just short of the top is far from it in F and SSB.
    if profile.present and profile.peaks_elsewhere(dead):
        return Benchmark(landed, ssb, spr, "spr", "below the highest catch of its own yield curve")
    return Benchmark(landed, ssb, spr, "maximum", "")
