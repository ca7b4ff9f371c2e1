"""A decision table of graded means, optionally weighted and relative to a reference level."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.report.analyses.bands import Bands, read_bands
from harvestgrid.report.analyses.measures import MeasureAnalysis
from harvestgrid.study.analysis.base import (
    CellData,
    Chart,
    Label,
    Result,
    Row,
    Table,
    groups,
    mean_and_error,
    ratio_and_error,
)
from harvestgrid.study.analysis.expressions import same_level
from harvestgrid.study.performance.summaries import mean

Levels = Mapping[str, Label]
# A cell or a weighted group of cells, with each measure's values by replicate and the number of
# them that are missing.
_Outcome = tuple[CellData, dict[str, tuple[Floats, int]]]


def _without(levels: Levels, *factors: str | None) -> tuple[tuple[str, Label], ...]:
    return tuple((name, level) for name, level in levels.items() if name not in factors)


def _in_words(levels: Sequence[tuple[str, Label]]) -> str:
    return ", ".join(f"{name} {level}" for name, level in levels)


def _filled(values: Floats) -> Floats:
    """Fill in NaNs, preserving the known values' mean and, approximately, its standard error."""
    known = ~np.isnan(values)
    if known.all() or not known.any():
        return values
    centre = mean(values, 0)
    return centre + np.where(known, values - centre, 0) / known.mean()


