"""The diagnostics of the catch-at-age fit. Data are synthetic, unless they are a `shared_file`."""

import json
import tempfile
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import save, shared_file

from harvestgrid.estimation.catch_at_age.diagnostics.diagnosis import diagnose, verdict
from harvestgrid.estimation.catch_at_age.diagnostics.recruitment import deviation_trend
from harvestgrid.estimation.catch_at_age.diagnostics.statistics import runs_p
from harvestgrid.estimation.catch_at_age.fit import fit
from harvestgrid.estimation.catch_at_age.restarts import best_of, restarts
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.study.conditioning.fitting import normal_approximation
from harvestgrid.study.conditioning.problem import problem_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

YEARS, AGES, FIRST = 30, np.arange(1, 9), 1991
WEIGHT, MATURITY = (1 - np.exp(-0.35 * AGES)) ** 3, 1.0 * (AGES >= 3)
SELECTIVITY = 1 / (1 + np.exp(-1.5 * (AGES - 3)))
LOGISTIC = {"kind": "logistic", "age50": 3, "slope": 1.5}
RAMP = np.linspace(-1, 1, YEARS)


def simulate(seed=0, deviations=None, m=0.25, sigma=0.4, index_sd=0.2):
    """A stock that is fished down and partly recovers, written out in plain NumPy."""
    rng, m = np.random.default_rng(seed), np.broadcast_to(m, YEARS)
    drawn = rng.normal(0, sigma, YEARS) - sigma**2 / 2
    deviations = drawn if deviations is None else deviations
    f = np.interp(range(YEARS), [0, 18, YEARS], [0.03, 0.6, 0.2])
    n = 1000 * np.exp(-0.25 * (AGES - 1))
    n[-1] /= 1 - np.exp(-0.25)
    ssb0 = parents = n @ (WEIGHT * MATURITY)
    caught, biomass = np.empty((YEARS, len(AGES))), np.empty(YEARS)
    for y in range(YEARS):
        n[0] = 4 * 0.7 * 1000 * parents / (0.3 * ssb0 + 2.5 * parents) * np.exp(deviations[y])
        parents, biomass[y] = n @ (WEIGHT * MATURITY), n @ (WEIGHT * SELECTIVITY)
        z = m[y] + f[y] * SELECTIVITY
        caught[y], left = n * f[y] * SELECTIVITY / z * (1 - np.exp(-z)), n * np.exp(-z)
        n = np.concatenate([[0], left[:-2], [left[-2:].sum()]])
    shares = caught / caught.sum(axis=1, keepdims=True)
    index, other = biomass * rng.lognormal(-(index_sd**2) / 2, index_sd, (2, YEARS))
    return SimpleNamespace(
        catch=caught @ WEIGHT * rng.lognormal(0, 0.01, YEARS),
        index=index,
        other=other,
        ages=rng.multinomial(100, shares) / 100,
        shares=shares,
    )


def by_year(values, **keys):
    rows = [None if np.isnan(row).any() else row.tolist() for row in values]
    return {"first_year": FIRST, "values": rows, **keys}


def index_of(values, **keys):
    fixed = {"of": "exploitable_biomass", "time": 0, "selectivity": LOGISTIC, "sigma": 0.2}
    return fixed | {"observed": by_year(values)} | keys


def ages_of(shares, **keys):
    observed = by_year(shares, ages=AGES.tolist())
    return {"of": "ages", "fleet": "line", "sample_size": 100, "observed": observed} | keys


def problem_in(path):
    return problem_of(next(iter(expand(load_study(path)).upstream.values())).inputs, Draws())


