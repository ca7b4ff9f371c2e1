"""Simulating in this process, with no files, Snakemake or Dask."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import psutil
import xarray as xr

from harvestgrid.api.studies import AnyStudy, as_study
from harvestgrid.api.warnings import warn_of
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.pipeline.jobs.coordinates import empty_cube
from harvestgrid.pipeline.planning import costs
from harvestgrid.pipeline.planning.design import design_of
from harvestgrid.pipeline.planning.index_matches import index_matches, unfitted_with_index
from harvestgrid.pipeline.planning.result_warnings import of_index_matches, of_same_levels
from harvestgrid.procedures.user_data import copy_for_user
from harvestgrid.report.conditioning.fits import fit_warnings, fits_for
from harvestgrid.store.same_results import same_in_cubes
from harvestgrid.study import variables
from harvestgrid.study.grid.cell import Cell
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.grid.factors import selector
from harvestgrid.study.grid.tuning_steps import missed_target
from harvestgrid.study.grid.upstream import computed_here, replicate_blocks
from harvestgrid.study.performance.base import INPUTS
from harvestgrid.study.reading.from_python import Argument, located

if TYPE_CHECKING:
    from harvestgrid.procedures.information import Information

Where = Mapping[str, Any]
# A cell, some of its replicates, and their simulated values.
_Part = tuple[Cell, range, Mapping[str, Floats]]


class _Selection:
    """Some cells of a study, and the Dataset that holds their results."""

    def __init__(
        self,
        function: str,
        study: AnyStudy,
        where: Where | None,
        replicates: int | None,
        record: Sequence[str] | None,
    ) -> None:
        record = [record] if isinstance(record, str) else record
        loaded = as_study(study)._now(function, replicates=replicates, record=record)
        self.grid = grid = expand(loaded)
        place = Argument(loaded.file, 0, function)
        if not isinstance(where, Mapping | None):
            raise InputError(f"{place}: where: expected a mapping from factors to levels")
        wanted = located(where or {}, place, ("where",))
        chosen = selector(wanted, grid.factors, ("where",))
        self.cells = [cell for cell in grid.cells if chosen.matches(cell.index)]
        if not self.cells:
            cause = "excludes those cells" if grid.cells else "has only analyses: use run()"
            raise InputError(f"{place}: the study {cause}")
        self._kept = [sorted(chosen.allowed.get(i, range(n))) for i, n in enumerate(grid.shape)]
        self._single = [name for name, levels in wanted.items() if not isinstance(levels, list)]
        factors = {
            factor.name: tuple(factor.labels[i] for i in kept)
            for factor, kept in zip(grid.factors, self._kept, strict=True)
        }
        self.design = replace(design_of(grid), factors=factors)
        self._found = computed_here(grid.upstream)
        self._check_memory(place)
        warn_of(grid.warnings)

    def _check_memory(self, place: Argument) -> None:
        design = self.design
        each = costs.cube_bytes(design.contents, design.projection, design.years)
        needed = each * design.replicates * math.prod(design.shape)
        if needed > (free := psutil.virtual_memory().available):
            raise InputError(
                f"{place}: the results need about {costs.in_bytes(needed)} of memory, and "
                f"{costs.in_bytes(free)} are free: narrow them with where, or use run()"
            )

    def fit_to_data(self) -> None:
        """Run the cells' fits to the data, and warn of their alerts. A failed fit raises later."""
        warn_of(fit_warnings(fits_for(self.grid, self.cells, self._found), failures=False))

    def scenario(self, cell: Cell) -> Any:
        """Return a cell's scenario, with the results of its upstream steps in place."""
        upstream = {name: self._found(name) for name in cell.upstream}
        if cell.tuned:
            name = cell.tuned[0]
            if words := missed_target(self.design.description["tunings"][name] | upstream[name]):
                warn_of([words])
        return cell.scenario(upstream)

    def dataset(self, parts: Iterable[_Part]) -> xr.Dataset:
        """Return the simulated values, laid out as the stored cube would have them."""
        design, contents = self.design, self.design.contents
        cube = empty_cube(design, np.full(design.shape, variables.EXCLUDED, np.int8))
        yearly = {name: variables.meaning(name) for name in contents.yearly}
        constants = contents.per_replicate
        for name, meaning in (yearly | constants).items():
            inner = ("year", *meaning.axes) if name in yearly else ()
            dimensions = (*design.factors, "replicate", *inner)
            empty = np.full([cube.sizes[each] for each in dimensions], np.nan)
            cube[name] = dimensions, empty, meaning.attributes
        arrays = {name: array.values for name, array in cube.data_vars.items()}
        for cell, replicates, values in parts:
            index = tuple(kept.index(i) for kept, i in zip(self._kept, cell.index, strict=True))
            rows = slice(replicates.start, replicates.stop)
            arrays["status"][index] = variables.DONE
            for name in yearly:
                if name in values or name not in variables.ESTIMATED:
                    arrays[name][index][rows, : cell.years] = values[name]
            for name in constants:
                arrays[name][index][rows] = values.get(name, np.nan)
        return cube.squeeze(self._single)