class Ratings(MeasureAnalysis):
    """Tabulate and grade each measure's mean in each cell, optionally as a ratio to a reference."""

    pool_refusal = "use 'weights' to take a factor's levels together"

    kind: Literal["ratings"]
    reference: str | int | float | None = None
    """The level of `by` that the others are compared with, such as the status quo."""
    relative: tuple[str, ...] = ()
    """The measures that are shown and graded as ratios to the reference level."""
    grades: tuple[str, ...] = ("excellent", "very good", "good", "moderate", "poor", "very poor")
    """The names of the grades, from best to worst."""
    bands: dict[str, dict[str, str]] = {}
    """The limits for each measure, such as {good: '> 0.9', moderate: '> 0.8', poor: otherwise}."""
    weights: dict[str, dict[str, Annotated[Fixed, Field(ge=0)]]] = {}
    """The probability of each level, by factor. Means are weighted before ratios are taken."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.by:
            raise Invalid("'by' is missing: name the factor whose levels are rated")
        if self.relative and self.reference is None:
            raise Invalid(f"this needs a 'reference' level of {self.by!r}", "relative")
        if len(set(self.grades)) < max(len(self.grades), 2):
            raise Invalid("expected two or more grades, each once", "grades")
        for key in ("relative", "bands"):
            for name in getattr(self, key):
                if name not in self.measures:
                    raise Invalid(unknown("measure", name, self.measures), key)
        for name in self.bands:
            self._bands(name)
        for factor, weights in self.weights.items():
            if factor == self.by:
                raise Invalid("the factor that is rated cannot be weighted", "weights", factor)
            if not math.isclose(total := sum(weights.values()), 1, abs_tol=1e-6):
                raise Invalid(f"these weights sum to {total:.7g}, not 1", "weights", factor)
        return self

    @property
    def factors_named(self) -> dict[str, tuple[str, ...]]:
        return super().factors_named | {"weights": tuple(self.weights)}

    @property
    def levels_named(self) -> dict[str, tuple[Label, ...]]:
        return {} if self.reference is None else {"reference": (self.reference,)}

    def check_levels(self, cells: Sequence[Levels]) -> None:
        based = {_without(cell, self.by) for cell in cells if self._is_reference(cell)}
        for cell in cells if self.reference is not None else ():
            if (others := _without(cell, self.by)) not in based:
                place = f" for {_in_words(others)}" if others else ""
                raise Invalid(f"no cell at this level is selected{place}", "reference")
        for factor, weights in self.weights.items():
            levels = list(dict.fromkeys(cell[factor] for cell in cells))
            for named in weights:
                if not any(same_level(named, level) for level in levels):
                    message = unknown("selected level", named, map(str, levels))
                    raise Invalid(message, "weights", factor, named)
            for level in levels:
                if sum(same_level(named, level) for named in weights) != 1:
                    raise Invalid(f"level {level} needs one weight", "weights", factor)
        totals: dict[tuple[tuple[str, Label], ...], float] = {}
        for cell in cells:
            others = _without(cell, *self.weights)
            totals[others] = totals.get(others, 0) + self._weight(cell)
        for others, total in totals.items():
            if not self._whole(total):
                raise Invalid(f"{_in_words(others)} lacks a cell that has weight", "weights")

    def _bands(self, name: str) -> Bands:
        return read_bands(self.bands[name], self.grades, "bands", name)

    def _is_reference(self, levels: Levels) -> bool:
        return self.reference is not None and same_level(levels[self.by or ""], self.reference)

    def _weight(self, levels: Levels) -> float:
        return math.prod(
            next(weight for named, weight in weights.items() if same_level(named, levels[factor]))
            for factor, weights in self.weights.items()
        )

    def _whole(self, weight: float) -> bool:
        return math.isclose(weight, 1, abs_tol=1e-5)

    def _measured(self, cell: CellData) -> dict[str, tuple[Floats, int]]:
        found = {name: self.values_of(name, cell) for name in self.measures}
        return {name: (_filled(each), int(np.isnan(each).sum())) for name, each in found.items()}

    def _weighted(self, outcomes: Sequence[_Outcome]) -> list[_Outcome]:
        """Average cells by their weights. A group with a failed cell that has weight gets NaN."""
        measured = dict(outcomes)
        apart = [
            name
            for name in outcomes[0][0].levels
            if name not in (self.by, *self.weights) and len({c.levels[name] for c in measured}) > 1
        ]
        found: list[_Outcome] = []
        for group, members in groups(list(measured), tuple(self.weights)):
            weights = np.array([self._weight(cell.levels) for cell in members])
            scale = 1 / weights.sum() if self._whole(weights.sum()) else math.nan
            own = {}
            for name in self.measures:
                values, missing = zip(*(measured[cell][name] for cell in members), strict=True)
                terms = (weights[:, None] * np.array(values))[weights > 0]
                own[name] = scale * terms.sum(axis=0), int(np.sum(missing, where=weights > 0))
            panel = _in_words([(name, group.levels[name]) for name in apart])
            found.append((replace(group, panel=panel), own))
        return found

    def _rated(self, name: str, values: Floats, reference: Floats | None) -> Row:
        row = mean_and_error("mean", values)
        if self.reference is not None:
            base = np.full_like(values, np.nan) if reference is None else reference
            row |= ratio_and_error("ratio", values, base)
        value = row["ratio" if name in self.relative else "mean"]
        grade = self._bands(name).grade(value) if name in self.bands else ""
        rank = self.grades.index(grade) + 1 if grade else math.nan
        label = self.label_of(name)
        return row | {
            "grade": grade,
            "rank": rank,
            "_value": value,
            "_merit": (len(self.grades) - rank) / (len(self.grades) - 1),
            "_measure": name,
            "_label": f"{label} (ratio)" if name in self.relative else label,
        }

    def _rows(self, outcomes: Sequence[_Outcome]) -> Table:
        references = {
            _without(cell.levels, self.by): measured
            for cell, measured in outcomes
            if self._is_reference(cell.levels)
        }
        rows = []
        for (cell, measured), name in product(outcomes, self.measures):
            reference = references.get(_without(cell.levels, self.by))
            values, missing = measured[name]
            rated = self._rated(name, values, reference[name][0] if reference else None)
            rows.append(cell.row(measure=name, **rated, missing=missing))
        return rows

    def run(self, cells: Sequence[CellData]) -> Result:
        outcomes = [(cell, self._measured(cell)) for cell in cells]
        tables = {"values": self._rows(outcomes)}
        caption = "Means over the replicates."
        if self.relative:
            caption += f" A ratio is to {self.by} {self.reference}."
        if any(row["missing"] for row in tables["values"]):
            caption += " Replicates without a value are left out, and counted in the table."
        charts = [Chart("grades", "values", "", caption, "_measure", "_series")]
        if self.weights:
            tables["weighted"] = self._rows(self._weighted(outcomes))
            caption += "".join(
                " The weights are "
                + ", ".join(f"{weight:g} for {factor} {level}" for level, weight in weights.items())
                + "."
                for factor, weights in self.weights.items()
            )
            charts.append(replace(charts[0], table="weighted", title="Weighted", caption=caption))
        return Result(tables, charts)
