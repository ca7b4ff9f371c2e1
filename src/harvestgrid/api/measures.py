"""Performance measures of trajectories that a user has simulated or selected."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from pydantic import ValidationError

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.foundation.user_code.exchange import as_numbers
from harvestgrid.store.contents import measure_names
from harvestgrid.study import variables
from harvestgrid.study.performance import catalogue
from harvestgrid.study.performance.base import INPUTS, Projection
from harvestgrid.study.performance.limit import GivenLimit, RiskLimit
from harvestgrid.study.performance.user_measures import Outcomes
from harvestgrid.study.variable import Variable

OwnMeasures = Mapping[str, Callable[[Outcomes], Floats]]
_EVERY_YEAR = "the measures need every year, in order: do not select among the years"


def checked_trajectories(cube: xr.Dataset) -> xr.Dataset:
    """Check trajectories that a user may have altered, and restore their order of dimensions."""
    if not isinstance(cube, xr.Dataset) or not {"replicate", "year"} <= set(cube.dims):
        raise InputError("expected trajectories, as a Dataset with its replicates and its years")
    needed = ("status", *INPUTS, *variables.ORIGINAL_CONSTANTS)
    if absent := [name for name in needed if name not in cube]:
        raise InputError(
            f"these trajectories lack {', '.join(absent[:5])}: record 'standard', "
            "and keep every variable that has no years"
        )
    if not cube["ssb"].size:
        raise InputError("this selection is empty")
    years = cube["year"]
    in_order = years[0] == years.attrs.get("first_year") and (years.diff("year") == 1).all()
    if not in_order or "year" in cube["status"].dims:
        raise InputError(_EVERY_YEAR)
    if "replicate" in cube["status"].dims:  # As after `concat` or `where`. DONE is the least.
        cube = cube.assign(status=cube["status"].max("replicate", keep_attrs=True))
    runs = (*cube["status"].dims, "replicate")
    for name in needed[1:]:
        wanted = (*runs, "year") if name in INPUTS else runs
        if set(cube[name].dims) != set(wanted):
            raise InputError(f"{name} has the dimensions {cube[name].dims}, and not {wanted}")
    return cube.transpose(*runs, "year", ...)


def _risk_limit(cube: xr.Dataset, limit: float | Mapping[str, Any] | None) -> RiskLimit:
    if limit is None:
        if "risk_limit" in cube.attrs:
            return RiskLimit.stored(cube.attrs)
        raise InputError("these trajectories have lost their attribute risk_limit: give a limit")
    if isinstance(limit, Mapping):
        try:
            return RiskLimit.given(validate_as(GivenLimit, dict(limit)))
        except ValidationError:
            raise InputError(
                "limit is {'ssb': a weight above 0} or {'times': a number above 0, "
                f"'of': 'ssb_msy' or 'ssb0'}}, not {limit}"
            ) from None
    if not 0 < limit <= 1:
        raise InputError(
            f"limit is a share of unfished biomass, above 0 and up to 1, not {limit}. "
            "Give a weight as {'ssb': 3000}"
        )
    return RiskLimit(limit)


def _check_names(cube: xr.Dataset, own: OwnMeasures) -> None:
    if taken := [name for name in own if name in cube.coords or variables.is_reserved(name, ())]:
        raise InputError(f"the results already use the name {taken[0]!r}: choose another")


def _own_years(cell: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return a cell without its padding. Refuse any other gap, which would count as a safe year."""
    spans = np.stack([cell["history_years"], cell["projection_years"]], axis=-1)
    if (spans == spans[0]).all():
        total = int(spans[0].sum())
        if cell["ssb"].shape[1] < total:
            raise InputError(_EVERY_YEAR)
        values = {name: x[:, :total] if x.ndim > 1 else x for name, x in cell.items()}
        if not any(np.isnan(values[name]).any() for name in ("ssb", "catch", "f", "ssb0")):
            return values
    raise InputError(
        "a cell has gaps, or replicates with different years, as after a mask or an outer join: "
        "measure each study separately, then join the measures"
    )


