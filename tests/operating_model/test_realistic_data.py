"""Overcatch, misreporting, creep, ageing error and gaps in the data. All data are synthetic."""

import numpy as np
import pytest
from helpers.cases import QUIET, assert_follows, assert_mean, assert_uncorrelated, custom, run
from numpy.testing import assert_allclose, assert_array_equal
from plain import stock as plain
from plain.stock import two_fleets
from scipy import stats
from support import scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.study.closed_loop.age_model import simulate, start
from harvestgrid.study.conditioning.inputs import fit_inputs
from harvestgrid.study.conditioning.unfitted import compare_with_indices

YEAR = np.arange(1, 21)
LINE, INDEX = "fleets.line.", "observation.indices.index"
AGED = "observation.compositions.aged"


@pytest.fixture
def last_data(tmp_path):
    """Returns the data of a rule that sets F to 0.1, in the last year, and the results."""

    def data(settings, replicates=range(2), **reads):
        rule = custom(tmp_path, "def hcr(data): return 0.1", **reads)
        loop = start(scenario_with({"rule": rule} | settings), Streams(1, replicates))
        while loop.year < 19:
            loop.step()
        return loop.information, loop.finish()

    return data


@pytest.mark.parametrize(("control", "value"), [("catch", 4000), ("f", 0.1), ("effort", 0.1)])
@pytest.mark.parametrize("first", [None, 10])
def test_overcatch_is_a_larger_advice_from_its_first_year(control, value, first):
    rule, noise = {"kind": "constant", "value": value, "control": control}, {}
    noise[LINE + "implementation_sigma"] = 0.2
    bias = {LINE + "implementation_bias": 1.1, LINE + "implementation_bias_first_year": first}
    biased, unbiased = (run({"rule": rule} | noise | each, 3) for each in (bias, {}))
    name = "catch" if control == "catch" else "f"
    expected = unbiased[name] * np.where((first or 6) <= YEAR, 1.1, 1)
    assert_allclose(biased[name], expected, rtol=1e-8)
    assert_array_equal(biased["advice"], unbiased["advice"])


@pytest.mark.parametrize(("first", "alpha"), [(None, None), (3, None), (None, 0.5)])
def test_the_rule_sees_what_each_fleet_reports_and_the_truth_is_stored(last_data, first, alpha):
    def of(**keys):
        fleets = two_fleets("f_share")
        fleets["net"] |= keys
        observation = {"fleet": "net", "indices": {"index": {}}, "dirichlet_alpha": alpha}
        settings = {"fleets": fleets, "observation": observation}
        return last_data(settings, indicators=["cpue", "index"], ages=True)

    honest, truth = of()
    data, results = of(reported_share=0.8, misreporting_first_year=first)
    share = np.where((first or 6) <= YEAR, 0.8, 1)[:19]
    for name in ("catch", "fleet_catch", "ssb", "index", "fleet_effort"):
        assert_array_equal(results[name], truth[name])
    line, net = truth["fleet_catch"][:, :19].transpose(2, 0, 1)
    assert_allclose(data.fleets.catch, np.stack([line, share * net], axis=-1))
    assert_allclose(data.catch, line + share * net)
    assert_array_equal(results["reported_catch"][:, :19], data.catch)
    assert_array_equal(truth["reported_catch"], truth["catch"])
    assert_allclose(data.series("cpue"), share * honest.series("cpue"))
    assert_allclose((data.catch_at_age * plain.WEIGHT).sum(axis=-1), data.catch)


def test_reported_catch_has_a_mean_one_lognormal_error_of_its_own():
    keys = {"reported_share": 0.9, "reported_sigma": 0.3, "implementation_sigma": 0.2}
    results = run(QUIET | {LINE + key: value for key, value in keys.items()}, 500)
    ratio = results["reported_catch"] / results["catch"]
    assert (ratio[:, :5] == 1).all()
    assert_follows(np.log(ratio[:, 5:]), stats.norm(np.log(0.9) - 0.3**2 / 2, 0.3))
    assert_uncorrelated(ratio[:, 5:], results["f"][:, 5:])


@pytest.mark.parametrize("first", [None, 2])
def test_creep_raises_an_index_by_a_share_each_year(first):
    index = {"sigma": 0.2, "hyperstability": 0.7}
    steady, crept = (
        run({INDEX: index | keys}, 2, ["index"])["index_ratio"]
        for keys in ({}, {"creep": 0.02, "creep_first_year": first})
    )
    assert_allclose(crept, steady * 1.02 ** np.maximum(YEAR - (first or 6) + 1, 0))


def real(values):
    return {"first_year": 1, "values": [None if np.isnan(x) else float(x) for x in values]}


