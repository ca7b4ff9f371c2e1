"""The record of a fit as commands and reports read it, and the warnings that follow from fits."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from harvestgrid.report.terminal import Rows
from harvestgrid.store.layout import read_json
from harvestgrid.store.products import fit_file
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.grid.single_fit import fits_of
from harvestgrid.study.grid.upstream import Lookup

Tables = Mapping[str, Rows]

MOST_WARNINGS = 20
_MOST_NAMED = 4
_UNFINISHED = "it stopped with an error, which its failed cells give"
# A number that is no part of a name.
_FIGURE = re.compile(r"(?<![\w.])[-+]?\d+([,.]\d+)*(e[-+]\d+)?(?!\w)")


@dataclass(frozen=True)
class FitSummary:
    """One fit of an operating model."""

    levels: Mapping[str, Any]
    """The levels that tell it from the study's other fits."""
    converged: bool
    failure: str | None
    negative_log_likelihood: float | None
    verdict: str
    alerts: Sequence[str]
    notes: Sequence[str]
    tables: Callable[[], Tables]
    """Reads the tables that have rows. A large study's would not all fit in memory."""

    @classmethod
    def of(cls, levels: Mapping[str, Any], read: Callable[[], Mapping[str, Any]]) -> Self:
        """Summarise the record that `read` returns, which is empty if the fit never finished."""
        record = read()
        diagnostics = record.get("diagnostics", {})
        return cls(
            levels=levels,
            converged=bool(record.get("converged")),
            failure=record.get("failure", _UNFINISHED),
            negative_log_likelihood=record.get("negative_log_likelihood"),
            verdict=diagnostics.get("verdict", "The fit did not finish."),
            alerts=diagnostics.get("alerts", []),
            notes=diagnostics.get("notes", []),
            tables=partial(_tables, read),
        )

    @property
    def scenario(self) -> str:
        """Its levels as 'factor=level, ...', which is empty in a study with one fit."""
        return ", ".join(f"{name}={level}" for name, level in self.levels.items())

    @property
    def failure_words(self) -> list[str]:
        """The cause of its failure as a sentence, if it failed."""
        return [f"The fit failed: {self.failure.rstrip('.')}."] if self.failure else []


def _tables(read: Callable[[], Mapping[str, Any]]) -> Tables:
    tables = read().get("diagnostics", {}).get("tables", {})
    return {name: rows for name, rows in tables.items() if rows}


def published_fits(study: Path, provenance: Mapping[str, Any]) -> list[FitSummary]:
    """Return the fits in a study's folder of results, in the order of its cells."""
    return [
        FitSummary.of(each["levels"], partial(read_json, study / fit_file(name)))
        for name, each in provenance.get("conditioning", {}).items()
    ]


def fits_for(grid: Grid, cells: Iterable[Cell], result: Lookup) -> list[FitSummary]:
    """Return the fits that some cells need. `result` gives a fit's record by its fingerprint."""
    steps = fits_of(grid, cells)
    return [FitSummary.of(step.levels, partial(result, name)) for name, step in steps.items()]


def cell_options(levels: Mapping[str, Any]) -> str:
    """Return the options that choose these levels, quoted for a shell."""
    return shlex.join(word for pair in levels.items() for word in ("--cell", "{}={}".format(*pair)))


def name_of(fits: Sequence[FitSummary], position: int) -> str:
    """Return a fit's levels, or its number if it has no levels of its own."""
    return fits[position].scenario or f"fit {position + 1}"


class SharedAlert(NamedTuple):
    """An alert or a failure, and the fits that it is about."""

    where: str
    """The fits by name, such as 'all 4 fits'. It is empty in a study with one fit."""
    words: str
    failed: bool


def _where(fits: Sequence[FitSummary], positions: Sequence[int]) -> str:
    if len(fits) == 1:
        return fits[0].scenario
    if len(positions) == len(fits):
        return "both fits" if len(fits) == 2 else f"all {len(fits):,} fits"
    names = "; ".join(name_of(fits, each) for each in positions[:_MOST_NAMED])
    if len(positions) == 1:
        return names
    rest = "; and others" * (len(positions) > _MOST_NAMED)
    return f"{len(positions):,} of {len(fits):,} fits ({names}{rest})"


def shared_alerts(fits: Sequence[FitSummary]) -> list[SharedAlert]:
    """Return the failures, then the alerts. Those that differ only in their figures come once."""
    groups: dict[tuple[bool, str, int], dict[int, str]] = {}
    for failed in (True, False):
        for position, fit in enumerate(fits):
            seen: Counter[str] = Counter()  # Two alerts of one fit are never merged.
            for words in filter(None, [fit.failure]) if failed else fit.alerts:
                seen[form := _FIGURE.sub("#", words)] += 1
                groups.setdefault((failed, form, seen[form]), {})[position] = words
    found = []
    for (failed, _, _), texts in groups.items():
        first, words = next(iter(texts.items()))
        words = words if words.endswith((".", ".)")) else f"{words}."
        if len(set(texts.values())) > 1:
            words += f" (These figures are for {name_of(fits, first)}.)"
        found.append(SharedAlert(_where(fits, list(texts)), words, failed))
    return found


def fit_warnings(fits: Sequence[FitSummary], failures: bool = True) -> list[str]:
    """Return a line for each alert, and for each failure unless the caller raises those."""
    lines = [
        f"{'failed ' * failed}fit to the data{f', in {where}' * bool(where)}: {words}"
        for where, words, failed in shared_alerts(fits)
        if failures or not failed
    ]
    more = len(lines) - MOST_WARNINGS
    return lines[:MOST_WARNINGS] + [f"fit to the data: {more:,} more alerts"] * (more > 0)
