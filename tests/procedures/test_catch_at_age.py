"""The catch-at-age assessment in the closed loop, on synthetic stocks."""

import math

import numpy as np
import pytest
from helpers.assessed import AGED, ASSESSED, HISTORY, INDEX, NEARLY_EXACT, RULE, F
from helpers.fits import FLEET, grid_of, study_of
from plain import catch_at_age as plain
from support import scenario_with, shared_file

import harvestgrid as hg
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.age_model import simulate

pytestmark = pytest.mark.xdist_group("catch_at_age")
LINE, ESTIMATES = "fleets.line", "rule.estimator.estimates"
M, ASSUMED_INDEX = "assumed.stock.natural_mortality", f"assumed.{INDEX}"
RISING = np.array([0.1, 0.3, 0.6, 0.9, *[1.0] * 8])


def logistic(age50, slope=1.5):
    return {"kind": "logistic", "age50": age50, "slope": slope}


def table(rows):
    return {"first_year": 1, "ages": list(range(1, 13)), "values": np.array(rows).tolist()}


def run(settings=None, replicates=range(2)):
    return simulate(scenario_with(settings, ASSESSED), Streams(1, replicates))


def realised(settings):
    """The projected F over the rule's, with nearly exact data."""
    found = run(NEARLY_EXACT | settings)
    assert not found["fallbacks"].any()
    return found["fleet_f"][:, HISTORY:, 0] / F


KNOWN_SELECTIVITY = {ESTIMATES: ["r0"]}
# Selectivity moves to younger fish in the history, and is then steady.
SHIFTING = table([RISING ** max(2 - year / 8, 1) for year in range(HISTORY)])
CREEP = {f"{INDEX}.creep": 0.05, f"{INDEX}.creep_first_year": 5}
INDEX_ALONE = {"rule.estimator.compositions": []}
NEW_GEAR = [{"first_year": HISTORY + 1, "selectivity": logistic(4.5)}]
RIGHT_MODELS = {
    "plain": {},
    "lag 1": {"rule.lag": 1},
    "Ricker": {"stock.recruitment.kind": "ricker"},
    "recruits at age 0": {"stock.ages.first": 0, "stock.spawning_time": 0.3},
    "wrong starts": {
        "assumed.stock.recruitment.r0": 500,
        f"assumed.{LINE}.selectivity": logistic(4, 1),
        f"{INDEX}.catchability": 0.01,
        f"{ASSUMED_INDEX}.catchability": 0.03,
    },
    "a drawn M": {"stock.natural_mortality": {"uniform": [0.2, 0.3]}},
    "an estimated M": {M: {"estimate": 0.35}},
    "an estimated sigma": {f"{ASSUMED_INDEX}.sigma": {"estimate": 0.1}},
    "lengths": {f"{AGED}.of": "lengths", f"{AGED}.lengths": list(range(20, 110, 5))},
    "ageing error": {f"{AGED}.ageing_error": {"cv": 0.15}},
    "a survey in some years": {
        f"{INDEX}.every": 3,
        f"{INDEX}.selectivity": logistic(2),
        f"{AGED}_at_sea": {"of": "ages", "index": "index", "sample_size": 1e6},
        f"{AGED}.years": [2, 9, 13, 17],
    },
    "late data": {f"{INDEX}.delay": 1, f"{AGED}.delay": 2, "observation.delays.catch": 1},
    "a year without catch": {f"{LINE}.history.f": [0.2] * 5 + [0] + [0.3] * 9},
    "a block of selectivity": {
        f"{LINE}.periods": [{"first_year": 8, "selectivity": logistic(4.5)}],
        f"assumed.{LINE}.periods": [{"first_year": 8, "selectivity": logistic(3.5)}],
    },
    "an unmanaged fleet": {
        "fleets.net": {
            "selectivity": logistic(2),
            "history": {"f": 0.05},
            "unmanaged": {"f": 0.05},
        },
        f"{INDEX}.fleet": "line",
        f"{AGED}.fleet": "line",
    },
    "two sexes and discards": {
        "stock.males": {"natural_mortality": 0.35},
        f"{LINE}.retention": logistic(2),
        f"{LINE}.discard_mortality": 0.5,
    },
    "a period of M": {"stock.periods": [{"first_year": 8, "natural_mortality": 0.35}]},
    "a table of selectivity": {f"{LINE}.selectivity": SHIFTING} | KNOWN_SELECTIVITY,
    "mean F": {f"{LINE}.selectivity": SHIFTING, f"{LINE}.f_ages": [2, 5]} | KNOWN_SELECTIVITY,
    "known creep": INDEX_ALONE | CREEP | {f"assumed.{key}": x for key, x in CREEP.items()},
    "known creep in the projection": INDEX_ALONE
    | {f"{INDEX}.creep": 0.2, f"{ASSUMED_INDEX}.creep": 0.2},
    "known catchability and bias": INDEX_ALONE
    | KNOWN_SELECTIVITY
    | {f"{INDEX}.catchability": 0.01, f"{INDEX}.bias": 1.5, f"{ASSUMED_INDEX}.bias": 1.5},
    "known hyperstability": INDEX_ALONE
    | {f"{INDEX}.hyperstability": 0.6, f"{ASSUMED_INDEX}.hyperstability": 0.6},
}