def problem_for(data, settings=None, ages=True):
    """The model that made `data`, with some `settings` by dotted path."""
    estimated = LOGISTIC | {"age50": {"estimate": 2.5}, "slope": {"estimate": 1}}
    recruitment = {"r0": {"estimate": 2000}, "steepness": 0.7, "sigma": 0.4}
    scenario = {
        "years": {"first": FIRST, "history": YEARS, "projection": 5},
        "stock": {
            "ages": {"first": 1, "last": 8, "plus_group": True},
            "natural_mortality": 0.25,
            "weight": WEIGHT.tolist(),
            "maturity": MATURITY.tolist(),
            "recruitment": recruitment | {"kind": "beverton_holt", "deviations": "estimate"},
        },
        "fleets": {
            "line": {
                "selectivity": estimated if ages else LOGISTIC,
                "history": {"catch": data.catch.tolist()},
            }
        },
        "observation": {
            "scale": "absolute",
            "indices": {"index": index_of(data.index)},
            "compositions": {"landed": ages_of(data.ages)} if ages else {},
        },
        "rule": {"kind": "no_fishing"},
    }
    study = {"scenario": scenario, "factors": {"case": {"levels": {"only": settings or {}}}}}
    with tempfile.TemporaryDirectory() as folder:
        return problem_in(save(study, Path(folder, "case.yaml")))


def diagnosed(best, searches=(), peels=0, normal=None, classes=AGES, **keys):
    classes = dict.fromkeys(best.problem.compositions, tuple(classes))
    found = diagnose(best, searches or [best], peels, classes, normal, **keys)
    tables = json.loads(json.dumps(found["tables"], allow_nan=False))
    tables = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return SimpleNamespace(best=best, alerts=found["alerts"], notes=found["notes"], **tables)


def run(data, settings=None, ages=True, **keys):
    return diagnosed(fit(problem_for(data, settings, ages)), **keys)


def says(sentences, *parts):
    return any(all(part in each for part in parts) for each in sentences)


@pytest.fixture(scope="module")
def sound():
    return run(simulate(), peels=3)


# The statistics


@pytest.mark.parametrize("signs", ["+++----++-", "+++++-----", "+-+-+-+-+-", "++-++++", "--+--+"])
def test_the_runs_test_is_the_share_of_all_orders_with_so_few_runs(signs):
    def runs(order):
        return 1 + sum(a != b for a, b in pairwise(order))

    places = range(len(signs))
    orders = [[i in plus for i in places] for plus in combinations(places, signs.count("+"))]
    residuals = np.insert([1.0 if each == "+" else -1.0 for each in signs], 2, np.nan)
    assert runs_p(residuals) == pytest.approx(np.mean([runs(x) <= runs(signs) for x in orders]))


def test_the_runs_test_of_one_sign_or_of_too_few_values():
    assert runs_p(np.ones(6)) == 2 / 2**6
    assert np.isnan(runs_p(np.array([1.0, -1, 1, np.nan, np.nan])))


def test_index_residuals_and_their_summaries(sound):
    rows = sound.series.query("series == 'index'")
    raw = np.log(simulate().index / rows.expected) + 0.2**2 / 2
    np.testing.assert_allclose(rows.residual, raw / 0.2)
    assert raw.mean() == pytest.approx(0, abs=1e-9)
    inside = rows.expected.between(rows.low, rows.high)
    assert (inside == (abs(rows.residual) < stats.norm.ppf(0.95))).all()
    row = sound.residual_tests.set_index("series").loc["index"]
    assert (row.sdnr, row.rmse) == pytest.approx((raw.std() / 0.2, np.sqrt(np.mean(raw**2))))


def test_expected_shares_give_the_likelihood_of_the_fit(sound):
    expected = sound.compositions.expected.to_numpy().reshape(YEARS, -1)
    counts = np.round(simulate().ages * 100)
    term = sound.likelihood.set_index("source").negative_log_likelihood["landed"]
    assert term == pytest.approx(-stats.multinomial.logpmf(counts, 100, expected).sum())


def test_suggested_weights_follow_their_definitions(sound):
    of_means, implied = [], []
    for _, year in sound.compositions.groupby("year"):
        o, e = year.observed.to_numpy(), year.expected.to_numpy()
        of_means.append((o @ AGES - e @ AGES) / np.sqrt((e @ AGES**2 - (e @ AGES) ** 2) / 100))
        implied.append(sum(e * (1 - e)) / sum((o - e) ** 2))
    row = sound.weights.iloc[0]
    np.testing.assert_allclose(sound.mean_classes.residual, of_means)
    assert row.francis_multiplier == pytest.approx(1 / np.var(of_means, ddof=1))
    assert row.harmonic_mean_multiplier == pytest.approx(stats.hmean(implied) / 100)
    assert row.suggested_sample_size == pytest.approx(100 * row.francis_multiplier)


