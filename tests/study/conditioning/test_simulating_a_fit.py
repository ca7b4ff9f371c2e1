"""The simulator, given a fit's values, returns the fit's own history and carries on from it."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers.fits import DATA, FLEET, INDEX, OPTIONS, fit_with, grid_of, study_of
from plain import catch_at_age as plain

from harvestgrid.estimation.catch_at_age.residuals import future_errors, index_fits
from harvestgrid.foundation.parameters.levels import AtEquilibrium
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.advice.by_age import RecordedAgeFishery
from harvestgrid.study.advice.support import data_layout
from harvestgrid.study.closed_loop.assumed_biology import AssumedBiology
from harvestgrid.study.grid.upstream import computed_here
from harvestgrid.study.scenario.kinds import BY_AGE

pytestmark = pytest.mark.xdist_group("catch_at_age")


def scenario_of(settings=None, replicates_stored=2, **keys):
    grid = grid_of(study_of(settings, replicates=replicates_stored, **keys))
    (cell,), found = grid.cells, computed_here(grid.upstream)
    return cell.kind, cell.scenario({name: found(name) for name in cell.upstream})


def simulated(settings=None, replicates=range(2), indicators=(), purpose="evaluation", **keys):
    kind, scenario = scenario_of(settings, **keys)
    return kind.simulate(scenario, Streams(3, replicates, purpose), indicators)


@pytest.mark.parametrize("option", OPTIONS)
def test_the_history_is_the_fit_s(option):
    found = fit_with(OPTIONS[option])
    assert found.failure is None
    run = simulated(OPTIONS[option] | {"conditioning.uncertainty": "none"})
    fleets = len(found.problem.fleets)
    for row, name in enumerate(("ssb", "f", "recruits")):
        np.testing.assert_allclose(run[name][1, :30], found.series[row], rtol=1e-9)
    np.testing.assert_allclose(
        run["fleet_catch"][1, :30].T, found.series[3 : 3 + fleets], rtol=1e-9
    )


@pytest.mark.parametrize("option", ["more indices", "discards", "two sexes"])
def test_the_indices_are_the_fit_s(option):
    found, quiet = fit_with(OPTIONS[option]), {"conditioning.uncertainty": "none"}
    _, scenario = scenario_of(OPTIONS[option] | quiet)
    # Without their real values and errors, the indices are their expected values.
    exact = {"observed": None, "sigma": 0.0, "cv": None, "last_year": None, "bias": 1.0}
    indices = {
        name: scenario.observation.indices[name].model_copy(
            update=exact | {"catchability": each.catchability}
        )
        for name, each in index_fits(found).items()
    }
    changes = {
        "observation": scenario.observation.model_copy(update={"indices": indices}),
        "conditioning": scenario.conditioning.model_copy(update={"future_errors": "specified"}),
    }
    run = BY_AGE.simulate(scenario.model_copy(update=changes), Streams(3, range(1)), tuple(indices))
    for name, each in index_fits(found).items():
        np.testing.assert_allclose(run[name][0, :30], each.expected, rtol=1e-9)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"stock.natural_mortality": {"uniform": [0.24, 0.26]}},
        {f"{INDEX}.catchability": {"estimate": 1e-3}},
    ],
    ids=["given", "drawn", "estimated"],
)
def test_advice_at_the_medians_has_the_fit_s_catchability(settings):
    rule = {"kind": "ramp", "indicator": "index", "limit": "spr10", "target": "spr40", "max": 0.2}
    # With the residuals' variance, the catchability would differ from the likelihood's.
    future = {"rule": rule, "conditioning.future_errors": "specified"}
    _, scenario = scenario_of(settings | future | {"observation.scale": "absolute"})
    layout = data_layout(scenario)
    series = {name: np.ones((1, 30)) for name in layout.series}
    assumed = RecordedAgeFishery(layout, series, {"index": np.ones(1)}, Draws()).assumed
    at = AtEquilibrium(at=0.1)
    abundance = AssumedBiology(scenario, Draws(), ("index",), True).expected("index", at)
    expected = index_fits(fit_with(settings))["index"].catchability * abundance
    assert assumed.trigger("index", at) == pytest.approx(expected, rel=1e-6)


def test_the_projection_has_the_fit_s_catchability():
    option = OPTIONS["extra variance, gaps and hyperstability"] | {
        "conditioning.uncertainty": "none"
    }
    option |= {f"{INDEX}.of": "ssb", f"{INDEX}.selectivity": None, f"{INDEX}.time": 0}
    option |= {
        "observation.compositions": {},
        FLEET: {"kind": "logistic", "age50": 3, "slope": 1.5},
    }
    run, fitted = simulated(option, range(4000), ("index",)), index_fits(fit_with(option))["index"]
    ratios = run["index"][:, -1] / (fitted.catchability * run["ssb"][:, -1] ** 0.8)
    assert ratios.mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("uncertainty", ["normal", "mcmc"])
def test_the_spread_of_replicates_is_the_standard_error(uncertainty):
    settings = {"conditioning.uncertainty": uncertainty}
    settings |= (
        {"conditioning.samples": 300, "conditioning.chains": 2} if uncertainty == "mcmc" else {}
    )
    found, run = fit_with(), simulated(settings, range(600))
    for row, name in enumerate(("ssb", "f", "recruits")):
        relative = found.series_se[row] / found.series[row]
        np.testing.assert_allclose(np.log(run[name][:, :30]).std(axis=0), relative, rtol=0.2)
        assert (
            abs(np.log(np.median(run[name][:, :30], axis=0) / found.series[row])) < 0.6 * relative
        ).all()
    assert len(np.unique(run["ssb0"])) > 500


def test_replicates_take_the_real_catches_even_without_ages():
    run = simulated(
        OPTIONS["catch and one index"] | {"fleets.trawl.history.catch_cv": 0.01}, range(200)
    )
    errors = np.log(run["catch"][:, :30] / DATA.catch)
    assert errors.std() == pytest.approx(0.01, rel=0.15) and abs(errors).max() < 0.05


def test_draws_stay_within_their_bounds():
    mode = fit_with().problem.values(fit_with().x)[fit_with().problem.model.recruitment.r0]
    bounds = {"estimate": mode, "min": 0.97 * mode, "max": 1.02 * mode}
    run = simulated({"stock.recruitment.r0": bounds}, range(500))
    per_recruit = simulated({"conditioning.uncertainty": "none"})["ssb0"][0] / mode
    r0 = run["ssb0"] / per_recruit / mode
    assert 0.97 < r0.min() < 0.975 and 1.015 < r0.max() < 1.02


DRAWN = {"stock.natural_mortality": {"uniform": [0.15, 0.35]}}


@pytest.mark.parametrize("settings", [{}, DRAWN], ids=["given", "drawn"])
def test_a_replicate_is_the_same_in_any_batch(settings):
    whole = simulated(settings, range(6), replicates_stored=6)
    part = simulated(settings, range(3, 5), replicates_stored=2)
    for name in ("ssb", "catch", "f_msy"):
        np.testing.assert_array_equal(part[name], whole[name][3:5])
    other = simulated(settings, range(6), purpose="tuning", replicates_stored=6)
    assert not np.isin(other["ssb0"], whole["ssb0"]).any()


def test_each_replicate_is_fitted_with_its_own_drawn_values():
    none = {"conditioning.uncertainty": "none"}
    run = simulated(DRAWN | none, range(3), replicates_stored=3)
    drawn = 0.15 + 0.2 * Streams(3, range(3)).uniform("parameter", "stock.natural_mortality")
    for ssb, m in zip(run["ssb"], drawn[:, 0].tolist(), strict=True):
        own = fit_with({"stock.natural_mortality": m})
        np.testing.assert_allclose(ssb[:30], own.series[0], rtol=1e-3)


def test_recruitment_carries_on_from_the_residuals():
    # The specified autocorrelation is 0, and the truth's is not.
    f, steps = np.full(30, 0.2), np.sin(np.arange(30) / 2.0 - 0.4) * 0.7
    ssb, caught, surveyed = plain.history(f, np.exp(steps - plain.SIGMA**2 / 2))
    exact = {"ssb": ssb, "catch": caught @ plain.WEIGHT, "index": surveyed.sum(axis=1)}
    data = SimpleNamespace(of="ages", landed=caught, surveyed=surveyed, **exact)
    settings = {f"observation.compositions.{x}.sample_size": 1e5 for x in ("landed", "surveyed")}
    settings |= {"conditioning.uncertainty": "none", "stock.recruitment.r0": plain.R0}
    run = simulated(settings | {"years.projection": 40}, range(4000), data=data)

    centred, sigma = steps - steps.mean(), steps.std()
    rho = np.mean(centred[1:] * centred[:-1]) / sigma**2
    depletion, h = run["ssb"][:, :-1] / run["ssb0"][:, None], plain.STEEPNESS
    curve = plain.R0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
    future = np.log(run["recruits"][:, 1:] / curve)[:, 29:] + sigma**2 / 2
    last = steps[-1] + (sigma**2 - plain.SIGMA**2) / 2
    assert future[:, 0].mean() == pytest.approx(rho * last, abs=0.02)
    assert future[:, 0].std() == pytest.approx(sigma * np.sqrt(1 - rho**2), rel=0.06)
    assert future[:, -1].mean() == pytest.approx(0, abs=0.03)
    assert future[:, -1].std() == pytest.approx(sigma, rel=0.05)


def test_without_information_the_errors_are_those_specified():
    vague = {
        "stock.recruitment.r0": plain.R0,
        f"{INDEX}.sigma": 2.9,
        "stock.recruitment.autocorrelation": 0.5,
    }
    found = fit_with(OPTIONS["catch and one index"] | vague)
    assert future_errors(found)["recruitment"] == pytest.approx((plain.SIGMA, 0.5), abs=0.02)