@pytest.mark.parametrize("settings", RIGHT_MODELS.values(), ids=RIGHT_MODELS)
def test_the_right_model_on_nearly_exact_data_realises_the_rules_f(settings):
    np.testing.assert_allclose(realised(settings), 1, atol=0.01)


def test_a_change_of_gear_is_known_only_if_the_assessment_has_a_block_for_it():
    changed = {f"{LINE}.periods": NEW_GEAR, "years.projection": 8}
    with_block = realised(changed | {f"assumed.{LINE}.periods": NEW_GEAR})
    np.testing.assert_allclose(with_block[:, 2:], 1, atol=0.01)  # Once it has a year's data.
    assert (abs(run(NEARLY_EXACT | changed)["f"][:, -1] / F - 1) > 0.05).all()


@pytest.mark.parametrize(("assumed", "sign"), [(0.15, -1), (0.35, 1)])
def test_too_high_an_assumed_m_overestimates_the_stock(assumed, sign):
    """The ages show Z, so a higher M leaves a lower F, and the same catch needs more fish."""
    assert (sign * (realised({M: assumed}) - 1) > 0.1).all()


@pytest.mark.parametrize("assumed", [{}, {f"{ASSUMED_INDEX}.sigma": 0.002}])
@pytest.mark.parametrize("distortion", [CREEP, {f"{INDEX}.hyperstability": 0.6}])
def test_an_index_that_hides_a_decline_leads_to_overfishing(distortion, assumed):
    assert (realised(INDEX_ALONE | distortion | assumed) > 1.1).all()


def test_ageing_error_that_is_ignored_biases_the_advice():
    ignored = RIGHT_MODELS["ageing error"] | {f"assumed.{AGED}.ageing_error": None}
    assert abs(realised(ignored) - 1).max() > 0.02


def test_a_stock_twice_the_size_with_half_its_catch_reported_gets_the_same_advice():
    """Its data are the same, so any difference could only have come from the truth."""
    common = {"assumed.stock.recruitment.r0": 8000, "years.projection": 1}
    hidden = {
        "stock.recruitment.r0": 20000,
        f"{INDEX}.bias": 0.5,
        f"{LINE}.reported_share": 0.5,
        f"{LINE}.misreporting_first_year": 1,
    }
    first, second = run(common), run(common | hidden)
    np.testing.assert_allclose(second["ssb"][:, 0], 2 * first["ssb"][:, 0])
    np.testing.assert_allclose(second["advice"][:, HISTORY], first["advice"][:, HISTORY], rtol=1e-6)


def test_overcatch_that_is_reported_raises_f_by_a_little_more_than_itself():
    # Catch is concave in F. The forecast also takes the last limit to have been kept.
    ratio = realised({f"{LINE}.implementation_bias": 1.1})
    assert ((ratio > 1.1) & (ratio < 1.16)).all()


@pytest.mark.parametrize("case", ["plain", "a drawn M", "an estimated M", "lengths"])
def test_results_are_the_same_for_any_batching(case):
    whole = run(RIGHT_MODELS[case], range(4))
    parts = [run(RIGHT_MODELS[case], each) for each in (range(1), range(1, 4))]
    assert len(set(whole["advice"][:, -1])) == 4
    for name in ("advice", "ssb", "fallbacks"):
        np.testing.assert_array_equal(np.concatenate([x[name] for x in parts]), whole[name])


