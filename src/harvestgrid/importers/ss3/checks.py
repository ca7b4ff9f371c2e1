"""Comparison of an imported study's simulated values with those in the report."""

import math
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harvestgrid.equations.equilibrium import Equilibrium
from harvestgrid.equations.per_recruit import PerRecruit
from harvestgrid.equations.reference_points import ReferencePoints
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.importers.ss3.benchmarks import USUAL_SPR, Benchmark, missing_labels, spr_reference
from harvestgrid.importers.ss3.study import ImportedAssessment, as_text
from harvestgrid.operating_model.conditioned_model import ConditionedModel
from harvestgrid.study.closed_loop.assumed_biology import operating_model_of, stock_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study
from harvestgrid.study.scenario.by_age import Scenario

SSB0_WITHIN, MSY_WITHIN, DEPLETION_WITHIN, CATCH_WITHIN = 0.01, 0.03, 0.01, 0.01
SSB_MSY_WITHIN, SHARE_WITHIN = 0.03, 0.01
_MOST_FAULTS = 3


@dataclass(frozen=True)
class Check:
    """One quantity in the report and in the study. Without a tolerance it cannot fail."""

    name: str
    theirs: float | None
    ours: float
    tolerance: float | None = None
    relative: bool = True

    @property
    def gap(self) -> float:
        """The study's value minus the report's, as a proportion if the tolerance is relative."""
        assert self.theirs is not None
        return self.ours / self.theirs - 1 if self.relative else self.ours - self.theirs

    @property
    def failed(self) -> bool:
        """Whether the gap exceeds the tolerance or is NaN."""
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
    """Format the checks as the lines of a table."""
    return [f"{'':<34}{'the file':>13}{'this study':>13}{'difference':>12}", *map(str, checks)]


def _read_back(
    study: dict[str, Any], assessment: ImportedAssessment
) -> tuple[Scenario, ConditionedModel]:
    """Write the study as text and load it, exactly as `run` would."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "study.yaml")
        file.write_text(as_text(study), encoding="utf-8")
        try:
            scenario = expand(load_study(file)).cells[0].scenario()
            return scenario, operating_model_of(scenario, Draws())
        except InputError as error:
            # The user never sees this file, so its name and line numbers would only mislead.
            faults = re.sub(r"(?m)^.*?study\.yaml[:\d]* ?", "", str(error)).splitlines()
            cause = "; ".join(faults[:_MOST_FAULTS]) + "; and more" * (len(faults) > _MOST_FAULTS)
            raise assessment.report.refusal(f"it has values that no study can: {cause}") from None


def _at_spr(stock: ReferencePoints, spr: float) -> Equilibrium[PerRecruit]:
    return stock.equilibrium(stock.reference(spr_reference(spr)).f)


def _landings(
    stock: ReferencePoints,
    equilibrium: Equilibrium[PerRecruit],
    model: ConditionedModel,
    assessment: ImportedAssessment,
) -> float:
    """Return landings as the report counts them, excluding any fleet that only discards."""
    bycatch, biology = {x.name for x in assessment.fleets.each if x.lands_nothing}, stock.biology
    landing = biology.mix[0] * [name not in bycatch for name in model.fleets]
    rates = (equilibrium.per_recruit.exposure * biology.landed_weight).sum(axis=-1)[:, 0]
    return float(equilibrium.catch[0] * (landing @ rates) / (biology.mix[0] @ rates))


def _fleet_shares(model: ConditionedModel, assessment: ImportedAssessment) -> list[Check]:
    """Compare each fleet's share of the dead catch at MSY."""
    if (theirs := assessment.fleets.at_msy) is None:
        return []
    stock, names, first = (
        model.performance_reference,
        list(model.fleets),
        assessment.stock.first_age,
    )
    exposure = _at_spr(stock, theirs.spr).per_recruit.exposure[0]
    dead = []
    for fleet in assessment.fleets.each:
        i, biology = names.index(fleet.name), stock.biology
        # A study has the weights of landed fish alone, so those of discards are the report's.
        discarded = fleet.dead_weight[:, first:].ravel()
        weight = discarded if fleet.discards else biology.weight_caught_by(i)[0]
        dead.append(biology.mix[0, i] * (exposure * biology.fleet_selectivity[0, i]) @ weight)
    return [
        Check(
            f"Share of {fleet.name} at MSY",
            theirs.dead[fleet.number] / sum(theirs.dead.values()),
            own / sum(dead),
            SHARE_WITHIN,
            relative=False,
        )
        for fleet, own in zip(assessment.fleets.each, dead, strict=True)
    ]