def simulate(
    study: AnyStudy,
    where: Where | None = None,
    *,
    replicates: int | None = None,
    record: Sequence[str] | None = None,
) -> xr.Dataset:
    """Simulate in memory, and return what `trajectories.zarr` would hold, to the same bits.

    A simulation test gives what its `performance.zarr` would hold.

    Parameters
    ----------
    study : Study, path or mapping
        A study, its file, the name of a bundled study, or the keys of a study file.
    where : mapping, optional
        A level, or a list of levels, to keep for each of some factors. A factor with a single
        level is not a dimension of the result.
    replicates : int, optional
        The number of replicates, in place of the study's.
    record : sequence of str, optional
        The yearly variables to return, in place of the study's.

    Returns
    -------
    xarray.Dataset
        The variables by factor, replicate and year.

    Examples
    --------
    This continues the example of `build_study`.

    >>> hg.simulate(study, replicates=3).ssb.sizes["replicate"]
    3
    """
    chosen = _Selection("simulate", study, where, replicates, record)
    chosen.fit_to_data()
    design, cache = chosen.design, ModelCache()

    def parts() -> Iterable[_Part]:
        for cell in chosen.cells:
            try:
                scenario = chosen.scenario(cell)
                for block in replicate_blocks(design.replicates):
                    streams, indicators = Streams(design.seed, block), design.contents.indicators
                    yield cell, block, cell.kind.simulate(scenario, streams, indicators, cache)
            except Exception as error:
                if cell.index:
                    error.add_note(f"in the cell {chosen.grid.describe(cell.index)}")
                raise

    cube = chosen.dataset(parts())
    factors = {factor.name: factor.labels for factor in chosen.grid.factors}
    matches = index_matches(unfitted_with_index(chosen.cells), factors, design.seed, cache)
    warn_of(of_index_matches(chosen.grid, matches))
    # Levels might differ in cells that were left out, or in variables that were not recorded.
    recorded = "year" not in cube.dims or set(INPUTS) <= set(cube)
    if recorded and len(chosen.cells) == len(chosen.grid.cells):
        warn_of(of_same_levels(chosen.grid, same_in_cubes([cube])))
    return cube


class Simulation:
    """One cell's closed loop, which `start` returns. Use `copy.deepcopy` to branch it.

    Examples
    --------
    This continues the example of `build_study`.

    >>> import copy
    >>> simulation = hg.start(study, replicates=2)
    >>> branch = copy.deepcopy(simulation)
    >>> branch.finish().equals(simulation.finish())
    True
    """

    def __init__(self, _chosen: _Selection) -> None:
        (cell,), design = _chosen.cells, _chosen.design
        streams = Streams(design.seed, range(design.replicates))
        self._chosen = _chosen
        self._loop = cell.kind.start(_chosen.scenario(cell), streams, design.contents.indicators)

    def pause(self) -> bool:
        """Advance to the next management decision.

        Returns
        -------
        bool
            False if the projection has ended.

        Examples
        --------
        This continues the example of `build_study`.

        >>> simulation = hg.start(study)
        >>> simulation.pause(), simulation.information.year
        (True, 6)
        """
        return bool(self._loop.pause())

    @property
    def information(self) -> "Information":
        """What a rule would be given at this decision. For a stock by length it is `Evidence`."""
        return copy_for_user(self._loop.information)

    def resume(self, decision: float | Floats | Mapping[str, float | Floats] | None = None) -> bool:
        """Take the decision that is due, and `pause` at the next.

        Parameters
        ----------
        decision : float, array or mapping, optional
            The advice, or a mapping of controls, to which the rule's constraints do not apply.
            Each is one number, or one for each replicate. Without it, the rule decides.

        Returns
        -------
        bool
            False if the projection has ended.

        Examples
        --------
        This continues the example of `build_study`.

        >>> simulation = hg.start(study, replicates=2)
        >>> simulation.pause() and simulation.resume(0.1)
        True
        >>> simulation.information.previous
        array([0.1, 0.1])
        """
        if not self._loop.due:
            raise InputError("resume(): no decision is due: call it while pause() is true")
        try:
            return bool(self._loop.resume(decision))
        except ValueError as error:
            raise InputError(f"resume(): {error}") from error

    def finish(self) -> xr.Dataset:
        """Leave the remaining years to the rule.

        Returns
        -------
        xarray.Dataset
            The variables by replicate and year, as `simulate` returns them.

        Examples
        --------
        This continues the example of `build_study`.

        >>> hg.start(study).finish().equals(hg.simulate(study))
        True
        """
        everyone = range(self._chosen.design.replicates)
        return self._chosen.dataset([(self._chosen.cells[0], everyone, self._loop.finish())])


def start(
    study: AnyStudy,
    where: Where | None = None,
    *,
    replicates: int | None = None,
    record: Sequence[str] | None = None,
) -> Simulation:
    """Set up one cell, so that its management decisions can be taken by hand.

    Parameters
    ----------
    study : Study, path or mapping
        A study, its file, the name of a bundled study, or the keys of a study file.
    where : mapping, optional
        One level of each factor, so that exactly one cell is left.
    replicates : int, optional
        The number of replicates, in place of the study's.
    record : sequence of str, optional
        The yearly variables to return, in place of the study's.

    Returns
    -------
    Simulation

    Examples
    --------
    This continues the example of `build_study`, and closes the fishery at every decision.

    >>> simulation = hg.start(study, replicates=2)
    >>> while simulation.pause():
    ...     _ = simulation.resume(0.0)
    >>> float(simulation.finish().catch.isel(year=-1).max())
    0.0
    """
    chosen = _Selection("start", study, where, replicates, record)
    if not (kind := chosen.cells[0].kind).is_closed_loop:
        raise InputError(f"start(): {kind.words} has no decisions: use simulate()")
    if len(chosen.cells) > 1:
        example = {name: levels[0] for name, levels in chosen.design.factors.items()}
        raise InputError(f"start(): give one level of each factor, as in where={example}")
    chosen.fit_to_data()
    return Simulation(chosen)