def test_resampled_biology_is_assessed_at_its_mean():
    """The first advice comes before any year is drawn, so it is that for their mean."""
    weight = table([np.arange(1, 13) * (1 + 0.1 * math.sin(year)) for year in range(HISTORY)])
    drawn, mean = (
        run({"stock.weight": weight, "stock.table_years": years})
        for years in ({"resample": {"biology": [3, 12]}}, {"projection": [3, 12]})
    )
    np.testing.assert_allclose(drawn["advice"][:, HISTORY], mean["advice"][:, HISTORY], rtol=1e-9)
    assert (drawn["ssb"][:, -1] != mean["ssb"][:, -1]).all()
    assert not drawn["fallbacks"].any()


def test_a_table_s_later_rows_are_not_foreseen():
    rows = [np.arange(1.0, 13)] * (HISTORY + 3)
    steady, falling = (
        run({"stock.weight": table(rows + [rows[0] * x] * 2)})["advice"] for x in (1, 0.5)
    )
    np.testing.assert_allclose(falling[:, : HISTORY + 4], steady[:, : HISTORY + 4])


def test_the_error_of_the_reported_catch_is_its_default_cv():
    noisy = {f"{LINE}.reported_sigma": 0.3, f"{LINE}.misreporting_first_year": 6}
    cv = {"first_year": 1, "values": [0.01] * 5 + [math.sqrt(math.exp(0.3**2) - 1)] * 15}
    default, stated, exact = (
        run(noisy | {f"assumed.{LINE}.catch_cv": each})["advice"] for each in (None, cv, 0.01)
    )
    np.testing.assert_allclose(default, stated, rtol=1e-6)
    assert abs(exact / default - 1).max() > 0.02


def test_samples_that_are_given_almost_no_weight_are_as_if_left_out():
    light = run(KNOWN_SELECTIVITY | {f"assumed.{AGED}.sample_size": 1e-6})["advice"]
    without = run(KNOWN_SELECTIVITY | INDEX_ALONE)["advice"]
    np.testing.assert_allclose(light, without, rtol=1e-3)
    assert abs(run(KNOWN_SELECTIVITY)["advice"] / without - 1).max() > 0.02


def test_failed_fits_are_counted_and_keep_the_advice_until_there_are_data():
    # Catches alone cannot show the stock's size. The index is first seen at the fourth decision.
    late = INDEX_ALONE | {f"{INDEX}.first_year": HISTORY + 1, "years.projection": 8}
    found = run(NEARLY_EXACT | late)
    np.testing.assert_array_equal(found["fallbacks"], 3)
    held = found["advice"][:, HISTORY : HISTORY + 3]
    np.testing.assert_allclose(held / found["catch"][:, HISTORY - 1, None], 1)
    np.testing.assert_allclose(found["f"][:, -1], F, rtol=0.01)