def _of_cell(cell: Mapping[str, Floats], limit: RiskLimit, own: OwnMeasures) -> dict[str, Floats]:
    values = _own_years(cell)
    years = Projection(values, int(values["history_years"][0]), limit)
    found = catalogue.performance(years) | {"risk3": catalogue.risk3(years.below_limit)}
    for name, function in own.items():
        returned = function(Outcomes(values))
        try:
            found[name] = as_numbers(returned, range(len(found["risk3"])))
        except ValueError as error:
            raise InputError(f"the measure {name} returned {error}") from None
        if found[name].shape != found["risk3"].shape:
            raise InputError(
                f"the measure {name} returned shape {found[name].shape}, and not one number for "
                f"each replicate, {found['risk3'].shape}. Summarise over the years with axis=1"
            )
    return found


def _check_own(name: str, values: Floats, allow_missing: bool) -> None:
    if (wrong := np.isinf(values) if allow_missing else ~np.isfinite(values)).any():
        raise InputError(
            f"the measure {name} returned {values[wrong][0]}. If it can lack a value, "
            "return NaN there and pass allow_missing=True"
        )


def performance(
    trajectories: xr.Dataset,
    *,
    limit: float | Mapping[str, Any] | None = None,
    measures: OwnMeasures | None = None,
    allow_missing: bool = False,
) -> xr.Dataset:
    """Compute each replicate's performance measures from trajectories.

    Parameters
    ----------
    trajectories : xarray.Dataset
        From `simulate` or a stored cube. Any levels and replicates may be selected, but not years.
    limit : float or mapping, optional
        The limit reference point of the risks: a share of unfished spawning biomass, a weight such
        as `{"ssb": 3000}`, or `{"times": 0.4, "of": "ssb_msy"}`. The default is the study's.
    measures : mapping of str to callable, optional
        Further measures. Each takes `Outcomes`, and returns one number for each replicate.
    allow_missing : bool
        Whether those measures may return NaN.

    Returns
    -------
    xarray.Dataset
        The measures by the factors and replicate, as `performance.zarr` would hold them.

    Examples
    --------
    This continues the example of `build_study`.

    >>> own = {"least_catch": lambda run: run.catch.min(axis=1)}
    >>> measures = hg.performance(hg.simulate(study), measures=own)
    >>> bool((measures.least_catch <= measures.mean_catch).all())
    True
    """
    own, trajectories = measures or {}, checked_trajectories(trajectories)
    risk_limit = _risk_limit(trajectories, limit)
    _check_names(trajectories, own)
    status = trajectories["status"].compute()
    needed = trajectories.data_vars if own else (*INPUTS, *variables.ORIGINAL_CONSTANTS)
    cube = trajectories[[name for name in needed if name != "status"]]
    longest = int(trajectories["projection_years"].fillna(0).max())
    meanings = {name: variables.measures()[name] for name in (*measure_names(longest), "risk3")}
    for name, function in own.items():
        meanings[name] = Variable((function.__doc__ or name).strip().splitlines()[0])
    found = {name: np.full((*status.shape, cube.sizes["replicate"]), np.nan) for name in meanings}
    # A level of the first factor at a time, since a stored cube may be larger than memory.
    for outer in np.ndindex(status.shape[:1]):
        block = {str(name): np.asarray(array[outer]) for name, array in cube.data_vars.items()}
        for inner in np.ndindex(status.shape[1:]):
            if status.values[outer + inner] == variables.DONE:
                cell = {name: np.ascontiguousarray(x[inner]) for name, x in block.items()}
                for name, values in _of_cell(cell, risk_limit, own).items():
                    if name in own:
                        _check_own(name, values, allow_missing)
                    found[name][outer + inner] = values
    dimensions = (*status.dims, "replicate")
    measured = {name: (dimensions, found[name], each.attributes) for name, each in meanings.items()}
    attributes = {key: x for key, x in trajectories.attrs.items() if key != "risk_limit_unit"}
    return xr.Dataset(
        {"status": status, **measured},
        {"replicate": trajectories["replicate"]},
        attributes | risk_limit.attributes,
    )
