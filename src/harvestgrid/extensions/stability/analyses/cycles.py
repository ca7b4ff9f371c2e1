"""Testing whether a rule cycles, by running each cell's scenario for centuries without noise."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from harvestgrid.extensions.stability import long_run
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.parameters.section import Count
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.fleets.settings import Fleet
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.years import MOST_YEARS
from harvestgrid.study.analysis.base import Analysis, CellData, Chart, Result, Row, Table
from harvestgrid.study.scenario.by_age import Scenario

_FEWEST_YEARS = 300
_YEARS_SHOWN = 100
_SERIES = ("ssb_ratio", "catch_to_msy", "advice")
_MEASURES = ("min", "max", "amplitude", "period")


class _Medians(Streams):
    """Every draw is its median, and every error multiplier is 1."""

    def uniform(self, process: str, entity: str = "", steps: range = range(1)) -> Floats:
        return np.full((len(self), len(steps)), 0.5)

    def lognormal(
        self,
        process: str,
        entity: str,
        years: int,
        sigma: Floats,
        autocorrelation: Floats | None = None,
    ) -> Floats:
        return np.ones((len(self), years))


def _held(fleet: Fleet, projection: int) -> Fleet:
    """Return the fleet with constant catchability, without which there is no long-run state."""
    steady: dict[str, Any] = {
        "effort_creep": 0.0,
        "creep_first_year": None,
        "creep_last_year": None,
    }
    if getattr(fleet.catchability, "future", None) and fleet.catchability:
        steady["catchability"] = fleet.catchability.model_copy(update={"future": "held"})
    if (plan := fleet.unmanaged) and plan.given and len(plan.levels) > 1:
        levels = (*plan.levels, *plan.levels[-1:] * projection)[:projection]
        steady["unmanaged"] = plan.model_copy(update={plan.control: levels})
    return fleet.model_copy(update=steady)


def for_the_long_run(scenario: Scenario, projection: int) -> Scenario:
    """Extend a scenario, holding catchability and each unmanaged fleet's last specified level."""
    fleets = {name: _held(fleet, projection) for name, fleet in scenario.fleets.items()}
    years = scenario.years.model_copy(update={"projection": projection})
    return scenario.model_copy(update={"fleets": fleets, "years": years})


def _exact(observation: Observation) -> Observation:
    """Turn off the noise that is drawn inside kernels, which `_Medians` does not reach."""
    whole: dict[str, Any] = {"sampled_fraction": None, "sample_size": None}
    subsets = {name: each.model_copy(update=whole) for name, each in observation.subsets.items()}
    quiet = {"dirichlet_alpha": None, "age_sigma": 0.0, "subsets": subsets}
    return observation.model_copy(update=whole | quiet)


def run_without_noise(scenario: Scenario, years: int) -> dict[str, Floats]:
    """Simulate the history and then `years` more. Return those years' values and the constants."""
    from harvestgrid.study.closed_loop.age_model import simulate
    from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology

    history, longer = scenario.years.history, for_the_long_run(scenario, years)
    fleets = {
        name: fleet.model_copy(update={"selectivity_noise": None, "length50_sigma": 0.0})
        for name, fleet in longer.fleets.items()
    }
    quiet = longer.model_copy(update={"observation": _exact(longer.observation), "fleets": fleets})
    streams = _Medians(0, range(1))
    with np.errstate(all="ignore"):  # The loop itself refuses a result that is not finite.
        results = simulate(quiet, streams)
    run = {name: each[0, history:] if each.ndim == 2 else each[0] for name, each in results.items()}
    truth, control = AssumedBiology(quiet, Draws(streams), (), assumed=False), scenario.rule.control
    at_msy = (
        run["msy"] if control == "catch" else truth.at_equilibrium(results["f_msy"], control)[0]
    )
    return run | {"catch_to_msy": run["catch"] / run["msy"], "advice_at_msy": at_msy}


def _behaviour(run: dict[str, Floats]) -> int:
    """Return the worst of three series, since advice can cycle while the stock hardly moves."""
    others = np.stack([run["catch_to_msy"], run["advice"] / run["advice_at_msy"]])
    return int(max(long_run.behaviour(run["ssb_ratio"]), *long_run.movement(others)))


