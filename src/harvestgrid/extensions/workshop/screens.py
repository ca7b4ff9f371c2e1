"""The contents of each screen in both modes, from the assessment and the simulation."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from harvestgrid.extensions.recreational import risk
from harvestgrid.extensions.recreational.f_status import Assessment
from harvestgrid.extensions.workshop import charts
from harvestgrid.extensions.workshop.fields import Field, control_fields, terms
from harvestgrid.extensions.workshop.projection import WorkshopProjection
from harvestgrid.extensions.workshop.scoring import Light, light_of_f, light_of_ratio, score
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.report.pages.templating import percent

TITLES = {
    "inputs": "Inputs",
    "stock": "The fish",
    "status": "Status",
    "samples": "Ages and lengths",
    "catch-curve": "Catch curve",
    "per-recruit": "Per recruit",
    "risk": "Risk",
    "manage": "Decide",
    "result": "Result",
}
_HAZARDS = {
    "fishing_mortality": "Fishing mortality too high",
    "yield_per_recruit": "Fished past the best yield",
    "spawners_per_recruit": "Too few spawners",
    "eggs_per_recruit": "Too few eggs",
}
_NO_ESTIMATE = "no estimate"


class Value(NamedTuple):
    """One cell of a table."""

    text: str
    light: Light | None = None
    interval: str = ""


class Row(NamedTuple):
    """A term, and its value in each column."""

    term: Field
    values: list[Value]


def _shown(name: str, value: float) -> str:
    if not math.isfinite(value):
        return _NO_ESTIMATE
    if name.endswith("_ratio"):
        return f"{value:.0%}"
    if name in risk.Chances._fields:
        return percent(round(value, 3))
    if name in ("yield_", "sampled", "cost", "landed_fish"):
        return f"{value:,.0f}" if value >= 100 or value.is_integer() else f"{value:.1f}"
    return f"{value:z.3f}"


def _estimate(name: str, found: Assessment, uncertainty: bool) -> Value:
    f, likely = found.f[0], charts.likely_f(found)
    light: Light | None = None
    if name in ("f", "z"):
        value = getattr(found, name)[0]
        spread = likely - f + value
        if name == "f":
            light = light_of_f(f, found.target[0], found.limit[0])
    else:
        value = getattr(found.per_recruit(), name)[0]
        spread = getattr(found.per_recruit(likely), name)
        if name != "yield_":
            light = light_of_ratio(value, found.settings.spr_target, found.settings.spr_limit)
    ends = [_shown(name, end) for end in (spread.min(), spread.max())]
    shows = uncertainty and np.isfinite(spread).all()
    return Value(_shown(name, value), light, " to ".join(ends) if shows else "")


class Screens:
    """The screens of one projection. Each method returns the values that its template needs."""

    def __init__(self, projection: WorkshopProjection, uncertainty: bool) -> None:
        self._projection, self._uncertainty = projection, uncertainty
        self._snapshots = projection.snapshots
        self._assessed = [each.assessment for each in self._snapshots.values()]

    def context(self, screen: str) -> dict[str, Any]:
        """Return the values for the template of this screen."""
        own: dict[str, Any] = getattr(self, f"_{screen.replace('-', '_')}", dict)()
        return {
            "screen": screen,
            "columns": list(self._snapshots),
            "uncertainty": self._uncertainty,
            "years": self._projection.scenario.years.projection,
            "settings": self._assessed[0].settings,
            "controls": self._controls(),
            "no_estimate": any(np.isnan(found.f[0]) for found in self._assessed),
            **own,
        }

    def _estimates(self, *names: str) -> list[Row]:
        return [
            Row(
                terms()[name], [_estimate(name, each, self._uncertainty) for each in self._assessed]
            )
            for name in names
        ]

    def _row(self, name: str, of: Callable[[Assessment], Any]) -> Row:
        values = [Value(_shown(name, float(np.ravel(of(each))[0]))) for each in self._assessed]
        return Row(terms()[name], values)

    def _references(self) -> list[Row]:
        return [
            self._row("target", lambda found: found.target),
            self._row("limit", lambda found: found.limit),
        ]

    def _controls(self) -> dict[str, Row]:
        return {
            name: Row(
                field,
                [
                    Value(field.text(each.controls[name]) or field.blank)
                    for each in self._snapshots.values()
                ],
            )
            for name, field in control_fields().items()
        }

    def _mortality(self) -> Row:
        return self._row("m", lambda found: found.natural_mortality)

    def _status(self) -> dict[str, Any]:
        chances = [
            Row(terms()[name], [Value(_shown(name, each[0])) for each in values])
            for name, *values in zip(
                risk.Chances._fields, *(found.chances for found in self._assessed), strict=True
            )
        ]
        rows = [*self._estimates("f"), *self._references(), *(chances * self._uncertainty)]
        return {"rows": [*rows, *self._estimates("spawner_ratio", "egg_ratio")]}

    def _samples(self) -> dict[str, Any]:
        cost = Draws()(self._projection.scenario.observation.cost_per_fish)
        rows = [self._row("sampled", lambda found: found.counts.sum())]
        if cost.any():
            rows.append(self._row("cost", lambda found: (found.counts.sum() * cost).round()))
        return {"rows": rows, "charts": charts.compositions(self._snapshots)}

    def _catch_curve(self) -> dict[str, Any]:
        rows = [*self._estimates("z"), self._mortality(), *self._estimates("f")]
        return {"rows": rows, "charts": charts.catch_curves(self._snapshots)}

    def _per_recruit(self) -> dict[str, Any]:
        return {
            "rows": self._estimates("yield_", "spawner_ratio", "egg_ratio"),
            "charts": charts.per_recruit(self._snapshots, self._uncertainty),
        }

    def _risk(self) -> dict[str, Any]:
        settings = self._assessed[0].settings
        assessed = [
            {
                "name": words,
                "consequence": getattr(settings.consequences, name),
                "likelihoods": [found.likelihoods[name][0] for found in self._assessed],
                "risks": [found.risks[name][0] for found in self._assessed],
            }
            for name, words in _HAZARDS.items()
        ]
        return {
            "assessed": assessed,
            "overall": [found.overall_risk[0] for found in self._assessed],
            "band": risk.band,
            "likelihood_words": risk.LIKELIHOODS,
            "hazard": risk.Hazard,
        }

    def _manage(self) -> dict[str, Any]:
        rows = [*self._estimates("f"), *self._references(), *self._estimates("spawner_ratio")]
        return {"rows": [Row(row.term, row.values[:1]) for row in rows], "columns": ["Now"]}

    def _result(self) -> dict[str, Any]:
        outcome, history = self._projection.outcome, self._projection.scenario.years.history
        assert outcome
        found = outcome.after.assessment
        points = found.target[0], found.limit[0]
        truth = [
            Row(
                terms()[term],
                [
                    Value(_shown(term, value), light_of_f(value, *points) if name == "f" else None)
                    for value in outcome.truth[name][[history - 1, -1]]
                ],
            )
            for term, name in (("true_f", "f"), ("ssb_ratio",) * 2, ("landed_fish",) * 2)
        ]
        return {
            "score": score(outcome.truth["f"][-1], *points),
            "true_f": truth[0].values[-1].text,
            "references": [row.values[-1].text for row in self._references()],
            "truth": truth,
            "rows": self._estimates("f", "spawner_ratio", "yield_"),
            "charts": charts.trajectories(self._projection, outcome),
        }