def _without_benchmark(assessment: ImportedAssessment, msy: float) -> list[Check]:
    report = assessment.report
    if missing := missing_labels(report):
        lacks = f"DERIVED_QUANTITIES lacks {' and '.join(missing)}"
        report.note(f"The file has no MSY that can be checked: {lacks}.", explains_failure=True)
        return [Check("MSY", math.nan, msy, MSY_WITHIN)]
    report.note(
        "The file has no MSY above zero, so the study's is not checked. The rules' target of "
        f"{spr_reference(USUAL_SPR)} is not from the file."
    )
    return [Check("MSY, the true maximum", None, msy)]


def _msy(
    scenario: Scenario,
    model: ConditionedModel,
    assessment: ImportedAssessment,
    benchmark: Benchmark,
) -> list[Check]:
    """Compare yield and SSB at the target F that the rules compute from their assumed biology."""
    projected, note = model.performance_reference, assessment.report.note
    moved = assessment.stock.benchmark_moves_curve
    stock = ReferencePoints(projected.biology, projected.r0) if moved else projected
    f = stock_of(scenario, Draws(), assumed=True).reference(benchmark.target).f
    equilibrium = stock.equilibrium(f)
    names, extra = ("MSY", "SSB at MSY"), []
    if benchmark.basis != "maximum":
        where = "F0.1" if benchmark.basis == "f_01" else f"SPR {benchmark.spr:.1%}"
        where = "the target SSB" if benchmark.basis == "biomass" else where
        names = (f"'MSY', the yield at {where}", "SSB at that F")
        extra = [Check("MSY, the true maximum", None, projected.msy.catch[0])]
        note(
            f"The file's MSY is {benchmark.why}. It is compared with the study's yield at {where}. "
            "The study's 'msy' and 'f_msy' are at the true maximum of its catch."
        )
    if moved:
        reached = projected.equilibrium(f)
        landed = _landings(projected, reached, model, assessment)
        extra += [
            Check("Projected yield at that F", benchmark.catch, landed),
            Check("Projected SSB at that F", benchmark.ssb, reached.ssb[0]),
        ]
        note(
            "The file's reference points apply R0 and steepness to the benchmark's biology, which "
            "moves the stock-recruit curve. The rules assume the same. The projection keeps the "
            "fitted curve, as the file's forecast does, so it reaches another yield and SSB."
        )
    return [
        Check(
            names[0], benchmark.catch, _landings(stock, equilibrium, model, assessment), MSY_WITHIN
        ),
        Check(names[1], benchmark.ssb, equilibrium.ssb[0], SSB_MSY_WITHIN),
        *extra,
        *_fleet_shares(model, assessment),
    ]


def _note_catches(model: ConditionedModel, assessment: ImportedAssessment, catch: Floats) -> None:
    """Note any fleet whose simulated `catch`, (years, fleets), differs from the report's."""
    for fleet in assessment.fleets.each:
        gaps = abs(catch[:, list(model.fleets).index(fleet.name)] - fleet.catch)
        if gaps.max() > CATCH_WITHIN * fleet.catch.max():
            worst = int(gaps.argmax())
            assessment.report.note(
                f"The past catches of {fleet.name} differ from the file's: most in "
                f"{assessment.dims.years[worst]}, by {gaps[worst]:.4g} "
                f"of {fleet.catch[worst]:.4g}."
            )


def check(study: dict[str, Any], assessment: ImportedAssessment) -> list[Check]:
    """Simulate the study's historical period, and compare it and its reference points."""
    scenario, model = _read_back(study, assessment)
    dims, benchmark = assessment.dims, assessment.benchmark
    population, ssb0 = model.population(), model.stock.ssb0[0]
    past = [
        population.step(model.biology_in(year), model.fishing_targets.past(year))
        for year in range(model.years.history)
    ]
    _note_catches(model, assessment, np.array([year.catch[:, 0] for year in past]))
    ours = np.array([year.ssb[0] for year in past]) / ssb0
    theirs = assessment.stock.ssb / assessment.stock.ssb0
    worst = int(abs(ours - theirs).argmax())
    depletions = {
        f"Depletion in {dims.last}": -1,
        f"Depletion in {dims.years[worst]}, the worst year": worst,
    }
    return [
        Check("SSB0 (virgin)", assessment.stock.ssb0, ssb0, SSB0_WITHIN),
        *(
            _msy(scenario, model, assessment, benchmark)
            if benchmark
            else _without_benchmark(assessment, model.performance_reference.msy.catch[0])
        ),
        *(
            Check(name, theirs[i], ours[i], DEPLETION_WITHIN, False)
            for name, i in depletions.items()
        ),
    ]