def test_dirichlet_multinomial_residuals_have_its_variance():
    found = run(simulate(), {"observation.compositions.landed.dirichlet_theta": 0.5})
    rows = found.compositions.query("year == 2000")
    variance = stats.dirichlet_multinomial(0.5 * 100 * rows.expected, 100).var() / 100**2
    np.testing.assert_allclose(rows.residual, (rows.observed - rows.expected) / np.sqrt(variance))


def test_mean_lengths_and_length_classes():
    data, limits = simulate(), np.arange(0.0, 130, 10)
    length = 100 * (1 - np.exp(-0.35 * AGES))
    key = np.diff(
        stats.norm.cdf([-np.inf, *limits[1:], np.inf], length[:, None], length[:, None] / 10)
    )
    settings = {
        "stock.growth": {"linf": 100, "k": 0.35, "t0": 0, "length_cv": 0.1},
        "observation.compositions.mean": ages_of(data.ages, of="mean_length")
        | {"observed": by_year(data.shares @ length)},
        "observation.compositions.sizes": ages_of(data.ages, of="lengths")
        | {"observed": by_year(data.shares @ key, lengths=limits.tolist())},
    }
    found = run(data, settings, ages=False, classes=limits, of_lengths=["sizes"])
    assert set(found.compositions.of) == {"lengths"}
    np.testing.assert_allclose(found.mean_classes.observed, data.shares @ key @ (limits + 5))
    rows = found.series.query("kind == 'mean_length'")
    sd = (rows.high - rows.low) / 2 / stats.norm.ppf(0.95)
    term = -stats.norm.logpdf(rows.observed, rows.expected, sd).sum()
    assert term == pytest.approx(found.best.terms["mean"])


def test_recruits_lie_about_the_curve_by_their_deviations(sound):
    r0, history = sound.parameters.estimate[0], sound.history

    def curve(ssb):
        return 2.8 * r0 * ssb / (0.3 * history.parent_ssb[0] + 2.5 * ssb)

    np.testing.assert_allclose(history.parent_ssb[1:], history.ssb[:-1])
    np.testing.assert_allclose(sound.stock_recruit.recruits, curve(sound.stock_recruit.ssb))
    deviations = np.exp(history.deviation - 0.4**2 / 2)
    np.testing.assert_allclose(history.recruits, curve(history.parent_ssb) * deviations)


def test_a_closed_form_catchability_has_the_error_of_an_estimated_one(sound):
    free = run(simulate(), {"observation.indices.index.catchability": {"estimate": 1}})
    closed, estimated = (
        x.parameters[x.parameters.parameter.str.contains("catchability")] for x in (sound, free)
    )
    columns = ["estimate", "se", "low", "high"]
    np.testing.assert_allclose(closed[columns], estimated[columns], rtol=1e-3)


def test_selectivity_is_listed_by_block_and_sex():
    settings = {
        "stock.males": {"natural_mortality": 0.25},
        "fleets.line.male_selectivity": LOGISTIC | {"age50": 4},
        "fleets.line.periods": [{"first_year": 2010, "selectivity": LOGISTIC | {"age50": 2}}],
    }
    table = run(simulate(), settings, ages=False, sexes=2).selectivity
    curves = {key: rows.selectivity for key, rows in table.groupby(["source", "years", "sex"])}
    np.testing.assert_allclose(curves["index", "1991-2020", ""], SELECTIVITY)
    for years, sex, age50 in ("1991-2009", "female", 3), ("1991-2009", "male", 4):
        np.testing.assert_allclose(
            curves["line", years, sex], stats.logistic.cdf(AGES, age50, 2 / 3)
        )
    assert set(table.query("source == 'line'").years) == {"1991-2009", "2010-2020"}


def test_peels_match_studies_written_without_the_last_years(sound):
    data, errors, forecasts, naive = simulate(), [], [], []
    for peel in 1, 2, 3:
        cut = simulate()
        cut.index[-peel:], cut.ages[-peel:] = np.nan, np.nan
        series, last = fit(problem_for(cut)).series, YEARS - peel - 1
        errors.append(series[:3, last] / sound.best.series[:3, last] - 1)
        q = np.exp(np.nanmean(np.log(cut.index / series[4])) + 0.2**2 / 2)
        forecasts.append(abs(np.log(q * series[4, last + 1] / data.index[last + 1])))
        naive.append(abs(np.log(data.index[last] / data.index[last + 1])))
        assert sound.retrospective.query("peel == @peel").year.max() == FIRST + last
    np.testing.assert_allclose(sound.mohn.rho, np.mean(errors, axis=0), atol=1e-4)
    assert sound.mase.mase[0] == pytest.approx(np.mean(forecasts) / np.mean(naive), rel=1e-3)


