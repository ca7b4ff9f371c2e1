"""Biology and selectivity that differ by age and by year."""

import numpy as np
import pytest
from helpers.cases import assert_follows, assert_mean, run
from numpy.testing import assert_allclose, assert_array_equal
from plain import stock as plain
from plain.stock import quiet
from scipy import stats
from support import scenario_with

from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.closed_loop.assumed_biology import operating_model_of


def weights(linf=1, k=1):
    return 1e-5 * (100 * linf * (1 - np.exp(-0.3 * k * (plain.AGES + 0.5)))) ** 3


def assert_projects(found, **keys):
    expected = plain.project(found["fleet_f"], **keys)
    for name in ("ssb", "fleet_catch"):
        assert_allclose(found[name], expected[name], rtol=1e-10)


def test_mortality_at_age():
    m = np.linspace(0.6, 0.15, 12)
    found = quiet({"stock.natural_mortality": m.tolist(), "rule": plain.limit(900)})
    assert_projects(found, m=m)
    assert_allclose(found["catch"][5:], 900)


@pytest.mark.parametrize("of", ["natural_mortality", "recruitment", "weight", "linf", "k"])
def test_a_trend_and_a_step_multiply(of):
    changes = [
        {"of": of, "times": 0.6, "first_year": 2003, "last_year": 2006},
        {"of": of, "times": 1.5, "first_year": 2012},
    ]
    times = np.array([1, 1, 1, 0.9, 0.8, 0.7] + [0.6] * 6 + [0.9] * 8)
    expected = {
        "natural_mortality": {"mortality": times},
        "recruitment": {"regime": times},
        "weight": {"weights": times[:, None] * plain.WEIGHT},
        "linf": {"weights": weights(linf=times[:, None])},
        "k": {"weights": weights(k=times[:, None])},
    }
    assert_projects(quiet({"years.first": 2000, "stock.changes": changes}), **expected[of])


@pytest.mark.parametrize("year", [None, 2007, 2008])
def test_msy_is_that_of_the_reference_year(year):
    times = {"natural_mortality": 1.2, "recruitment": 0.7, "linf": 0.9}
    changes = [{"of": of, "times": x, "first_year": 2008} for of, x in times.items()]
    settings = {"years.first": 2000, "stock.changes": changes, "fishing.reference_year": year}
    found = quiet(settings | {"rule.value": "f_msy"})
    biology = {"m": 0.3, "regime": 0.7, "weight": weights(linf=0.9)} if year == 2008 else {}
    best = plain.f_msy(**biology)
    ssb, (catch,) = plain.settled([best], **biology)
    assert_allclose([found[x] for x in ("f_msy", "ssb_msy", "msy")], [best, ssb, catch], 1e-6)
    assert_allclose(found["advice"][5:], plain.f_msy(), rtol=1e-6)
    assert_allclose(found["ssb0"], plain.curve()[0])


@pytest.mark.parametrize("link", ["all_ages", "first_age"])
def test_selectivity_noise(link):
    noise = {"sigma": 0.4, "year_correlation": 0.7, "age_correlation": 0.5, "years_link": link}
    scenario = scenario_with({"fleets.line.selectivity_noise": noise})
    model = operating_model_of(scenario, Draws(Streams(1, range(6000))))
    now, later = (model.biology_in(y).selectivity / plain.SELECTIVITY["line"] for y in (6, 7))
    assert_mean(now, 1)
    assert_follows(np.log(now[:, 5]), stats.norm(-0.08, 0.4))
    x, y = ((np.log(each) + 0.08) / 0.4 for each in (now, later))
    assert_mean(x[:, 1:] * x[:, :-1], 0.5)
    assert_mean(x[:, 2:] * x[:, :-2], 0.25)
    assert_mean(x * y, 0.7 if link == "all_ages" else 0.7 * 0.25 ** np.arange(12))


def test_the_calendar_only_names_the_years():
    def first_year(first):
        index = {"sigma": 0.2, "first_year": first + 1}
        ratio = {"kind": "ratio", "indicator": "index", "baseline": {"ending": first + 3}}
        rules = [{"kind": "wave", "value": 0.1}, ratio]
        scale = {"first_year": first + 1, "last_year": first + 2}
        settings = {
            "years.first": first,
            "stock.changes": [{"of": "k", "times": 0.9, "first_year": first + 6}],
            "fishing.reference_year": first + 7,
            "fleets.line.history": {"catch": {"first_year": first, "values": [9, 8, 7, 6, 5]}},
            "fleets.line.effort_creep": 0.05,
            "fleets.line.selectivity_noise": {"sigma": 0.2},
            "observation": {"indices": {"index": index}, "age_sigma": 0.2, "scale": scale},
            "rule": {"kind": "phases", "rules": rules, "until": [first + 9]},
        }
        return run(settings, 3, ["mean_length_from_ages", "cpue"])

    counted, dated = first_year(1), first_year(1987)
    assert not dated["fallbacks"].any()
    for name, values in counted.items():
        assert_array_equal(values, dated[name], name)