SEGMENTED = {"kind": "segmented_regression", "r0": 10000, "breakpoint": 0.2}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"stock.seasons": 4}, "seasons"),
        ({"fishing.catch_equation": "pulse"}, "'baranov'"),
        ({"stock.recruitment": SEGMENTED}, "'beverton_holt' or 'ricker'"),
        ({"observation": {}}, "nothing to fit to"),
        ({f"{INDEX}.sigma": 0}, "needs the error of index"),
        ({"years.history": 0, f"{LINE}.history": None}, "needs a history"),
        ({"years.projection": 800}, "parameters; the limit is 1,500"),
        ({"rule.estimator.indicators": ["cpue"]}, "expected an index"),
        ({"rule.estimator.indicators": ["index_b"]}, "index_b"),
        ({"rule.estimator.compositions": ["aged", "aged"]}, "aged"),
        ({"rule.estimator.compositions": ["agde"]}, "Did you mean 'aged'"),
        ({"rule.estimator.compositions": ["lengths"]}, "define 'lengths' under observation"),
        ({ESTIMATES: ["steepness"]}, "estimates"),
        ({"assumed.stock.ages.last": 10}, "the assumed stock has other ages"),
        ({"assumed.stock.growth.k": {"estimate": 0.3}}, "cannot be estimated"),
        ({M: {"estimate": -1}}, "out of range"),
        (
            {"assumed.stock.changes": [{"of": "recruitment", "times": 0.5, "first_year": 3}]},
            "has no 'changes'",
        ),
        (
            {"assumed.stock.periods": [{"first_year": 17, "natural_mortality": 0.3}]},
            "only the periods that start in the history",
        ),
        ({f"{LINE}.selectivity": SHIFTING}, "selectivity cannot be estimated in this form"),
        (
            {f"{LINE}.selectivity": RISING.tolist(), f"{LINE}.f_ages": [2, 5]},
            "cannot be estimated with 'f_ages'",
        ),
        ({f"assumed.{LINE}.catch_cv": 0}, "catch_cv: the catch of 1 needs a CV above 0"),
        ({f"assumed.{LINE}.catch_cv": {"first_year": 3, "values": [0.1]}}, "the catch of 1 needs"),
        ({f"assumed.{LINE}.periods": NEW_GEAR * 2}, r"assumed\.fleets\.line\.periods"),
        ({f"assumed.{LINE}.periods": [{"first_year": 3, "selectivity": [1, 1]}]}, "periods"),
        ({f"{ASSUMED_INDEX}_b": {"sigma": 0.1}}, "unknown index 'index_b'"),
        ({f"{ASSUMED_INDEX}.fleet": "net"}, "unknown fleet 'net'"),
        ({f"{ASSUMED_INDEX}.selectivity": [1, 1]}, r"assumed\.observation.*selectivity"),
        ({f"{ASSUMED_INDEX}.every": 2}, "every: the assessment makes no assumption about this"),
        ({f"assumed.{AGED}.ages": [2, 8]}, "ages: the assessment makes no assumption about this"),
        ({"assumed.observation.cpue_sigma": 0.3}, "makes no assumption about this"),
        (
            {f"{AGED}.index": "index", f"{ASSUMED_INDEX}.ages": [2, 8]},
            "other classes than the samples",
        ),
        (
            {
                f"{ASSUMED_INDEX}.catchability": {"estimate": 1},
                f"{ASSUMED_INDEX}.hyperstability": 0.5,
            },
            "cannot combine",
        ),
    ],
)
def test_what_cannot_be_assessed_is_refused(settings, words):
    with pytest.raises(hg.InputError, match=words):
        scenario_with(settings, ASSESSED)


def test_a_fitted_stock_cannot_have_a_segmented_regression():
    with pytest.raises(hg.InputError, match="needs 'beverton_holt' or 'ricker'"):
        grid_of(study_of({"stock.recruitment": SEGMENTED | {"r0": {"estimate": 5000}}}))


def test_a_stock_is_fitted_alike_with_a_curve_or_with_a_table_of_f_at_age():
    curve = 1 / (1 + np.exp(-1.5 * (np.arange(1, 11) - 3)))
    at_age = {
        FLEET: plain.table(np.outer(np.linspace(0.1, 2, 30), curve), "ages"),
        "fleets.trawl.f_ages": [2, 5],
        "stock.table_years": {"resample": {"selectivity": [21, 30]}},
    }
    by_curve, by_table = (
        hg.simulate(study_of(each | {"conditioning.uncertainty": "none"}, replicates=1))
        .squeeze()
        .sel(year=slice(1, 30))
        for each in ({FLEET: curve.tolist()}, at_age)
    )
    np.testing.assert_allclose(by_table.ssb, by_curve.ssb, rtol=1e-4)
    np.testing.assert_allclose(by_table.f, by_curve.f * curve[1:5].mean(), rtol=1e-4)


def test_a_selectivity_with_f_ages_cannot_be_fitted():
    with pytest.raises(hg.InputError, match="f_ages: this needs 'selectivity' as a list or table"):
        grid_of(study_of({FLEET: [{"estimate": 0.5}] + [1] * 9, "fleets.trawl.f_ages": [2, 5]}))


ASSESSING = {"rule": RULE | {"estimator": {"kind": "catch_at_age"}}}


def test_the_first_assessment_of_a_fitted_stock_knows_nothing_of_the_replicates_parameters():
    """Each replicate has its own true parameters, and all have the same real data."""
    found = hg.simulate(study_of(ASSESSING, replicates=3)).squeeze()
    assert len(set(found.ssb.sel(year=30).values)) == 3
    assert len(set(found.advice.sel(year=31).values)) == 1
    assert len(set(found.advice.sel(year=35).values)) == 3


def test_the_examples_rule_realises_its_f():
    example = shared_file("examples/assessed-study.yaml")
    shared_file("data/age/noaa-c1/catch.csv")
    found = hg.simulate(example, {"reporting": "full", "rule": "catch_at_age"})
    assert found.f.isel(year=slice(-10, None)).median() == pytest.approx(0.19, rel=0.1)
    assert found.fallbacks.sum() < 0.01 * found.sizes["replicate"] * 20
