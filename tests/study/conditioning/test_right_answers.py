"""Fits against a known truth, a peer's fit, and many synthetic data sets."""

import numpy as np
import pandas as pd
import pytest
from helpers.fits import recovery
from support import shared_file

from harvestgrid.estimation.catch_at_age.fit import fit
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.study.conditioning.problem import problem_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

pytestmark = pytest.mark.xdist_group("catch_at_age")


def fits_of(example):
    grid = expand(load_study(shared_file(f"examples/{example}.yaml")))
    return {step.label: fit(problem_of(step.inputs, Draws())) for step in grid.upstream.values()}


def test_the_simulated_stock_of_li_et_al_2021():
    females = pd.read_csv(shared_file("data/age/noaa-c1/truth_by_year.csv")).ssb
    found = fits_of("fitted-study")["steepness=0.75"]
    assert found.failure is None
    assert np.median(abs(found.series[0] / 2 / females - 1)) < 0.03


def test_yellowtail_agrees_with_wham():
    wham = pd.read_csv(shared_file("data/age/snema-yellowtail/fit_wham_by_year.csv"))
    (found,) = fits_of("yellowtail-study").values()
    assert found.failure is None
    np.testing.assert_allclose(found.series[0], wham.ssb, rtol=0.01)
    np.testing.assert_allclose(found.series[1], wham.f_full, rtol=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("of", ["ages", "lengths"])
def test_two_hundred_data_sets_give_little_bias_and_honest_intervals(of):
    failed, bias, coverage = recovery(of, 200)
    assert failed == 0
    assert abs(bias) < 0.05
    assert 0.83 <= coverage <= 0.96
