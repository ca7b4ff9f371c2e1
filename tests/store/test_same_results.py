"""Which levels of a factor give the same results, in cubes made by hand."""

import numpy as np
import pytest
import xarray as xr

from harvestgrid.store.same_results import same_results

SHAPE = (3, 4)


@pytest.fixture
def values():
    """Levels 0 and 2 of the first factor are the same. The last axis is of replicates."""
    values = np.random.default_rng(1).normal(size=(*SHAPE, 5))
    values[2] = values[0]
    return values


def found_in(*arrays, excluded=(), failed=()):
    done, lost = np.ones(SHAPE, bool), np.zeros(SHAPE, bool)
    for cell in (*excluded, *failed):
        done[cell], lost[cell] = False, cell in failed
    variables = [xr.DataArray(np.where(done[..., None], each, np.nan)) for each in arrays]
    for variable in variables:
        variable.encoding["chunks"] = (2, 3, 5)
    return same_results(variables, done, lost)


def test_some_levels_or_all_may_be_the_same(values):
    assert found_in(values) == [(0, (0, 2))]
    values[1] = values[0]
    assert found_in(values) == [(0, (0, 1, 2))]


@pytest.mark.parametrize("variable", range(6))
def test_one_value_of_any_variable_tells_levels_apart(values, variable):
    arrays = [values.copy() for _ in range(6)]
    arrays[variable][2, 3, 4] *= 1.00001
    assert found_in(*arrays) == []


def test_rounding_and_missing_values_make_no_difference(values):
    values[2] *= 1 + 1e-15
    values[[0, 2], 1, 0], values[[0, 2], 1, 1] = (np.nan, -np.nan), (0.0, -0.0)
    assert found_in(values) == [(0, (0, 2))]


def test_levels_with_failed_cells_are_not_judged(values):
    assert found_in(values, failed=[(0, 1), (2, 1)]) == []
    assert found_in(values, failed=list(np.ndindex(SHAPE))) == []
    assert found_in(values, failed=[(1, 1)]) == [(0, (0, 2))]


def test_levels_are_compared_only_if_they_have_the_same_cells(values):
    assert found_in(values, excluded=[(0, 0), (2, 0)]) == [(0, (0, 2))]
    assert found_in(values, excluded=[(2, 0)]) == []
    assert found_in(values, excluded=[(0, 0), (0, 1), (2, 2), (2, 3)]) == []
    assert found_in(values, excluded=[(i, j) for i in (0, 2) for j in range(4)]) == []


def test_reading_stops_once_all_levels_differ(values):
    values[2] += 1
    variables = iter([xr.DataArray(values)] * 10)
    assert same_results(variables, np.ones(SHAPE, bool), np.zeros(SHAPE, bool)) == []
    assert len(list(variables)) >= 8
