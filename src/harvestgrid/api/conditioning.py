"""Fitting one scenario's operating model to its data, in this process."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from harvestgrid.api.studies import AnyStudy, as_written
from harvestgrid.api.warnings import warn_of
from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.writing import check_folder
from harvestgrid.report.conditioning.fits import FitSummary, fit_warnings
from harvestgrid.study.grid.factors import selector
from harvestgrid.study.grid.single_fit import at_medians, expand_for_fitting, files_read, find_fit
from harvestgrid.study.reading.from_python import Argument, located
from harvestgrid.study.reading.loading import study_of


class OperatingModelFit:
    """An operating model's fit to its data. `condition` returns one, as does `StudyResults.fits`.

    If the fit failed, its numbers serve only to find the cause.

    Examples
    --------
    This continues the example of `condition`.

    >>> fit.failure is None
    True
    >>> fit.history.ssb.sizes["year"]
    12
    """

    def __init__(self, _fit: FitSummary, _study: str, _inputs: Sequence[Path]) -> None:
        # The tables are read now, since a later run may replace their file.
        self._tables = dict(_fit.tables())
        self._fit = replace(_fit, tables=self._tables.copy)
        self._study, self._inputs = _study, _inputs

    @property
    def levels(self) -> dict[str, str | float]:
        """The level of each factor that tells it from the study's other fits."""
        return dict(self._fit.levels)

    @property
    def converged(self) -> bool:
        """Whether the fit converged, and so can be simulated."""
        return self._fit.converged

    @property
    def failure(self) -> str | None:
        """Why the fit failed, with the likely cause, or None."""
        return self._fit.failure

    @property
    def verdict(self) -> str:
        """How far the fit can be trusted, in plain words."""
        return self._fit.verdict

    @property
    def alerts(self) -> list[str]:
        """Each way in which the data contradict the model or each other, with what to try."""
        return list(self._fit.alerts)

    @property
    def notes(self) -> list[str]:
        """Remarks that matter less than the alerts."""
        return list(self._fit.notes)

    @property
    def negative_log_likelihood(self) -> float | None:
        """The value that the fit minimised, with its penalties, or None if it is not finite."""
        return self._fit.negative_log_likelihood

    @property
    def history(self) -> xr.Dataset:
        """`ssb`, `f` and `recruits` by year. Each has `_se`, and `_low` and `_high` for 90%."""
        if "history" not in self._tables:
            raise InputError(f"the fit has no history, because it failed: {self.failure}")
        return xr.Dataset.from_dataframe(self.table("history").set_index("year"))

    @property
    def tables(self) -> list[str]:
        """The names of the tables of diagnostics that this fit has."""
        return sorted(self._tables)

    def table(self, name: str) -> pd.DataFrame:
        """Return one table of diagnostics.

        Parameters
        ----------
        name : str
            One of `tables`.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        This continues the example of `condition`.

        >>> fit.table("parameters").parameter[0]
        'stock.recruitment.r0'
        """
        if name not in self._tables:
            raise InputError(unknown("table", name, self.tables))
        table = pd.DataFrame(list(self._tables[name]))
        return table.astype(dict.fromkeys(table.columns[table.isna().all()], float))

    def write_page(self, folder: str | os.PathLike[str]) -> Path:
        """Write the page of diagnostics, with its figures and tables, as `condition --out` does.

        Parameters
        ----------
        folder : str or path
            The folder, which is created if needed. Only an earlier page's files are replaced.

        Returns
        -------
        pathlib.Path
            The page's HTML file.

        Examples
        --------
        This continues the example of `condition`.

        >>> fit.write_page("diagnostics").name
        'report.html'
        """
        from harvestgrid.report.conditioning.page import write_fit_page

        check_folder(Path(folder))
        return write_fit_page(self._fit, self._study, Path(folder), self._inputs)

    def __repr__(self) -> str:
        name = ", ".join(filter(None, [self._study, self._fit.scenario]))
        alerts = f"{len(self.alerts)} alert{'s' * (len(self.alerts) != 1)}"
        return (
            f"<OperatingModelFit {name}: {'converged' if self.converged else 'failed'}, {alerts}>"
        )


def condition(study: AnyStudy, where: Mapping[str, Any] | None = None) -> OperatingModelFit:
    """Fit one scenario's operating model to its data, as `harvestgrid condition` does.

    Each distribution is taken at its median. A failure or an alert gives a warning.

    Parameters
    ----------
    study : Study, path or mapping
        A study, its file, the name of a bundled study, or the keys of a study file. A file or
        keys need no rule.
    where : mapping, optional
        One level of each factor that changes the fit.

    Returns
    -------
    OperatingModelFit

    Raises
    ------
    InputError
        If the study estimates nothing, or `where` leaves more than one fit.

    Examples
    --------
    The catches and the index are synthetic.

    >>> import harvestgrid as hg
    >>> catch = [200, 400, 600, 800, 900, 900, 800, 600, 400, 300, 300, 300]
    >>> values = [1.04, 0.93, 0.97, 0.79, 0.77, 0.6, 0.55, 0.43, 0.47, 0.44, 0.54, 0.53]
    >>> index = {"observed": {"first_year": 1, "values": values}, "sigma": 0.1}
    >>> stock = {
    ...     "ages": {"first": 1, "last": 12},
    ...     "natural_mortality": 0.25,
    ...     "growth": {"linf": 100, "k": 0.3, "t0": -0.5, "length_cv": 0.08},
    ...     "weight": {"a": 1e-5, "b": 3},
    ...     "maturity": {"kind": "knife_edge", "age": 4},
    ...     "recruitment": {"kind": "beverton_holt", "r0": {"estimate": 1000}, "steepness": 0.7},
    ... }
    >>> trawl = {"selectivity": {"kind": "knife_edge", "age": 3}, "history": {"catch": catch}}
    >>> scenario = {
    ...     "years": {"history": 12, "projection": 10},
    ...     "stock": stock,
    ...     "fleets": {"trawl": trawl},
    ...     "observation": {"indices": {"index": index}},
    ... }
    >>> fit = hg.condition({"name": "example", "scenario": scenario})
    >>> fit.converged
    True
    """
    grid = expand_for_fitting(study_of(*as_written(study)))
    place = Argument(grid.study.file, 0, "condition")
    if not isinstance(where, Mapping | None):
        raise InputError(f"{place}: where: expected a mapping from factors to levels")
    chosen = selector(located(where or {}, place, ("where",)), grid.factors, ("where",))
    cells = [cell for cell in grid.cells if chosen.matches(cell.index)]
    step = find_fit(grid, cells, lambda levels: f"where={levels}")
    warn_of(grid.warnings)
    fit = FitSummary.of(step.levels, at_medians(step).copy)
    warn_of(fit_warnings([fit]))
    return OperatingModelFit(fit, grid.study.spec.name, files_read(grid))
