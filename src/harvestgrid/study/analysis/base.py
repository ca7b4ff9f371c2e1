"""The base class of analyses, which turn the results of selected cells into tables and charts.

The study's schema imports every analysis, so an analysis should import slow libraries only inside
the functions that use them.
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
    """The factor levels, scenario and stored results of one cell."""

    levels: dict[str, Label]
    panel: str
    """The cell's levels of the factors that are shown in separate panels, as text."""
    series: str
    """The cell's level of the factor that is shown in separate colours."""
    streams: Streams
    load_scenario: Callable[[], Scenario]
    values: Callable[[str], Floats]
    """Return a recorded variable, (replicates, years), or a constant, (replicates,)."""
    measures: Callable[[], Mapping[str, Floats]]
    """Return the performance measures, each with shape (replicates,)."""
    cache: ModelCache = field(default_factory=ModelCache)
    """A cache that the cells share, so that each operating model is built only once."""

    @cached_property
    def scenario(self) -> Scenario:
        """The resolved scenario."""
        return self.load_scenario()

    @property
    def words(self) -> str:
        """A label that distinguishes this cell from the others in the analysis."""
        return ", ".join(filter(None, (self.panel, self.series)))

    def projected(self, name: str) -> Floats:
        """Return a recorded variable over the projection, with shape (replicates, years)."""
        return self.values(name)[:, self.scenario.years.history :]

    def row(self, **columns: Any) -> Row:
        """Return a table row that has this cell's levels, followed by `columns`.

        Columns whose names start with _ are used only by charts, and are omitted from the CSV file.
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
    """A description of how to plot a table. `x`, `y`, `series` and `panel` name its columns.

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
    """The values at which dashed reference lines are drawn."""
    shared_scale: bool = True
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Result:
    """The tidy tables and the charts that an analysis returns.

    A column `x_se` holds the Monte Carlo standard error of `x`. A table whose name starts with _ is
    used only by a chart, and is not saved as CSV.
    """

    tables: dict[str, Table]
    charts: list[Chart]


class Analysis(Section):
    """An analysis of stored results. Adding or changing one does not rerun any simulation."""

    standalone: ClassVar[bool] = False
    """Whether the analysis uses its own model instead of the study's cells."""
    scenario_kinds: ClassVar[tuple[str, ...]] = ("by_age",)
    """The kinds of scenario that it can analyse."""
    any_loop: ClassVar[bool] = False
    """Whether it needs only the variables that every kind of closed-loop scenario stores."""
    pool_refusal: ClassVar[str | None] = "each cell is analysed alone, so nothing can be pooled"
    """The error message for a study that sets `pool`, or None if pooling is supported."""

    title: str | None = None
    """The heading in the report. The default is the name of the analysis."""
    description: str | None = None
    """Text to show under the heading."""
    where: dict[str, Any] = {}
    """Select the cells to analyse, by giving a level or a list of levels for any of the factors."""
    by: str | None = None
    """The factor whose levels share a panel, in different colours."""
    pool: tuple[str, ...] = ()
    """The factors whose levels are pooled. Not every kind of analysis supports pooling."""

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
        """Return whether the analysis supports this kind of scenario."""
        return kind.name in self.scenario_kinds or (self.any_loop and kind.is_closed_loop)

    @property
    def needs(self) -> tuple[str, ...]:
        """The yearly variables that the study must record."""
        return ()

    @property
    def least_replicates(self) -> int:
        """The smallest number of replicates that the analysis needs."""
        return 1

    @property
    def factors_named(self) -> dict[str, tuple[str, ...]]:
        """The factors that each key names, which are checked against the study."""
        return {"by": (self.by,) if self.by else (), "pool": self.pool}

    @property
    def levels_named(self) -> dict[str, tuple[Label, ...]]:
        """The levels of `by` that each key names, which are checked against the study."""
        return {}

    @property
    def ratio_thresholds(self) -> dict[tuple[str, ...], Any]:
        """The settings that are compared with a ratio, by path. A value such as 40 is flagged."""
        return {}

    def check(self, scenario: Scenario) -> None:
        """Raise `Invalid` for a scenario that this cannot analyse."""

    def check_levels(self, cells: Sequence[Mapping[str, Label]]) -> None:
        """Raise `Invalid` if the selected cells lack a required level or combination of levels."""

    def run(self, cells: Sequence[CellData]) -> Result:
        """Analyse the selected cells."""
        raise NotImplementedError


def in_words(levels: Mapping[str, Label], factors: Sequence[str]) -> str:
    """Describe levels as text. A numeric level is preceded by the name of its factor."""
    return ", ".join(
        str(levels[name]) if str(levels[name])[0].isalpha() else f"{name} {levels[name]}"
        for name in factors
    )


def groups(
    cells: Sequence[CellData], pool: Sequence[str]
) -> Iterator[tuple[CellData, list[CellData]]]:
    """Group the cells that differ only in the pooled factors.

    Yield each group as a representative cell, without the pooled levels, and a list of its members.
    """
    found: dict[tuple[Label, ...], list[CellData]] = {}
    for cell in cells:
        found.setdefault(tuple(v for k, v in cell.levels.items() if k not in pool), []).append(cell)
    for members in found.values():
        first = members[0]
        levels = {name: level for name, level in first.levels.items() if name not in pool}
        yield replace(first, levels=levels), members


def mean_and_error(name: str, values: Floats) -> Row:
    """Return the mean over replicates and its standard error, as `name` and `name_se`.

    NaNs are ignored.
    """
    known = values[~np.isnan(values)]
    error = standard_error(known)
    return {name: float(known.mean()) if known.size else math.nan, f"{name}_se": error}


def ratio_and_error(name: str, top: Floats, bottom: Floats) -> Row:
    """Return sum(top) / sum(bottom) over replicates, with its delta-method standard error."""
    if not bottom.sum():
        return {name: math.nan, f"{name}_se": math.nan}
    ratio = top.sum() / bottom.sum()
    return mean_and_error(name, (top - ratio * bottom) / bottom.mean()) | {name: float(ratio)}


def box(values: Floats) -> Row:
    """Return the quantiles in `BOX`, ignoring NaNs."""
    found = quantiles(values, list(BOX.values()))
    return dict(zip(BOX, found.tolist(), strict=True))


def box_caption(of: str = "replicates") -> str:
    """Return the caption that explains a box plot."""
    return f"Boxes span 25-75% of the {of} and whiskers 5-95%, about the median."
