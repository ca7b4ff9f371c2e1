"""Summaries that skip missing values, and the Pareto front."""

import numpy as np

from harvestgrid.report.comparison.rules import pareto
from harvestgrid.study.performance.summaries import mean, quantiles

NAN = np.nan


def test_means_and_quantiles_skip_missing_values():
    values = np.random.default_rng(1).normal(size=(30, 5))
    values[values > 0.5] = NAN
    shares = [0, 0.05, 0.5, 0.9, 1]
    np.testing.assert_allclose(quantiles(values, shares), np.nanquantile(values, shares))
    np.testing.assert_allclose(mean(values, 0), np.nanmean(values, axis=0))
    nothing = np.full((3, 1), NAN)
    assert np.isnan(quantiles(nothing, shares)).all() and np.isnan(mean(nothing, 0))


def test_the_pareto_front_agrees_with_its_definition():
    rng = np.random.default_rng(1)
    for risk, catch in rng.integers(4, size=(100, 2, 8)).astype(float):
        beaten = [
            ((risk <= r) & (catch >= c) & ((risk < r) | (catch > c))).any()
            for r, c in zip(risk, catch, strict=True)
        ]
        np.testing.assert_array_equal(pareto(risk, catch), ~np.array(beaten))
    assert pareto(np.array([NAN, 0.5]), np.array([NAN, 1])).tolist() == [False, True]
