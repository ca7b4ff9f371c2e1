"""The engine's numbers for an imported study, beside the report's."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

from harvestgrid.arrays import Floats
from harvestgrid.errors import InputError
from harvestgrid.model.operating import OperatingModel
from harvestgrid.model.reference_points import HIGHEST_F, Equilibrium, ReferencePoints
from harvestgrid.parameters.numbers import Draws
from harvestgrid.simulation.beliefs import operating_model_of
from harvestgrid.ss3.benchmarks import Benchmark
from harvestgrid.ss3.study import Assessment, as_text
from harvestgrid.study.grid import expand
from harvestgrid.study.loading import load_study

SSB0_WITHIN, MSY_WITHIN, DEPLETION_WITHIN, CATCH_WITHIN = 0.01, 0.03, 0.01, 0.01


@dataclass(frozen=True)
class Check:
    """One quantity. Without a tolerance it is only shown."""

    name: str
    theirs: float | None
    ours: float
    tolerance: float | None = None
    relative: bool = True

    @property
    def gap(self) -> float:
        """Ours less the report's, over the report's if the tolerance is relative."""
        assert self.theirs is not None
        return self.ours / self.theirs - 1 if self.relative else self.ours - self.theirs

    @property
    def failed(self) -> bool:
        """A gap that is not a number fails too."""
        return self.tolerance is not None and not abs(self.gap) <= self.tolerance

    def __str__(self) -> str:
        theirs = "" if self.theirs is None else f"{self.theirs:.6g}"
        line = f"{self.name:<34}{theirs:>13}{self.ours:>13.6g}"
        if self.theirs is None:
            return line
        line += f"{self.gap:>+12.3%}" if self.relative else f"{self.gap:>+12.5f}"
        if self.tolerance is None:
            return line
        within = f"{self.tolerance:.0%}" if self.relative else f"{self.tolerance:g}"
        return f"{line}  {'DIFFERS by over' if self.failed else 'within'} {within}"


def table(checks: list[Check]) -> list[str]:
    """Its lines."""
    return [f"{'':<34}{'the file':>13}{'this study':>13}{'difference':>12}", *map(str, checks)]


def _model_of(study: dict[str, Any], assessment: Assessment) -> OperatingModel:
    """Read back from its text, as `run` will read it."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "study.yaml")
        file.write_text(as_text(study), encoding="utf-8")
        try:
            return operating_model_of(expand(load_study(file)).cells[0].scenario(), Draws())
        except InputError as error:
            cause = str(error).replace(str(file), "study.yaml")
            raise assessment.report.refusal(f"it does not give a valid study: {cause}") from None


def _at_benchmark(stock: ReferencePoints, benchmark: Benchmark) -> Equilibrium:
    if benchmark.basis in ("maximum", "f_01"):
        return stock.equilibrium(stock.reference(benchmark.target).f)

    def gap(f: float) -> float:
        settled = stock.equilibrium(np.array([f]))
        by_ssb = benchmark.basis == "biomass"
        return float(settled.ssb[0] - benchmark.ssb if by_ssb else settled.spr[0] - benchmark.spr)

    # Where no F reaches it, the nearer end shows the miss.
    f = 0.0 if gap(0) <= 0 else HIGHEST_F if gap(HIGHEST_F) >= 0 else brentq(gap, 0, HIGHEST_F)
    return stock.equilibrium(np.array([f]))


def _msy(model: OperatingModel, assessment: Assessment) -> list[Check]:
    stock, benchmark, note = model.yardstick, assessment.benchmark, assessment.report.note
    greatest = Check("MSY, the true maximum", None, stock.msy.catch[0])
    if benchmark is None:
        note("The file has no MSY above zero, so the study's is not checked.")
        return [greatest]
    settled, biology = _at_benchmark(stock, benchmark), stock.biology
    # The report's landings leave out a fleet that only discards.
    bycatch = {fleet.name for fleet in assessment.fleets.each if fleet.lands_nothing}
    landing = biology.mix[0] * [name not in bycatch for name in model.fleets]
    rates = (settled.per_recruit.exposure * biology.landed_weight).sum(axis=-1)[:, 0]
    landed = settled.catch[0] * (landing @ rates) / (biology.mix[0] @ rates)
    if benchmark.basis == "maximum":
        return [
            Check("MSY", benchmark.catch, landed, MSY_WITHIN),
            Check("SSB at MSY", benchmark.ssb, settled.ssb[0]),
        ]
    same = {"spr": f"SPR {benchmark.spr:.1%}", "biomass": "the target SSB", "f_01": "F0.1"}
    where = same[benchmark.basis]
    note(
        f"The file's MSY is {benchmark.why}. It is compared with the study's yield at {where}. "
        "The study's 'msy' and 'f_msy' are at the true maximum of its catch."
    )
    return [
        Check(f"'MSY', the yield at {where}", benchmark.catch, landed, MSY_WITHIN),
        Check("SSB at that F", benchmark.ssb, settled.ssb[0]),
        greatest,
    ]


def _note_catches(model: OperatingModel, assessment: Assessment, catch: Floats) -> None:
    """`catch` is (years, fleets)."""
    for fleet in assessment.fleets.each:
        gaps = abs(catch[:, list(model.fleets).index(fleet.name)] - fleet.catch)
        if gaps.max() > CATCH_WITHIN * fleet.catch.max():
            worst = int(gaps.argmax())
            assessment.report.note(
                f"The past catches of {fleet.name} differ from the file's: most in "
                f"{assessment.frame.years[worst]}, by {gaps[worst]:.4g} "
                f"of {fleet.catch[worst]:.4g}."
            )


def check(study: dict[str, Any], assessment: Assessment) -> list[Check]:
    """Draw the study's stock, find its reference points, and fish it through its history."""
    model, frame = _model_of(study, assessment), assessment.frame
    population, ssb0 = model.population(), model.stock.ssb0[0]
    past = [
        population.step(model.biology_in(year), model.demands.past(year))
        for year in range(model.years.history)
    ]
    _note_catches(model, assessment, np.array([year.catch[:, 0] for year in past]))
    ours = np.array([year.ssb[0] for year in past]) / ssb0
    theirs = assessment.stock.ssb / assessment.stock.ssb0
    worst = int(abs(ours - theirs).argmax())
    depletions = {
        f"Depletion in {frame.last}": -1,
        f"Depletion in {frame.years[worst]}, the worst year": worst,
    }
    return [
        Check("SSB0 (virgin)", assessment.stock.ssb0, ssb0, SSB0_WITHIN),
        *_msy(model, assessment),
        *(
            Check(name, theirs[i], ours[i], DEPLETION_WITHIN, False)
            for name, i in depletions.items()
        ),
    ]