def test_peels_hold_what_they_leave_without_data_and_pass_over_gaps():
    data, free = simulate(), LOGISTIC | {"age50": {"estimate": 3}}
    late, ended = data.other.copy(), data.other.copy()
    late[:-3], ended[15:], data.index[-3] = np.nan, np.nan, np.nan
    settings = {
        "observation.indices.index_late": index_of(late, sigma={"estimate": 0.2}),
        "observation.indices.index_ended": index_of(ended, last_year=2005),
        "fleets.line.periods": [{"first_year": 2019, "selectivity": free}],
    }
    found = run(data, settings, peels=4)
    assert found.retrospective.converged.all() and set(found.mohn.peels) == {4}
    counts = found.mase.set_index("series")["count"].to_dict()
    assert counts == {"index": 3, "index_ended": 0, "index_late": 2}
    after_gap = found.hindcast.query("series == 'index' and year == 2019")
    assert after_gap.naive.item() == pytest.approx(data.index[-4])


def test_peels_start_where_the_data_end_and_their_failures_are_counted():
    data = simulate()
    data.index[:10], data.index[18:] = np.nan, np.nan
    data.index[10:18] = [1, 1, 1, 1, 1, 1, 0.6, 0.4]  # Only the end shows any effect of fishing.
    settings = {"observation.indices.index.sigma": 0.1, "fishing.max_f": 5}
    found = run(data, settings, ages=False, peels=5)
    assert says(found.notes, "3 of its 5 peels")
    peels = found.retrospective.query("peel > 0").groupby("peel").last()
    assert peels.year.tolist() == [2007, 2006, 2005]
    failed = (~peels.converged).sum()
    assert failed and found.mohn.peels[0] == 3 - failed
    assert says(found.alerts + found.notes, f"failed in {failed} of 3 retrospective peels")


def test_a_profile_point_is_the_fit_with_r0_given(sound):
    total = sound.profile.query("source == 'total'")
    given = fit(problem_for(simulate(), {"stock.recruitment.r0": float(total.value.iloc[2])}))
    assert total.change.iloc[2] == pytest.approx(given.objective - sound.best.objective, abs=1e-4)
    assert min(total.change.iloc[[0, -1]]) > 4 and not any(sound.profile.change < 0)
    assert set(diagnosed(given).profile.parameter) == {"fleets.line.selectivity.age50"}


def test_a_trend_in_deviations_is_judged_by_its_spread_over_data_sets():
    problem = problem_for(simulate(), ages=False)
    model, z = problem.model, []
    for seed in range(100):
        data = simulate(seed)
        fleets = model.fleets._replace(log_catch=np.log(data.catch)[None])
        indices = model.indices._replace(log_observed=np.log(data.index)[None])
        each = fit(replace(problem, model=model._replace(fleets=fleets, indices=indices)))
        z.append(np.divide(*deviation_trend(each)))
    assert np.std(z) == pytest.approx(1, abs=3 / np.sqrt(2 * 100))


# The alerts


@pytest.mark.parametrize("ages", [True, False])
def test_a_correct_model_rarely_raises_an_alert(ages):
    """At a rate of 5%, three or more of six has a chance of 0.002."""
    assert sum(bool(run(simulate(seed), ages=ages, peels=3).alerts) for seed in range(6)) < 3


UPSIDE_DOWN = {
    "reciprocal": lambda x: 1 / x,
    "reversed": lambda x: x[::-1],
    "reflected": lambda x: x.max() + x.min() - x,
}