def test_creep_in_real_values_is_not_taken_for_catchability_or_for_abundance():
    truth = run(QUIET | {INDEX: {}}, 1, ["index"])["index"][0]
    values = 0.01 * truth * 1.05 ** np.maximum(YEAR - 2, 0)
    values[3] = np.nan
    index = {"creep": 0.05, "creep_first_year": 3, "observed": real(values[:5])}
    assert_allclose(run(QUIET | {INDEX: index}, 1, ["index"])["index"][0], values)
    fitted = fit_inputs(scenario_with({INDEX: index})).observation.indices["index"]
    assert_allclose(
        fitted.observed.on(YEAR[:5]), np.where(np.isnan(values), np.nan, truth)[:5] / 100
    )


DEPARTURES = {
    LINE + "implementation_bias": {"uniform": [1, 1.2]},
    LINE + "reported_share": {"uniform": [0.8, 1]},
    LINE + "reported_sigma": 0.2,
    INDEX + ".creep": {"uniform": [0, 0.03]},
    INDEX + ".every": 2,
}


def test_departures_in_the_projection_leave_the_fit_as_it_is():
    base = {INDEX + ".observed": real([5, 4, 3, 3, 2]), INDEX + ".sigma": 0.2}
    first, second = scenario_with(base), scenario_with(base | DEPARTURES)
    assert to_json(fit_inputs(first)) == to_json(fit_inputs(second))
    assert first.past == second.past
    assert compare_with_indices(first, 1) == compare_with_indices(second, 1)


def test_results_depend_on_neither_the_batch_nor_a_shared_history():
    rule = {"kind": "slope", "control": "catch", "gains": {"index": 1, "cpue": 1}, "years": 5}
    base = {"rule": rule, INDEX + ".every": 2, INDEX + ".creep": DEPARTURES[INDEX + ".creep"]}
    scenario, cache = scenario_with(base | DEPARTURES), ModelCache()
    simulate(scenario_with(base), Streams(1, range(6)), (), cache)
    whole = simulate(scenario, Streams(1, range(6)), (), cache)
    for name, values in simulate(scenario, Streams(1, range(4, 6))).items():
        assert_array_equal(values, whole[name][4:], name)


SLIPS = np.eye(12) * 0.7 + np.eye(12, k=1) * 0.3
SLIPS[-1, -1] = 1


@pytest.mark.parametrize(
    "error", [{"sd": 0.8}, {"cv": 0.15}, {"sd": [0] * 3 + [1.5] * 9}, {"matrix": SLIPS.tolist()}]
)
def test_ages_are_misread_as_they_are_fish_by_fish(last_data, error):
    aged = {"of": "ages", "ages": [2, 7], "sample_size": 1e9, "ageing_error": error}
    data, _ = last_data(
        QUIET | {"observation": {"compositions": {"aged": aged}}},
        range(1),
        compositions=["aged"],
        ages=True,
    )
    caught, random = data.catch_at_age[0, 10], np.random.default_rng(1)
    true = random.choice(np.arange(1, 13), 200_000, p=caught / caught.sum())
    if "matrix" in error:
        read = true + (random.random(true.size) < 0.3)
    else:
        sd = 0.15 * true if "cv" in error else np.broadcast_to(error["sd"], 12)[true - 1]
        read = np.rint(random.normal(true, sd))
    assert_mean(read.clip(2, 7)[:, None] == np.arange(2, 8), data.composition("aged")[0, 10])


def test_the_fit_is_given_the_ageing_error():
    table = {"first_year": 1, "ages": [2, 3], "values": [[1, 2]]}
    aged = {"of": "ages", "ages": [2, 3], "sample_size": 9, "observed": table}
    inputs = fit_inputs(scenario_with({AGED: aged | {"ageing_error": {"sd": 0.8}}}))
    assert inputs.observation.compositions["aged"].ageing_error.sd == 0.8


@pytest.mark.parametrize(
    ("index", "aged", "surveyed", "sampled"),
    [
        ({"every": 4}, {}, [1, 5, 9, 13, 17], [1, 5, 9, 13, 17]),
        ({"every": 3, "first_year": 8}, {"every": 6}, [8, 11, 14, 17], [8, 14]),
        ({"years": [2, 3, 12]}, {"years": [3]}, [2, 3, 12], [3]),
        ({"every": 7, "observed": real([9, np.nan, 8])}, {}, [1, 3, 10, 17], [1, 3, 10, 17]),
        ({"years": [4]}, {"index": None, "every": 9}, [4], [1, 10, 19]),
    ],
)
def test_surveys_and_samples_fall_in_their_years(last_data, index, aged, surveyed, sampled):
    def of(index, aged):
        aged = {"of": "ages", "index": "index", "sample_size": 50} | aged
        settings = {INDEX: {"sigma": 0.2, "catchability": 1} | index, AGED: aged}
        return last_data(settings, indicators=["index"], compositions=["aged"])[0]

    data = of(index, aged)
    values = data.series("index")
    assert YEAR[:19][np.isfinite(values[0])].tolist() == surveyed
    assert YEAR[:19][data.sample_size("aged")[0] > 0].tolist() == sampled
    last = surveyed[-1] - 1  # Leaving years out changes none of the others.
    assert_array_equal(values[:, last], of({}, {}).series("index")[:, last])


