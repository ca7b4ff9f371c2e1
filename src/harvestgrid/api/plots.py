"""The report's standard figures, one at a time."""

from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from harvestgrid.api.measures import checked_trajectories, performance
from harvestgrid.api.results import StudyResults
from harvestgrid.foundation.errors import InputError
from harvestgrid.report.comparison.view import View, view_of
from harvestgrid.report.figures import draw_figure
from harvestgrid.study.variables import DONE

_EVERYTHING = {"report": {"sections": ["comparison", "trajectories"]}}


def _role(axis: xr.DataArray) -> str:
    """Return whether a dimension holds rules to compare, or scenarios to pool."""
    role: str = axis.attrs.get("role", axis.name)
    if role not in ("rule", "scenario"):
        raise InputError(
            f"say what {axis.name} holds: set cube[{axis.name!r}].attrs['role'] "
            "to 'rule' or 'scenario'"
        )
    return role


def _view(results: StudyResults | xr.Dataset) -> View:
    if isinstance(results, StudyResults):
        provenance = results.provenance
        trajectories, measures = results.trajectories, results.performance
        provenance["study"] |= _EVERYTHING
    else:
        trajectories, measures = checked_trajectories(results), performance(results)
        factors: list[dict[str, Any]] = [
            {"name": name, "levels": axis.values.tolist(), "sets": [_role(axis)]}
            for name in trajectories["status"].dims
            for axis in [results[name]]
        ]
        provenance = {"factors": factors, "study": _EVERYTHING}
    if not (measures["status"] == DONE).any():
        raise InputError("none of these cells has results")
    return view_of(provenance, trajectories, measures)


def plot(results: StudyResults | xr.Dataset, figure: str = "tradeoff") -> Figure:
    """Draw one of the report's figures.

    Parameters
    ----------
    results : StudyResults or xarray.Dataset
        Stored results are drawn over their study's reference set, with its weights. Trajectories,
        from `simulate` or a selection of a cube's levels, are drawn with equal weights.
    figure : str
        The name of the figure's file in a report, without its ending.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import harvestgrid as hg
    >>> where = {"life_history": "long_lived", "selectivity": "flat", "noise": "LLL"}
    >>> where |= {"steepness": "0.7", "rule": ["constant", "binary_cpue"]}
    >>> trajectories = hg.simulate("main", where, replicates=10)
    >>> hg.plot(trajectories, "tradeoff").savefig("tradeoff.png")
    """
    return draw_figure(_view(results), figure).figure