@pytest.mark.parametrize("turn", UPSIDE_DOWN.values(), ids=UPSIDE_DOWN)
@pytest.mark.parametrize("ages", [True, False])
@pytest.mark.parametrize("sigma", [0.2, {"estimate": 0.2, "min": 0.1}], ids=["given", "estimated"])
def test_an_index_that_is_upside_down_contradicts_the_model(turn, ages, sigma):
    data = simulate()
    data.index = turn(data.index)
    found = run(data, {"observation.indices.index.sigma": sigma}, ages)
    assert says(found.alerts[:1], "The data contradict the model", "index rises")
    assert "the data contradict the model" in verdict(found.best.failure, found.alerts)
    assert len(found.series) == 2 * YEARS


def test_opposed_indices_contradict_each_other_only_if_they_count_similar_fish():
    data = simulate()
    young = [1, 0, 0, 0, 0, 0, 0, 0]
    for selectivity, similar in (LOGISTIC, True), (young, False):
        other = index_of(1 / data.other, selectivity=selectivity)
        alerts = run(data, {"observation.indices.index_b": other}).alerts
        assert says(alerts, "each other", "index falls", "index_b rises") == similar


def test_an_index_that_mirrors_the_stock_without_a_trend_contradicts_the_model():
    data = simulate()
    data.other[:14] = np.nan  # The stock then falls and recovers.
    settings = {"observation.indices.index_b": index_of(1 / data.other, sigma={"estimate": 0.3})}
    assert says(run(data, settings).alerts, "contradict the model", "index_b tends to be high")


def test_an_index_that_a_constant_fits_better_contradicts_the_model():
    data = simulate(index_sd=0.1)
    data.other[:14] = np.nan
    settings = {"observation.indices.index_b": index_of(data.other**0.2, sigma=0.5)}
    assert says(run(data, settings).alerts, "contradict the model", "index_b", "a constant fits")


def test_residuals_larger_than_the_specified_errors():
    settings = {"observation.compositions.landed.sample_size": 1000}
    alerts = run(simulate(index_sd=0.5), settings).alerts
    assert says(alerts, "residuals of index are far larger", "against 0.2")
    assert says(alerts, "residuals of landed", "divide its sample size")


def test_residuals_in_long_runs():
    data = simulate(index_sd=0.03)
    wavy = data.other * np.exp(0.2 * np.cos(2 * np.pi * RAMP))
    alerts = run(data, {"observation.indices.index_b": index_of(wavy, sigma=0.5)}).alerts
    assert says(alerts, "index_b", "runs test")


def test_a_sigma_that_shrinks_to_nothing():
    data = simulate(index_sd=1e-3)
    found = run(data, {"observation.indices.index.sigma": {"estimate": 0.05}}, ages=False)
    assert says(found.alerts, "sigma of index has shrunk")


def test_a_catch_that_cannot_be_taken_leaves_f_on_its_bound():
    data = simulate()
    data.catch[20] *= 100
    alerts = run(data, {"stock.recruitment.r0": 1000, "fishing.max_f": 1}).alerts
    assert says(alerts, "does not take the catch of line", "2011")
    assert says(alerts, "bound", "F of line in 2011")


def test_fish_where_the_model_expects_none():
    settings = {"fleets.line.selectivity": [0, *SELECTIVITY[1:].tolist()]}
    assert says(run(simulate(), settings).alerts, "landed has fish at ages", "(1, in")


def test_sources_that_prefer_different_sizes():
    data = simulate(sigma=0.1, index_sd=0.05)
    too_flat = index_of(data.index**0.3, sigma=0.05)
    settings = {"stock.recruitment.sigma": 0.1, "observation.indices.index": too_flat}
    assert says(run(data, settings).alerts, "each other about stock.recruitment.r0", "landed")


def test_a_rise_in_natural_mortality_leaves_a_retrospective_pattern():
    data = simulate(m=np.where(np.arange(YEARS) < 24, 0.25, 0.7), index_sd=0.1)
    found = run(data, {"observation.indices.index.sigma": 0.1}, peels=5)
    assert says(found.alerts, "Mohn's rho", "revised down")


def test_recruitment_with_a_trend_or_another_spread():
    assert says(run(simulate(deviations=-RAMP)).alerts, "Recruitment has a trend", "falls")
    assert says(run(simulate(sigma=1.0)).alerts, "deviations have a standard deviation")
    assert says(run(simulate(sigma=0.05), {"stock.recruitment.sigma": 0.8}).alerts, "sigma of 0.8")