@pytest.mark.parametrize(
    ("rule", "fallbacks"),
    [
        # The decisions for 7, 9, ... 19 have no survey in their newest year.
        ({"kind": "hockey_stick", "indicator": "index"}, 7),
        ({"kind": "hockey_stick", "indicator": "index", "interval": 2}, 0),
        ({"kind": "ramp", "indicator": "index", "limit": 0.1, "target": 0.4, "max": 0.2}, 7),
        (
            {"kind": "ramp", "indicator": "index", "limit": 0, "target": 1, "max": 0.2, "years": 2},
            0,
        ),
        ({"kind": "slope", "gains": {"index": 1}, "years": 4}, 0),
    ],
)
def test_a_rule_copes_with_gaps_or_falls_back_visibly(rule, fallbacks):
    results = run({INDEX: {"of": "ssb", "every": 2}, "rule": rule}, 2)
    assert_array_equal(results["fallbacks"], fallbacks)
    assert np.isfinite(results["advice"]).all()


def test_a_size_sample_varies_as_its_effective_number_of_fish():
    observation = {"sampled_fraction": 0.5, "effective_sample_size": 25}
    settings = {"stock.recruitment.sigma": 0, LINE + "history.f": 0.3, "observation": observation}
    found = run(settings, 3000, ["mean_length"])["mean_length"][:, 0]
    caught = plain.project(np.full((20, 1), 0.3))["catch_at_age"][0]
    mean = np.average(plain.LENGTH, weights=caught)
    variance = np.average(plain.LENGTH**2 * (1 + 0.08**2), weights=caught) - mean**2
    assert_mean((found - mean) ** 2, variance / 25)


@pytest.mark.parametrize("measured", [{"sample_size": 1000}, {"sampled_fraction": 0.5}])
def test_its_length_frequencies_are_of_the_effective_number_too(measured):
    rule = {"kind": "spr_target", "estimator": {"kind": "lbspr"}}
    settings = {"observation": measured | {"effective_sample_size": 25}, "rule": rule}
    loop = start(scenario_with(settings), Streams(1, range(3)))
    loop.pause()
    assert_array_equal(loop.information.sample_size("lengths"), 25)
    fish = 25 * loop.information.composition("lengths")
    assert_allclose(fish, np.rint(fish), atol=1e-9)


AGES = {"of": "ages", "sample_size": 50}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({LINE + "implementation_bias_first_year": 5}, "the history has no advice"),
        ({LINE + "misreporting_first_year": 21}, "from 1 to 20"),
        (
            {LINE + "misreporting_first_year": 5, LINE + "history": {"catch": 500}},
            "give a year from 6 on",
        ),
        ({LINE + "reported_share": 0}, "above 0"),
        ({INDEX: {"every": 2, "years": [3]}}, "not both"),
        ({INDEX: {"years": [3, 21]}}, "from 1 to 20"),
        ({INDEX: {"years": [4], "observed": real([1])}}, "cannot be simulated in 4"),
        (
            {INDEX: {"creep": {"uniform": [0, 0.1]}, "creep_first_year": 1, "observed": real([1])}},
            "must be one number",
        ),
        ({INDEX: {"every": 2}, AGED: AGES | {"index": "index", "years": [2]}}, "simulated in 2"),
        (
            {
                INDEX: {"every": 2, "first_year": 2},
                AGED: AGES
                | {"index": "index", "every": 2, "ages": [2, 3]}
                | {"observed": {"first_year": 1, "ages": [2, 3], "values": [[1, 2]]}},
            },
            "never fall in those of its index",
        ),
        ({AGED: AGES | {"ageing_error": {"sd": [1, 1]}}}, "the stock has 12 ages"),
        ({AGED: AGES | {"ageing_error": {"matrix": [[1, 0], [0, 1]]}}}, "12 rows of 12"),
        ({AGED: AGES | {"ageing_error": {"matrix": SLIPS.T.tolist()}}}, "must sum to 1"),
        ({AGED: AGES | {"ageing_error": {"sd": 1, "cv": 0.1}}}, "exactly one"),
        ({AGED: AGES | {"of": "mean_length", "ageing_error": {"sd": 1}}}, "only for 'of: ages'"),
        ({"observation": {"effective_sample_size": 9}}, "needs a 'sample_size'"),
    ],
)
def test_what_cannot_act_as_written_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        scenario_with(settings)
