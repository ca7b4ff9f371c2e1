"""Biology by year and age, against a plain loop. All the tables are synthetic."""

import numpy as np
import pytest
from support import save, scenario_with

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.stock.timeline import historical_part
from harvestgrid.report.reference_table import expected_row
from harvestgrid.study.closed_loop.age_model import simulate
from harvestgrid.study.closed_loop.assumed_biology import operating_model_of
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

FIRST, HISTORY, R0, STEEPNESS, PAST_F = 2001, 10, 1000, 0.7, 0.15
AGES, TREND = np.arange(1, 7), np.arange(HISTORY)[:, None] / (HISTORY - 1)
M = (0.3 + 0.2 / AGES) * (1 + 0.3 * TREND)
WEIGHT = AGES**1.5 * (1 - 0.25 * TREND)
CAUGHT = 1.2 * WEIGHT
CAUGHT[7, 0] = 0
MATURITY = 1 / (1 + np.exp(3 + TREND - 1.2 * AGES))
SELECTED = np.array([0.1, 0.5, 1, 1, 1, 1])


def table(rows, first_year=FIRST, **keys):
    values = np.asarray(rows).tolist()
    return {"first_year": first_year, "ages": AGES.tolist(), "values": values} | keys


BASE = {
    "years": {"first": FIRST, "history": HISTORY, "projection": 6},
    "stock": {
        "ages": {"first": 1, "last": 6},
        "natural_mortality": table(M),
        "weight": table(WEIGHT),
        "catch_weight": table(CAUGHT),
        "maturity": table(MATURITY),
        "recruitment": {"kind": "beverton_holt", "r0": R0, "steepness": STEEPNESS},
    },
    "fleets": {"line": {"selectivity": SELECTED.tolist(), "history": {"f": PAST_F}}},
    "rule": {"kind": "constant", "value": 0.2},
}
AREAS = {
    "stock.areas": [{"name": "in", "habitat": 0.3}, {"name": "out", "habitat": 0.7}],
    "stock.movement": {"kind": "residency", "residency": 0.8},
}
LAYOUTS = {"annual": {}, "areas": AREAS, "seasons": {"stock.seasons": 2}}
LONG = {"years.projection": 200}


def case(settings=None):
    return scenario_with(settings, BASE)


def run(settings=None, indicators=()):
    found = simulate(case(settings), Streams(1, range(1)), indicators)
    return {name: values[0] for name, values in found.items()}


def plain(f, curve=slice(0, 1), held=slice(5, 10), deviations=None, m_times=None):
    """SSB and catch in each year of `f`."""

    def mean(values, years):
        return np.array([np.mean([x for x in age if x]) for age in values[years].T])

    m, weight, maturity = (mean(x, curve) for x in (M, WEIGHT, MATURITY))
    numbers = R0 * np.exp(-np.concatenate([[0], np.cumsum(m[:-1])]))
    numbers[-1] /= 1 - np.exp(-m[-1])
    parents = curve_ssb0 = numbers @ (weight * maturity)
    ssb, catch = [], []
    for year, each in enumerate(f):
        m, weight, caught, maturity = (
            x[year] if year < HISTORY else mean(x, held) for x in (M, WEIGHT, CAUGHT, MATURITY)
        )
        d = parents / curve_ssb0
        numbers[0] = R0 * 4 * STEEPNESS * d / (1 - STEEPNESS + (5 * STEEPNESS - 1) * d)
        numbers[0] *= 1 if deviations is None else deviations[year]
        z = m * (1 if m_times is None else m_times[year]) + each * SELECTED
        parents = numbers @ (weight * maturity)
        ssb.append(parents)
        catch.append((numbers * each * SELECTED / z * (1 - np.exp(-z))) @ caught)
        alive = numbers * np.exp(-z)
        numbers = np.concatenate([[0], alive[:-2], [alive[-2:].sum()]])
    return np.array(ssb), np.array(catch)


def settled(f, **keys):
    return [each[-1] for each in plain([PAST_F] * HISTORY + [f] * 300, **keys)]


FISHED = [PAST_F] * HISTORY + [0.2] * 6


@pytest.mark.parametrize("layout", ["annual", "areas"])
def test_each_year_has_its_own_row_and_then_the_recent_mean(layout):
    found, (ssb, catch) = run(LAYOUTS[layout]), plain(FISHED)
    np.testing.assert_allclose(found["ssb"], ssb, rtol=1e-10)
    np.testing.assert_allclose(found["catch"], catch, rtol=1e-10)


