"""Production models under feedback, against Basson & Dowling (2008) and derivations."""

import math
from dataclasses import asdict

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import brentq, minimize_scalar

from harvestgrid.extensions.stability.level_rules import LevelSystem
from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.report.pages.analyses import write_analyses
from harvestgrid.study.analysis.catalogue import AnyAnalysis
from harvestgrid.study.performance.summaries import autocorrelation

SIGMOID = {"example": 9, "r": 0.2, "max": 5, "slope": 50, "midpoint": 0.2}
RAMP = {"rule": "ramp_f", "r": 0.5, "max_to_msy": 1.5, "limit": 0.2, "target": 0.4}


def tables(kind, **settings):
    return validate_as(AnyAnalysis, {"kind": kind, **settings}).run([]).tables


def column(rows, name):
    return np.array([row[name] for row in rows])


@pytest.mark.parametrize("example", range(1, 9))
def test_eigenvalues_are_those_of_table_22(example):
    r, alpha, k = 0.5, 0.7, 250
    rows = tables("change_stability", example=example, r=r, k=k, response=alpha)["curves"]
    x = column(rows, "biomass_ratio")
    b, y = k * x, np.log(k * x) / math.log(k)
    expected = {
        1: r * (1 - 2 * x) - alpha,
        2: r * (1 - 2 * x) - alpha / b,
        3: r * (1 - 2 * x) - alpha * r * (1 - x),
        4: -r * x - alpha * b,
        5: -r * x - alpha,
        6: -r * x - alpha * r * (1 - x),
        7: r * (1 - alpha) * (1 - y) - r / math.log(k),
        8: -r / math.log(k) - alpha * r * (1 - y),  # Derived: the table misprints it.
    }[example]
    assert column(rows, "eigenvalue") == pytest.approx(expected)
    assert column(rows, "numerical_eigenvalue") == pytest.approx(expected, abs=1e-5)


def test_a_push_follows_the_one_variable_form_of_example_1():
    """C - alpha B never changes, so B' = B + P(B) - C0 - alpha (B - B0)."""
    found = tables("perturbation", example=1, r=1, response=0.5, start=0.2, push=-1e-4)
    expected = [20, 19.99]
    while expected[-1] > 0:
        b = expected[-1]
        expected.append(max(b + b * (1 - b / 100) - 16 - 0.5 * (b - 20), 0))
    assert found["summary"][0]["collapse_step"] == len(expected)
    expected += [0] * (100 - len(expected))
    assert column(found["paths"], "biomass") == pytest.approx(expected)


def test_a_multiplier_of_minus_one_keeps_oscillating_about_the_start():
    paths = tables("perturbation", example=1, r=0.2, response=2, start=0.5, push=-1e-4)["paths"]
    assert column(paths, "biomass")[-2:] == pytest.approx([50.01, 49.99], abs=1e-4)


def test_the_four_equilibria_of_figure_119():
    points = tables("rule_equilibria", **SIGMOID)["points"]
    expected = [0.0011, 21.4529, 49.9722, 50.0275]
    assert column(points, "biomass") == pytest.approx(expected, abs=5e-5)
    assert list(column(points, "stability")) == ["unstable", "stable", "unstable", "stable"]


@pytest.mark.parametrize("example", [9, 10])
def test_sigmoid_multipliers_are_those_of_equations_28_and_30(example):
    top = 22 if example == 9 else 0.6
    settings = {"example": example, "r": 1, "max": top, "slope": 25, "midpoint": 0.45}
    rows = tables("rule_equilibria", **settings)["curves"]
    b = column(rows, "biomass")
    e = np.exp(0.25 * (45 - b))
    slope = 0.25 * top * e / (1 + e) ** 2
    expected = 1 - 2 * b / 100 - (slope if example == 9 else slope * b + top / (1 + e))
    assert column(rows, "multiplier") == pytest.approx(1 + expected)


@pytest.mark.parametrize(
    "rule",
    [
        {"example": [9, 10], "slope": 25, "midpoint": 0.45},
        {"rule": ["ramp_catch", "ramp_f"], "limit": [0, 0.2], "target": 0.5},
    ],
)
def test_multipliers_agree_with_numerical_jacobians(rule):
    settings = {"model": ["schaefer", "fox"], "r": 0.8, "lag": [0, 1, 3], "max_to_msy": [1, 1.4]}
    points = tables("rule_equilibria", **rule, **settings)["points"]
    finite = [row for row in points if row["model"] == "schaefer" or row["biomass"] > 0]
    assert len(finite) >= 24
    assert column(finite, "numerical_modulus") == pytest.approx(column(finite, "modulus"), abs=1e-5)


