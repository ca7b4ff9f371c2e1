"""What the assessment means by MSY."""

from dataclasses import dataclass
from typing import Literal

from harvestgrid.ss3.report import Report, Row


@dataclass(frozen=True)
class Benchmark:
    """The report's MSY, in landings, and how its F was chosen."""

    catch: float
    ssb: float
    spr: float
    basis: Literal["maximum", "spr", "biomass", "f_01"]
    """What a study must match to be at the same F."""
    why: str
    """Why it is not the greatest landings, if it is not."""

    @property
    def target(self) -> str:
        """The nearest reference F that a rule can name."""
        named = {"maximum": "f_msy", "f_01": "f_01"}
        return named.get(self.basis, f"f_spr{min(max(round(100 * self.spr), 1), 99)}")


def yield_profile(report: Report) -> list[Row]:
    """Equilibria at the benchmark's shares of F, if the report has them."""
    if not report.has("SPR/YPR_Profile"):
        return []
    rows = report.numbered("SPR/YPR_Profile", "sprloop", "iter")
    return [row for row in rows if row.get("sprloop", 0) != 3]  # That has the last year's shares.


def _highest_in_profile(report: Report) -> float:
    catches = (row.get("tot_catch", row.get("catch", 0)) for row in yield_profile(report))
    return max(catches, default=0)


def read_benchmark(report: Report) -> Benchmark | None:
    """None if the run did not work out reference points, or found no F."""
    landed = report.derived("Ret_Catch_MSY", "RetYield_MSY")
    ssb, spr = report.derived("SSB_MSY"), report.derived("SPR_MSY")
    if landed is None or ssb is None or spr is None or spr > 0.999:
        return None
    line = next(report.lines("MSY_basis:*"))[1] if report.has("MSY_basis:*") else ""
    stated = line.partition(":")[2].strip("_ ")
    words, dead = stated.lower(), report.derived("Dead_Catch_MSY", "TotYield_MSY") or landed
    if "fspr" in words:
        return Benchmark(landed, ssb, spr, "spr", f"a proxy, the yield at an SPR of {spr:.0%}")
    if "f0.1" in words and "btgt" not in words:
        return Benchmark(landed, ssb, spr, "f_01", "a proxy, the yield at F0.1")
    if "btgt" in words:
        return Benchmark(landed, ssb, spr, "biomass", "a proxy, the yield at a target SSB")
    if not words.startswith(("calculate_fmsy", "find_fmsy_to_maximize_dead")):
        why = f"set by {stated!r}" if stated else "of a basis that it does not state"
        return Benchmark(landed, ssb, spr, "spr", why)
    if dead > 1.001 * landed:
        return Benchmark(landed, ssb, spr, "spr", "at the greatest dead catch, discards included")
    if _highest_in_profile(report) > 1.01 * dead:
        return Benchmark(landed, ssb, spr, "spr", "below the highest catch of its own yield curve")
    return Benchmark(landed, ssb, spr, "maximum", "")