def _notes(scenario: Scenario, run: dict[str, Floats]) -> str:
    applies = {
        "the level of SSB is drifting": long_run.drifts(run["ssb_ratio"]),
        "the fishery ends closed": not long_run.windows(run["advice"])[-1].any(),
        f"the rule took its fallback {run['fallbacks']:.0f} times": run["fallbacks"] > 0,
        "a reference point is only the bound of its search": (
            run["reference_bounded"] or run["f_msy_bounded"]
        ),
        "effort creep is left out": any(
            each.effort_creep != 0 or getattr(each.catchability, "future", None) == "continues"
            for each in scenario.fleets.values()
        ),
    }
    return "; ".join(note for note, holds in applies.items() if holds)


def _summary(found: int | None, run: dict[str, Floats] | None, note: str) -> Row:
    """Return a cell's row. Without a run every number is NaN, so that no claim rests on it."""
    row: Row = {"behaviour": "failed" if found is None else long_run.BEHAVIOURS[found]}
    for index, name in enumerate(("settles", "still_converging", "cycles", "collapses")):
        row[name] = math.nan if found is None else float(found == index)
    for name in _SERIES:
        values = [math.nan] * len(_MEASURES)
        if run:
            end = long_run.windows(run[name])[-1]
            period = long_run.period(run[name]) if found == long_run.CYCLES else math.nan
            values = [end.min(), end.max(), np.ptp(end), period]
        row |= {f"{name}_{key}": float(x) for key, x in zip(_MEASURES, values, strict=True)}
    return row | {"years": len(run["advice"]) if run else 0, "note": note}


class Cycles(Analysis):
    """Whether each cell converges, cycles or collapses, at its medians and without noise."""

    kind: Literal["cycles"]
    years: Annotated[Count, Field(ge=_FEWEST_YEARS, le=MOST_YEARS)] = 600
    """Years under the rule. A run that is still converging is repeated as long as can be."""

    def _judge(self, scenario: Scenario) -> tuple[int, dict[str, Floats]]:
        longest = MOST_YEARS - scenario.years.history
        if longest < _FEWEST_YEARS:
            raise ValueError(f"the history leaves fewer than {_FEWEST_YEARS} years to judge")
        run = run_without_noise(scenario, min(self.years, longest))
        if _behaviour(run) == long_run.CONVERGING and self.years < longest:
            run = run_without_noise(scenario, longest)
        return _behaviour(run), run

    def run(self, cells: Sequence[CellData]) -> Result:
        summary: Table = []
        last_years: Table = []
        for cell in cells:
            try:
                found, run = self._judge(cell.scenario)
            except Exception as error:  # A user's rule may raise anything.
                summary.append(cell.row(**_summary(None, None, str(error) or repr(error))))
                continue
            summary.append(cell.row(**_summary(found, run, _notes(cell.scenario, run))))
            last_years += [
                cell.row(year=year, **{name: float(run[name][year - 1]) for name in _SERIES})
                for year in range(1 - _YEARS_SHOWN, 1)
            ]
        return Result({"summary": summary, "last_years": last_years}, _charts())


def _charts() -> list[Chart]:
    ranges = (f"{name}_{end}" for name in _SERIES for end in ("min", "max"))
    table = Chart(
        "table",
        "summary",
        "",
        "One run of each cell at its medians, with no noise. Ranges cover the last sixth of the "
        "run, and periods are in years. 'Still converging' is undecided: the run ended first.",
        columns=("behaviour", *ranges, "ssb_ratio_period", "catch_to_msy_period", "note"),
    )
    labels = {"ssb_ratio": "SSB / SSB0", "catch_to_msy": "Catch / MSY"}
    return [table] + [
        Chart(
            "line",
            "last_years",
            f"{label} in the last {_YEARS_SHOWN} years",
            "A flat line is an equilibrium.",
            x="year",
            y=name,
            x_label="Years from the end of the run",
            y_label=label,
            guides=(0.0,),
        )
        for name, label in labels.items()
    ]