def test_a_fleets_table_and_a_table_of_fecundity_act_as_the_stocks():
    moved = {
        "stock.catch_weight": None,
        "fleets.line.catch_weight": table(CAUGHT),
        "stock.fecundity": table(2 * WEIGHT * MATURITY),
    }
    found, (ssb, catch) = run(moved), plain(FISHED)
    np.testing.assert_allclose(found["ssb"][:HISTORY], 2 * ssb[:HISTORY], rtol=1e-10)
    np.testing.assert_allclose(found["catch"][:HISTORY], catch[:HISTORY], rtol=1e-10)


def test_males_have_their_own_tables():
    males = {"stock.males": {"catch_weight": table(3 * CAUGHT)}}
    for settings in (
        males,
        {"stock.males": {}, "fleets.line.male_catch_weight": table(3 * CAUGHT)},
    ):
        np.testing.assert_allclose(run(settings)["catch"], 2 * plain(FISHED)[1], rtol=1e-10)


def test_reference_points_are_those_of_the_projection_on_the_first_years_curve():
    found = run()
    assert found["ssb0"] == pytest.approx(settled(0)[0], rel=1e-9)
    assert found["ssb0"] < 0.6 * found["ssb"][0]
    assert [found["ssb_msy"], found["msy"]] == pytest.approx(settled(found["f_msy"]), rel=1e-8)
    assert all(settled(found["f_msy"] * x)[1] < found["msy"] for x in (0.99, 1.01))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_simulation_settles_at_its_reference_points(layout):
    observed = {"observation.indices": {"index": {"of": "ssb"}}}
    idle = run(LAYOUTS[layout] | LONG | observed | {"rule.value": 0}, ["index"])
    for name in {"ssb_ratio", "index_ratio", "area_ssb_ratio", "area_cpue_ratio"} & idle.keys():
        np.testing.assert_allclose(idle[name][-1], 1, rtol=1e-8, err_msg=name)
    best = run(LAYOUTS[layout] | LONG | {"rule.value": "f_msy"})
    assert best["ssb"][-1] == pytest.approx(best["ssb_msy"], rel=1e-7)
    assert best["catch"][-1] == pytest.approx(best["msy"], rel=1e-7)


def test_fleets_take_their_catch_shares_at_msy():
    other = {"selectivity": [1] * 6, "history": {"f": 0}, "catch_share": 0.3}
    fleets = {"fleets.net": other, "fleets.line.catch_share": 0.7, "rule.value": "f_msy"}
    catch = run(fleets | LONG)["fleet_catch"][-1]
    np.testing.assert_allclose(catch / catch.sum(), [0.7, 0.3], rtol=1e-6)


def test_values_per_recruit_are_at_the_unfished_recruitment():
    row = expected_row(case(), False, "f_spr40", per_recruit=True)
    assert row["ssb_ratio"] == pytest.approx(0.4)
    assert row["cpue_ratio"] > expected_row(case(), False, "f_spr40", False)["cpue_ratio"]
    assert expected_row(case(), False, 0.0, per_recruit=True)["cpue_ratio"] == pytest.approx(1)


def test_r0_is_derived_from_the_projections_reference_points():
    assert run({"stock.recruitment.r0": {"catch": 500}})["msy"] == pytest.approx(500)
    depleted = {"stock.recruitment.r0": {"depletion": 0.6}, "fleets.line.history": {"catch": 300}}
    ssb = run(depleted | LONG | {"rule.value": 0})["ssb"]
    assert ssb[HISTORY - 1] / ssb[-1] == pytest.approx(0.6, abs=1e-6)


def test_table_years_choose_the_years_of_each_mean():
    chosen = {"curve": [2002, 2004], "projection": [2007, 2008]}
    found, slices = run({"stock.table_years": chosen}), {"curve": slice(1, 4), "held": slice(6, 8)}
    np.testing.assert_allclose(found["catch"], plain(FISHED, **slices)[1], rtol=1e-10)
    assert found["ssb0"] == pytest.approx(settled(0, **slices)[0], rel=1e-9)
    found = run({"stock.table_years": {"reference_points": [2002, 2003]}})
    np.testing.assert_allclose(found["ssb"], plain(FISHED)[0], rtol=1e-10)
    assert found["ssb0"] == pytest.approx(settled(0, held=slice(1, 3))[0], rel=1e-9)


