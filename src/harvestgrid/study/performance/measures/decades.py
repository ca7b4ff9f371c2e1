"""Biomass and catch at the end of each decade of the projection, and their means over it."""

from collections.abc import Callable

from harvestgrid.foundation.arrays import Floats
from harvestgrid.study.performance.base import MORE, Measure, Projection, mean_over_years

DECADES = (10, 20, 30, 40, 50)


def _of_decade(end: int) -> dict[str, Measure]:
    at, block = end - 1, slice(end - 10, end)
    year, years = f"in year {end} of the rule", f"in years {end - 9}-{end} of the rule"
    measures: dict[str, tuple[str, Callable[[Projection], Floats]]] = {
        f"ssb_ratio_at_{end}": (f"SSB / SSB0 {year}", lambda p: p.depletion[..., at]),
        f"ssb_to_ssb_msy_at_{end}": (
            f"SSB / SSBmsy {year}",
            lambda p: p.ssb[..., at] / p.ssb_msy[..., 0],
        ),
        f"catch_to_msy_at_{end}": (
            f"Catch / MSY {year}",
            lambda p: p.catch[..., at] / p.msy[..., 0],
        ),
        f"mean_ssb_ratio_{end - 9}_{end}": (
            f"Mean SSB / SSB0 {years}",
            lambda p: mean_over_years(p.depletion[..., block]),
        ),
        f"mean_catch_to_msy_{end - 9}_{end}": (
            f"Mean catch / MSY {years}",
            lambda p: mean_over_years(p.catch[..., block]) / p.msy[..., 0],
        ),
    }
    return {
        name: Measure(name, long_name, MORE, compute, years=end)
        for name, (long_name, compute) in measures.items()
    }


# The registry finds the measures that stand at the top level of a module.
for _end in DECADES:
    globals().update(_of_decade(_end))