def test_a_lagged_ramp_by_hand():
    """r (1 - x) = Fmax (x - limit) / width, and complex roots of z^2 - a z - b have |z|^2 = -b."""
    point = tables("rule_equilibria", **RAMP, k=5000, lag=1)["points"][-1]
    x = (0.5 + 0.375) / (0.5 + 0.375 / 0.2)
    assert point["biomass"] == pytest.approx(5000 * x)
    assert point["modulus"] == pytest.approx(math.sqrt(0.375 / 0.2 * x))


def test_equilibria_that_only_touch_zero_or_sit_on_a_corner_are_found():
    touching = tables("rule_equilibria", **RAMP | {"rule": "ramp_catch", "max_to_msy": 1})["points"]
    (at_msy,) = [row for row in touching if row["biomass"] == pytest.approx(50)]
    assert at_msy["stability"] == "borderline"
    on_corner = RAMP | {"max_to_msy": 1, "limit": 0.48, "target": 0.5}
    _, corner = tables("rule_equilibria", **on_corner)["points"]
    assert corner["biomass"] == pytest.approx(50)
    assert corner["stability"] == "stable on one side"


@pytest.mark.parametrize(
    ("model", "surplus"),
    [
        ("schaefer", lambda b: 0.5 * b * (1 - b / 100)),
        ("fox", lambda b: 0.5 * b * (1 - math.log(b) / math.log(100))),
    ],
)
def test_msy_is_the_top_of_the_production_curve(model, surplus):
    (row,) = tables("rule_equilibria", **RAMP, model=model)["summary"]
    top = minimize_scalar(lambda b: -surplus(b), bounds=(1, 100))
    assert [row["b_msy"], row["msy"]] == pytest.approx([top.x, -top.fun], rel=1e-5)
    f = 2 / 3 * -top.fun / top.x
    catch = f * brentq(lambda b: surplus(b) - f * b, 1, 100)
    assert row["catch_to_msy_at_two_thirds_f_msy"] == pytest.approx(catch / -top.fun, rel=1e-5)


def test_a_lagged_orbit_against_a_plain_loop():
    found = tables("orbit", **SIGMOID | {"max": 20, "midpoint": 0.29, "lag": 1})
    biomass, catch = [100, 100], []
    for _ in range(300):
        before, b = biomass[-2:]
        catch.append(20 / (1 + math.exp(0.5 * (29 - before))))
        biomass.append(b + 0.2 * b * (1 - b / 100) - catch[-1])
    assert 100 * column(found["points"], "biomass_ratio") == pytest.approx(biomass[101:301])
    assert 5 * column(found["points"], "catch_to_msy") == pytest.approx(catch[100:])
    assert found["summary"][0]["behaviour"] == "cycles"


def test_a_ramp_cycles_where_its_equilibrium_loses_stability():
    """That is where x Fmax / width = 1, at a limit of 0.2588."""
    limits = [0.1, 0.2, 0.25, 0.27, 0.35]
    found = tables("bifurcation", **RAMP | {"limit": limits}, lag=1, across="limit")["summary"]
    assert list(column(found, "behaviour")) == ["settled"] * 3 + ["cycles"] * 2


def test_the_largest_r_stops_at_a_narrow_band_of_cycles():
    def swing(r):
        before, b, seen = 100, 100, []
        for _ in range(3000):
            f = r / 2 / (1 + math.exp(0.25 * (40 - before)))
            before, b = b, b + r * b * (1 - b / 100) - f * b
            seen.append(b)
        return np.ptp(seen[-500:])

    assert [swing(r) > 0.01 for r in (1.64, 1.65, 1.71, 1.75)] == [False, True, True, False]
    settings = {"example": 10, "lag": 1, "max_to_msy": 1, "slope": 25, "midpoint": [0.3, 0.4]}
    (row,) = tables("cycle_threshold", **settings, across="midpoint")["summary"]
    assert (row["largest_r"], row["first_failing_r"], row["failure"]) == (1.64, 1.65, "cycles")


def test_the_unfished_logistic_map_cycles_from_r_of_2():
    unfished = {"example": 9, "max": 0, "slope": 1, "midpoint": 0.5, "start": 0.5}
    (row,) = tables("cycle_threshold", **unfished)["summary"]
    assert (row["largest_r"], row["first_failing_r"]) == (2, 2.01)
    (row,) = tables("cycle_threshold", **unfished, max_r=1.5)["summary"]
    assert math.isnan(row["largest_r"])
    assert row["failure"] == "none up to r = 1.5"