def test_a_weight_that_is_zero_in_every_recent_year_stays_zero():
    model = operating_model_of(case({"stock.catch_weight": table(CAUGHT * (AGES > 1))}), Draws())
    assert model.stock.biology.catch_weight[0, 0] == 0


def test_periods_replace_and_changes_multiply_a_years_values():
    found = run(
        {
            "stock.periods": [
                {"first_year": 2001, "last_year": 2001, "natural_mortality": (2 * M[0]).tolist()}
            ],
            "stock.changes": [{"of": "natural_mortality", "times": 1.5, "first_year": 2006}],
        }
    )
    times = [2] + [1] * 4 + [1.5] * 11
    np.testing.assert_allclose(found["ssb"], plain(FISHED, m_times=times)[0], rtol=1e-10)
    assert found["ssb0"] == pytest.approx(settled(0)[0], rel=1e-9)


def test_a_reference_year_moves_msy_but_not_ssb0():
    found = run({"fishing.reference_year": 2003})
    expected = settled(found["f_msy"], held=slice(2, 3))
    assert [found["ssb_msy"], found["msy"]] == pytest.approx(expected, rel=1e-8)
    assert found["ssb0"] == pytest.approx(settled(0)[0], rel=1e-9)


def test_a_manager_can_assume_another_table():
    assumed = {"assumed.stock.natural_mortality": table(1.1 * M), "rule.value": "f_msy"}
    believed = run({"stock.natural_mortality": table(1.1 * M)})["f_msy"]
    assert run(assumed)["f"][-1] == pytest.approx(believed) != run()["f_msy"]


def test_a_table_of_one_row_repeated_gives_the_bits_of_a_vector():
    rows = {"natural_mortality": M, "weight": WEIGHT, "catch_weight": CAUGHT, "maturity": MATURITY}
    tables = {f"stock.{key}": table([each[3]] * 7) for key, each in rows.items()}
    vectors = {f"stock.{key}": each[3].tolist() for key, each in rows.items()}
    np.testing.assert_equal(run(tables), run(vectors))
    model = operating_model_of(case(tables), Draws())
    assert {model.mean_biology_in(year) for year in range(16)} == {model.curve_biology}


def test_results_do_not_depend_on_the_batch():
    scenario = case(
        {
            "stock.natural_mortality": {"uniform": [0.3, 0.4]},
            "stock.recruitment.r0": {"depletion": {"uniform": [0.4, 0.6]}},
            "fleets.line.history": {"catch": 300},
            "rule.value": "f_msy",
        }
    )
    whole, part = (simulate(scenario, Streams(1, each)) for each in (range(3), range(2, 3)))
    np.testing.assert_equal({name: values[2:] for name, values in whole.items()}, part)


def test_a_stock_that_cannot_replace_itself_in_the_projection_is_an_error():
    with pytest.raises(ValueError, match=r"cannot replace itself.*stock\.table_years"):
        run({"stock.weight": table(WEIGHT * np.where(TREND > 0, 0.05, 1))})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stock.weight": table(WEIGHT, ages=[0, 1, 2, 3, 4, 5])}, "ages 0 to 5, but the stock"),
        ({"fleets.line.catch_weight": table(WEIGHT[:, :2], ages=[1, 2])}, "ages 1 to 2, but"),
        ({"stock.weight": table(WEIGHT, ages=None, lengths=AGES.tolist())}, "give 'ages'"),
        ({"stock.weight": {"first_year": FIRST, "values": [1, 2]}}, "a value at each age"),
        ({"stock.weight": table([], values=[[1] * 6, None])}, "year 2002 has no values"),
        ({"stock.weight": table(WEIGHT, 2002)}, "starts in 2002, but years.first is 2001"),
        ({"stock.males": {"weight": table(WEIGHT, 2002)}}, "males.weight: this starts in 2002"),
        ({"assumed.stock.weight": table(WEIGHT, 2002)}, "assumed.stock.weight: this starts"),
        ({"stock.maturity": table(2 * MATURITY)}, "at age 3 in year 2001.*at most 1"),
        ({"stock.natural_mortality": table(M * (AGES > 1))}, "at age 1 in year 2001.*above 0"),
        ({"stock.weight": table(WEIGHT * (TREND < 1))}, "zero at every age in year 2010"),
        ({"stock.correlated_life_history": {"log_variance": 0.1, "correlation": 0}}, "cannot vary"),
        ({"stock.periods": [{"first_year": 2003, "weight": table(WEIGHT)}]}, "periods"),
        ({"stock.table_years": {"curve": [2001, 2011]}}, "from 2001 to 2010"),
        ({"stock.table_years": {"reference_points": [2001, 2017]}}, "from 2001 to 2016"),
        ({"stock.table_years": {"projection": [2009, 2011]}}, "among those of stock.natural"),
        (
            {
                "stock.ages": {"first": 0, "last": 5},
                "stock.natural_mortality": 0.2,
                "stock.weight": [1] * 6,
                "stock.catch_weight": None,
                "stock.maturity": table(MATURITY, ages=[0, 1, 2, 3, 4, 5]),
            },
            "age 0 must be 0",
        ),
    ],
)
def test_a_bad_table_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        case(settings)