def test_recruitment_that_was_off_the_curve_to_which_it_returns():
    twice = run(simulate(deviations=np.full(len(RAMP), 0.7)), {"stock.recruitment.r0": 1000})
    assert says(twice.alerts, "Recruitment averaged", "100% in the projection")


@pytest.mark.parametrize(
    ("key", "estimate", "serious"),
    [
        ("stock.recruitment.r0", {"estimate": 2000, "min": 1500}, True),
        ("stock.recruitment.steepness", {"estimate": 0.3, "max": 0.35}, True),
        ("stock.natural_mortality", {"estimate": 0.1, "max": 0.12}, True),
        ("fleets.line.selectivity.slope", {"estimate": 1, "max": 1.3}, False),
        ("observation.indices.index.sigma", {"estimate": 0.5, "min": 0.4}, False),
    ],
)
def test_an_estimate_on_a_bound(key, estimate, serious):
    found = run(simulate(), {key: estimate})
    assert says(found.alerts, "bound", key) == serious != says(found.notes, "bound", key)
    side = found.parameters.set_index("parameter").on_bound[key]
    assert side == ("lower" if "min" in estimate else "upper")


def test_weak_data_leave_ssb_unknown_and_the_normal_approximation_poor(sound):
    settings = {"observation.indices.index.sigma": 1.0, "stock.recruitment.sigma": 0.9}
    best = fit(problem_for(simulate(sigma=0.9), settings, ages=False))
    alerts = diagnosed(best, normal=normal_approximation(best)).alerts
    assert says(alerts, "say little about the stock's size")
    assert says(alerts, "normal approximation", "uncertainty: mcmc")

    normal = normal_approximation(sound.best)
    assert not says(diagnosed(sound.best, normal=normal).alerts, "mcmc")
    narrow = normal._replace(factor=normal.factor / 2)
    assert says(diagnosed(sound.best, normal=narrow).alerts, "times the fit's standard error")


def test_a_rival_minimum_and_a_lower_point_in_the_profile(sound):
    best = sound.best
    larger = fit(problem_for(simulate(), {"stock.natural_mortality": 0.4}))
    for worse_by, alerted in (1, True), (5, False):
        rival = replace(larger, objective=best.objective + worse_by)
        found = diagnosed(best, [best, rival])
        assert says(found.alerts, "A restart found another answer") == alerted
        assert found.restarts.change.tolist() == pytest.approx([0, worse_by])
    stuck = fit(problem_for(simulate(), {"stock.recruitment.r0": {"estimate": 2000, "min": 1500}}))
    assert says(diagnosed(replace(stuck, problem=best.problem)).alerts, "only a local minimum")


def test_a_likelihood_that_cannot_be_computed_leaves_only_the_restarts(sound):
    found = diagnosed(replace(sound.best, objective=np.inf, failure="no likelihood"), peels=5)
    assert set(vars(found)) == {"best", "alerts", "notes", "restarts"}


def test_the_verdict():
    assert "no conflict" in verdict(None, [])
    assert "2 alerts" in verdict(None, ["One.", "Two."])
    assert "could not be fitted" in verdict("the search did not converge", [])
    assert "contradict each other" in verdict(None, ["The data contradict each other: a and b."])


# Real data


def test_the_noaa_stock_raises_no_alert_until_its_index_is_turned():
    problem = problem_in(shared_file("examples/fitted-study.yaml"))
    searches, model = restarts(problem, 2), problem.model
    best, ages = best_of(searches), range(1, 13)
    assert not diagnosed(best, searches, 5, normal_approximation(best), ages).alerts
    for turn in UPSIDE_DOWN.values():
        turned = np.log(turn(np.exp(model.indices.log_observed[0])))[None]
        changed = model._replace(indices=model.indices._replace(log_observed=turned))
        found = diagnosed(fit(replace(problem, model=changed)), classes=ages)
        assert says(found.alerts, "contradict the model", "index rises")


def test_the_yellowtail_surveys_are_noisier_than_their_cvs():
    found = diagnosed(
        fit(problem_in(shared_file("examples/yellowtail-study.yaml"))), classes=AGES[:6]
    )
    assert all(says(found.alerts, name, "far larger") for name in ("index_spring", "index_autumn"))