def test_a_collapsed_stock_stays_at_zero_and_yields_nothing():
    system = LevelSystem("fox", "sigmoid_catch", r=0.2, k=100, max=60, slope=1, midpoint=0.0)
    biomass, catch = system.run(20)
    assert not biomass[0, 5:].any()
    assert not catch[0, 5:].any()


def test_autocorrelation_by_hand():
    assert autocorrelation(np.array([[1.0, 2, 3, 4]]), 2)[0] == pytest.approx([1, 0.25, -0.3])


@pytest.mark.parametrize(("noise_on", "scale"), [("biomass", 0.5), ("production", 0.125)])
def test_small_noise_about_an_equilibrium_is_autoregressive(noise_on, scale):
    """At Fmsy the multiplier is 1 - r / 2, and the error acts on Bmsy or on MSY."""
    settings = RAMP | {"max_to_msy": 1, "cv": 0.02, "noise_on": noise_on}
    found = tables("process_noise", **settings, steps=1100, keep=1000)
    assert found["autocorrelation"][1]["autocorrelation"] == pytest.approx(0.75, abs=0.015)
    expected = 0.02 * scale / math.sqrt(1 - 0.75**2)
    assert column(found["paths"], "biomass_ratio").std() == pytest.approx(expected, rel=0.15)


def test_noise_depends_on_the_seed_but_not_on_the_number_of_replicates():
    def path(**settings):
        found = tables("process_noise", **RAMP, cv=0.3, **settings)
        return list(column(found["paths"], "biomass_ratio"))

    assert path(seed=1, replicates=2) == path(seed=1, replicates=9) != path(seed=2, replicates=2)


def test_cases_are_laid_over_the_shared_settings():
    cases = {"ramp": RAMP | {"r": [0.1, 0.3]}, "sigmoid": SIGMOID}
    rows = tables("rule_equilibria", k=200, r=9, cases=cases)["summary"]
    assert list(column(rows, "_panel")) == ["ramp, r 0.1", "ramp, r 0.3", "sigmoid"]
    assert column(rows, "msy") == pytest.approx([5, 15, 10])


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("orbit", RAMP | {"limit": 0.4}, "below the target"),
        ("orbit", RAMP | {"limit": 20, "target": 40}, "less than or equal to 1"),
        ("orbit", RAMP | {"max": 0.2}, "exactly one of 'max'"),
        ("orbit", RAMP | {"slope": 5}, "belongs to a sigmoid"),
        ("orbit", RAMP | {"example": 9}, "already sets 'rule'"),
        ("orbit", RAMP | {"model": "fox", "k": 1}, "must be above 1"),
        ("orbit", RAMP | {"r": [1, 1]}, "listed twice"),
        ("orbit", RAMP | {"r": []}, "at least 1"),
        ("orbit", RAMP | {"r": {"first": 1, "last": 0.5, "step": 0.1}}, "must give 1 to"),
        ("orbit", RAMP | {"r": {"first": 0.001, "last": 1, "step": 0.001}}, "the limit is 200"),
        ("orbit", RAMP | {"by": "lags"}, "Did you mean 'lag'"),
        ("orbit", RAMP | {"pool": ["r"]}, "uses no cells"),
        ("orbit", RAMP | {"steps": 100}, "cannot keep 200"),
        ("orbit", {"r": 1}, "give a 'rule'"),
        ("bifurcation", RAMP, "several values"),
        ("cycle_threshold", RAMP, "r is searched for"),
        ("process_noise", RAMP, "'cv' is missing"),
        ("change_stability", {"example": 1, "r": 1}, "'response' is missing"),
    ],
)
def test_bad_settings_are_refused(kind, settings, message):
    with pytest.raises(ValidationError, match=message):
        validate_as(AnyAnalysis, {"kind": kind, **settings})


def test_a_table_on_the_page_says_which_settings_each_row_has(tmp_path):
    settings = {"kind": "orbit", **RAMP, "r": [0.5, 1], "lag": [0, 1], "by": "lag"}
    result = validate_as(AnyAnalysis, settings).run([])
    answer = {"tables": result.tables, "charts": [asdict(result.charts[-1])]}
    (shown,) = write_analyses({"orbits": answer}, tmp_path, {})
    named = [row[0] for row in shown["exhibits"][0]["rows"]]
    assert named == ["r 0.5, lag 0", "r 0.5, lag 1", "r 1, lag 0", "r 1, lag 1"]