def test_table_years_warn_if_they_have_no_effect(tmp_path):
    def warned(stock, **fleet):
        vectors = {"natural_mortality": 0.2, "weight": [1] * 6, "maturity": [1] * 6}
        stock = BASE["stock"] | vectors | {"catch_weight": None} | stock
        fleets = {"line": BASE["fleets"]["line"] | fleet}
        study = {"scenario": BASE | {"stock": stock, "fleets": fleets}}
        return " ".join(map(str, expand(load_study(save(study, tmp_path / "s.yaml"))).warnings))

    chosen = {"table_years": {"projection": [2001, 2002]}}
    assert "stock.table_years: this has no effect" in warned(chosen)
    assert not warned(chosen, catch_weight=table(WEIGHT))
    assert "projection: this has no effect" in warned(chosen, catch_weight=table([AGES] * 16))


FUTURE = {
    "stock.weight": table([*WEIGHT, 2 * WEIGHT[0]]),
    "stock.table_years": {"projection": [2001, 2002], "reference_points": [2012, 2013]},
    "stock.changes": [{"of": "recruitment", "times": 0.5, "first_year": 2011}],
    "stock.periods": [{"first_year": 2011, "natural_mortality": 0.5}],
    "fleets.line.periods": [{"first_year": 2011, "selectivity": [1] * 6}],
}


def past_of(scenario):
    return historical_part(scenario.years, scenario.stock, scenario.fleets)


def test_scenarios_that_differ_only_in_the_future_have_one_historical_part():
    assert past_of(case(FUTURE)) == past_of(case())
    assert past_of(case({"stock.table_years": {"curve": [2001, 2002]}})) != past_of(case())


@pytest.mark.parametrize(
    "settings",
    [
        {"fleets.line.catch_weight": table([CAUGHT[9], *CAUGHT[:4]], 2000)},
        {"fleets.line.history": {"f": "f_msy"}},
        {"stock.recruitment.r0": {"catch": 500}},
        {"stock.periods": [{"first_year": 2010, "last_year": 2012, "natural_mortality": 0.5}]},
    ],
)
def test_the_historical_part_has_the_same_history(settings):
    whole = case(FUTURE | settings)
    stock, fleets = past_of(whole)
    part = whole.model_copy(update={"stock": stock, "fleets": fleets})
    first, second = (simulate(each, Streams(1, range(1))) for each in (whole, part))
    for name in ("ssb", "catch"):
        np.testing.assert_array_equal(first[name][:, :HISTORY], second[name][:, :HISTORY])


@pytest.mark.parametrize("layout", ["annual", "areas"])
def test_dynamic_ssb0_is_the_stock_that_was_never_fished(layout):
    deviations = np.exp(np.sin(np.arange(16)))
    known = {"first_year": FIRST, "values": deviations.tolist()}
    settings = {"stock.recruitment.deviations": known, "stock.initial_ratio": 0.4}
    model = operating_model_of(case(LAYOUTS[layout] | settings), Draws(Streams(1, range(2))))
    expected = plain([0] * 16, deviations=deviations)[0]
    np.testing.assert_allclose(model.dynamic_ssb0, [expected] * 2, rtol=1e-10)


def test_dynamic_ssb0_has_each_replicates_own_recruitment():
    noisy = {"stock.recruitment.sigma": 0.5, "stock.seasons": 2}
    idle = case(noisy | {"fleets.line.history": {"f": 0}, "rule.value": 0})
    streams = Streams(1, range(3))
    found = operating_model_of(case(noisy), Draws(streams)).dynamic_ssb0
    np.testing.assert_allclose(found, simulate(idle, streams)["ssb"], rtol=1e-12)
