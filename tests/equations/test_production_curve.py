"""The production curve, against the published forms of both definitions of r."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from harvestgrid.equations.production import (
    FOX,
    SCHAEFER,
    ProductionCurve,
    depletion_at_msy,
    geromont_r_per_f_msy,
    per_capita_production,
    polacheck_r_per_f_msy,
)

R, K = 0.4, 250.0
B = np.linspace(1, 1.2 * K, 30)
SHAPES = [FOX, SCHAEFER, 0.3, 2.0, -0.4]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_definition_of_r_gives_its_published_curve(shape):
    if shape == FOX:
        geromont, polacheck = R * B * (1 - np.log(B) / np.log(K)), R * B * np.log(K / B)
    else:
        geromont = R * B * (1 - (B / K) ** shape)
        polacheck = geromont / shape
    for per_f_msy, expected in (
        (geromont_r_per_f_msy(shape, K), geromont),
        (polacheck_r_per_f_msy(shape), polacheck),
    ):
        assert_allclose(ProductionCurve(R / per_f_msy, K, shape).surplus(B), expected, rtol=1e-11)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_slope_the_maximum_and_the_equilibria_belong_to_the_curve(shape):
    curve, fine = ProductionCurve(0.1, K, shape), np.linspace(0, K, 100_001)
    differences = (curve.surplus(B + 1e-4) - curve.surplus(B - 1e-4)) / 2e-4
    assert_allclose(curve.slope(B), differences, atol=1e-8)
    assert curve.msy == pytest.approx(curve.surplus(fine).max())
    assert curve.biomass_msy == pytest.approx(fine[curve.surplus(fine).argmax()], abs=fine[1])
    f = np.array([0.02, 0.1, 0.13])
    biomass = curve.equilibrium_biomass(f)
    assert_allclose(curve.surplus(biomass) / biomass, f)


def test_schaefer_s_stock_cannot_sustain_an_f_above_r():
    assert ProductionCurve(R / 2, K, SCHAEFER).equilibrium_biomass(1.1 * R) == 0


def test_an_array_of_shapes_passes_smoothly_through_fox_s():
    shapes = np.array([-1e-9, FOX, 1e-9, SCHAEFER])
    assert_allclose(per_capita_production(0.3, shapes), [*[-np.log(0.3)] * 3, 1.4], rtol=1e-8)
    assert_allclose(depletion_at_msy(shapes), [*[1 / np.e] * 3, 0.5], rtol=1e-8)


@pytest.mark.parametrize("shape", SHAPES)
def test_an_empty_stock_produces_nothing_and_an_unknown_one_stays_unknown(shape):
    produced = ProductionCurve(0.1, K, shape).surplus(np.array([0, -5, np.nan]))
    assert_array_equal(produced, [0, 0, np.nan])
