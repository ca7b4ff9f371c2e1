"""What every analysis is: settings in a study file, and a function from cells to tables.

The study's schema imports every analysis, so they import heavy libraries late.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.performance.monte_carlo import standard_error
from harvestgrid.study.performance.summaries import quantiles
from harvestgrid.study.scenario.by_age import Scenario
from harvestgrid.study.scenario.kind import ScenarioKind

Row = dict[str, Any]
Table = list[Row]
Label = str | int | float
BOX = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


@dataclass(frozen=True, eq=False)
class CellData:
    """One cell with results."""

    levels: dict[str, Label]
    panel: str
    """Its levels of the factors that get separate panels, in words."""
    series: str
    """Its level of the factor that gets separate colours."""
    streams: Streams
    load_scenario: Callable[[], Scenario]
    values: Callable[[str], Floats]
    """A recorded variable (R, years), or a constant (R,)."""
    measures: Callable[[], Mapping[str, Floats]]
    """The performance measures, (R,)."""
    cache: ModelCache = field(default_factory=ModelCache)
    """Shared by the cells of an analysis, so that each operating model is built once."""

    @cached_property
    def scenario(self) -> Scenario:
        """The resolved scenario."""
        return self.load_scenario()

    @property
    def words(self) -> str:
        """What sets it apart from the other cells of the analysis."""
        return ", ".join(filter(None, (self.panel, self.series)))

    def projected(self, name: str) -> Floats:
        """A recorded variable in the years under the rule, (R, years)."""
        return self.values(name)[:, self.scenario.years.history :]

    def row(self, **columns: Any) -> Row:
        """A table's row: this cell's levels, then `columns`.

        Columns that start with _ serve the charts, and are left out of the CSV file.
        """
        named = {f"{k}_level" if k in columns else k: v for k, v in self.levels.items()}
        return {
            **named,
            **columns,
            "_panel": self.panel,
            "_series": self.series,
            "_cell": self.words,
        }


@dataclass(frozen=True)
class Chart:
    """How to show a table. `x`, `y`, `series` and `panel` name its columns.

    line, points: `y` against `x`. dots: `x` for each category of `y`. box: the `BOX` columns for
    each category of `y`. heatmap: `series` at each `x` and `y`.
    table: the `columns` on the page. grades: a coloured table of `y` by `x`.
    """

    mark: str
    """One of those above, or the name of a `Diagram` that a registered package supplies."""
    table: str
    title: str
    caption: str = ""
    x: str = ""
    y: str = ""
    x_label: str = ""
    y_label: str = ""
    series: str = "_series"
    panel: str = "_panel"
    only: dict[str, list[Any]] = field(default_factory=dict)
    """Keep the rows that have one of these values in each of these columns."""
    guides: tuple[float, ...] = ()
    """Dashed lines across the axis of values."""
    shared_scale: bool = True
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Result:
    """Tidy tables, and the charts of them. A column `x_se` is the Monte Carlo error of `x`.

    A table whose name starts with _ only serves a chart, and gets no CSV file.
    """

    tables: dict[str, Table]
    charts: list[Chart]


class Analysis(Section):
    """Computed from stored results, so that changing it simulates nothing."""

    standalone: ClassVar[bool] = False
    """Whether it works without any cell, as on a model of its own."""
    scenario_kinds: ClassVar[tuple[str, ...]] = ("by_age",)
    """The kinds of scenario that it can analyse."""
    any_loop: ClassVar[bool] = False
    """Whether it needs only what every closed loop stores, whatever the kind of its stock."""
    pool_refusal: ClassVar[str | None] = "each cell is analysed alone, so nothing can be pooled"
    """None if it can take cells together."""

    title: str | None = None
    """Its heading in the report. Default: its name."""
    description: str | None = None
    """Shown under that heading."""
    where: dict[str, Any] = {}
    """The cells to analyse: a level, or a list of levels, for each of some factors."""
    by: str | None = None
    """The factor whose levels share a panel, in different colours."""
    pool: tuple[str, ...] = ()
    """Factors whose levels are taken together, where the analysis can."""

    @model_validator(mode="after")
    def _check_cells(self) -> Self:
        if self.standalone:
            for key, named in (
                {"where": self.where, "pool": self.pool} | self.factors_named
            ).items():
                if named:
                    raise Invalid("this analysis has a model of its own, and uses no cells", key)
        if self.pool and self.pool_refusal:
            raise Invalid(self.pool_refusal, "pool")
        return self

    def suits(self, kind: ScenarioKind) -> bool:
        """Whether it can analyse cells of this kind."""
        return kind.name in self.scenario_kinds or (self.any_loop and kind.is_closed_loop)

    @property
    def needs(self) -> tuple[str, ...]:
        """The yearly variables that the study must record."""
        return ()

    @property
    def least_replicates(self) -> int:
        """The fewest with which it can run."""
        return 1

    @property
    def factors_named(self) -> dict[str, tuple[str, ...]]:
        """The factors that each of its keys names, so that they can be checked."""
        return {"by": (self.by,) if self.by else (), "pool": self.pool}

    @property
    def levels_named(self) -> dict[str, tuple[Label, ...]]:
        """The levels of `by` that each of its keys names."""
        return {}

    def check(self, scenario: Scenario) -> None:
        """Raise `Invalid` for a scenario that this cannot analyse."""

    def check_levels(self, cells: Sequence[Mapping[str, Label]]) -> None:
        """Raise `Invalid` if the selected cells lack a level, or a combination, that this needs."""

    def run(self, cells: Sequence[CellData]) -> Result:
        """Analyse the selected cells."""
        raise NotImplementedError


def in_words(levels: Mapping[str, Label], factors: Sequence[str]) -> str:
    """A name stands alone, and a number follows its factor."""
    return ", ".join(
        str(levels[name]) if str(levels[name])[0].isalpha() else f"{name} {levels[name]}"
        for name in factors
    )


def groups(
    cells: Sequence[CellData], pool: Sequence[str]
) -> Iterator[tuple[CellData, list[CellData]]]:
    """The cells that differ only in pooled factors, after a stand-in that labels their rows."""
    found: dict[tuple[Label, ...], list[CellData]] = {}
    for cell in cells:
        found.setdefault(tuple(v for k, v in cell.levels.items() if k not in pool), []).append(cell)
    for members in found.values():
        first = members[0]
        levels = {name: level for name, level in first.levels.items() if name not in pool}
        yield replace(first, levels=levels), members


def mean_and_error(name: str, values: Floats) -> Row:
    """The columns `name` and `name_se`, from one value for each replicate; NaNs are left out."""
    known = values[~np.isnan(values)]
    error = standard_error(known)
    return {name: float(known.mean()) if known.size else math.nan, f"{name}_se": error}


def ratio_and_error(name: str, top: Floats, bottom: Floats) -> Row:
    """sum(top) / sum(bottom) over replicates (R,), with its error by linearisation."""
    if not bottom.sum():
        return {name: math.nan, f"{name}_se": math.nan}
    ratio = top.sum() / bottom.sum()
    return mean_and_error(name, (top - ratio * bottom) / bottom.mean()) | {name: float(ratio)}


def box(values: Floats) -> Row:
    """The `BOX` columns; NaNs are left out."""
    found = quantiles(values, list(BOX.values()))
    return dict(zip(BOX, found.tolist(), strict=True))


def box_caption(of: str = "replicates") -> str:
    """What the `BOX` columns are, for a chart."""
    return f"Boxes span 25-75% of the {of} and whiskers 5-95%, about the median."
