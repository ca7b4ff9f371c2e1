"""The equilibria of sigmoid and ramp rules, and whether each is locally stable."""

import cmath
import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.extensions.stability.level_rules import LevelSystem
from harvestgrid.extensions.stability.level_settings import LevelSweep, system_of
from harvestgrid.study.analysis.base import CellData, Chart, Result, Row, Table

_ROUNDING = 1e-9
_CURVES = {
    "harvest": "Harvest / its maximum",
    "change": "Change in biomass in one step",
    "multiplier": "Multiplier, where it is real",
    "modulus": "Modulus of the multiplier",
}
_Shown = Literal["table", "harvest", "change", "multiplier", "modulus"]


def _multiplier(system: LevelSystem, biomass: float, side: int) -> Row:
    root = system.multiplier(biomass, side)
    return {"multiplier": math.nan if root.imag else root.real, "modulus": abs(root)}


def _local_stability(system: LevelSystem, biomass: float) -> Row:
    """Return an equilibrium's stability. At a ramp's corner, that of the less stable side."""
    sides = (1,) if biomass == 0 else (1, -1)
    moduli = {side: abs(system.multiplier(biomass, side)) for side in sides}
    side = max(moduli, key=moduli.__getitem__)
    stable = moduli[side] < 1 - _ROUNDING
    if stable:
        words = "stable"
    elif min(moduli.values()) < 1 - _ROUNDING:
        words = "stable on one side"
    else:
        words = "unstable" if moduli[side] > 1 + _ROUNDING else "borderline"
    angle = abs(cmath.phase(system.multiplier(biomass, side)))
    numerical = system.numerical_modulus(biomass, side)
    return {
        "stability": words,
        "stable": int(stable),
        "numerical_modulus": numerical,
        "jacobian_difference": abs(numerical - moduli[side]),
        "period": 2 * math.pi / angle if angle > 1e-6 else math.nan,
        **_multiplier(system, biomass, side),
    }


def _curves_at(system: LevelSystem, biomass: float) -> Row:
    return {
        "biomass": biomass,
        "biomass_ratio": biomass / system.k,
        "catch": float(system.catch(biomass, biomass)),
        "harvest": float(system.share(biomass)),
        "change": float(system.change(biomass)),
        **_multiplier(system, biomass, 1),
    }


def _references(system: LevelSystem) -> Row:
    stock = system.stock
    biomass, cautious = stock.biomass_msy, 2 / 3 * stock.f_msy
    catch = cautious * stock.equilibrium_biomass(cautious)
    return {
        "msy": stock.msy,
        "f_msy": stock.f_msy,
        "b_msy": biomass,
        "b_msy_ratio": biomass / stock.capacity,
        "catch_to_msy_at_two_thirds_f_msy": catch / stock.msy,
    }


class RuleEquilibria(LevelSweep):
    """Where a sigmoid or a ramp can hold the stock."""

    kind: Literal["rule_equilibria"]
    show: Annotated[tuple[_Shown, ...], Field(min_length=1)] = ("change", "table")
    """What the page shows. Every table is written either way."""

    def run(self, cells: Sequence[CellData]) -> Result:
        points: Table = []
        curves: Table = []
        summary: Table = []
        for variant in self.variants():
            system = system_of(variant)
            found = system.equilibria()
            for ratio in np.arange(1, 101) / 100:
                curves.append(variant.row(**_curves_at(system, ratio * system.k), _marker=""))
            stable = 0
            for number, biomass in enumerate(found, 1):
                place, local = _curves_at(system, biomass), _local_stability(system, biomass)
                stable += local["stable"]
                points.append(variant.row(number=number, **place | local))
                place |= {name: local[name] for name in ("multiplier", "modulus")}
                curves.append(variant.row(**place, _marker="filled" if local["stable"] else "open"))
            counts = {"equilibria": len(found), "stable_equilibria": stable}
            summary.append(variant.row(**counts, **_references(system)))
        tables = {"points": points, "summary": summary, "curves": curves}
        return Result(tables, [_chart(name) for name in self.show])


def _chart(name: str) -> Chart:
    if name == "table":
        return Chart(
            "table",
            "points",
            "",
            "An equilibrium is locally stable if its multiplier's modulus is below 1. A cycle can "
            "exist beside a stable equilibrium. The period is that of a small disturbance.",
            columns=("biomass", "catch", "stability", "modulus", "numerical_modulus", "period"),
        )
    return Chart(
        "line",
        "curves",
        "",
        "Filled circles are stable equilibria, and open circles the others. Close ones overlap.",
        x="biomass_ratio",
        y=name,
        x_label="Biomass / K",
        y_label=_CURVES[name],
        guides={"change": (0.0,), "multiplier": (-1.0, 1.0), "modulus": (1.0,)}.get(name, ()),
    )
