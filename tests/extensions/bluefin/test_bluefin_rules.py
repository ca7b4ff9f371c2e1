"""The bluefin study's own levels, on cases worked by hand from Polacheck et al. (2003).

Unless a case says otherwise, the 2001 catch is 15,000 t and the limit in force is 10,000 t.
"""

import math
from collections import Counter
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from harvestgrid.estimation.production.fit import ProductionFit
from harvestgrid.extensions.bluefin import kalman
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.procedures.estimators.production import ProductionModel
from harvestgrid.procedures.information import Information
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

YEARS = np.arange(1952, 2023)


@cache
def rules():
    grid = expand(load_study("bluefin"))
    names = grid.factors[2].labels
    return {names[c.index[2]]: c.scenario().rule for c in grid.cells if c.index[:2] == (0, 0)}


def limit(name, year=2010, previous=10_000, ages=None, memory=None, **series):
    """Each index is 1 unless it is given, as a function of the year or for some years."""

    def read(index, years):
        given = series.get(index, {})
        values = given(YEARS) if callable(given) else [given.get(y, 1.0) for y in YEARS]
        return np.array([values])[:, years]

    rule, advice = rules()[name], np.full((1, year - 1952), 15_000.0)
    advice[:, -1] = previous
    data = Information(
        year=year,
        first_year=1952,
        history_years=50,
        decision=year - 2001,
        control=rule.control,
        previous=advice[:, -1],
        advice=advice,
        assumed=SimpleNamespace(
            managed_share=np.ones(1),
            value=np.atleast_1d,
            ages=np.arange(31.0),
            catch_weight=np.arange(31.0)[None] / 100,
        ),
        truth=None,
        memory={} if memory is None else memory,
        _lag=rule.lag,
        _indicators=rule.uses,
        _catch=advice,
        _observed=SimpleNamespace(
            delay=lambda _: 0,
            scaled=read,
            indicator=read,
            catch_at_age=lambda years: ages[:, years],
        ),
        _streams=Streams(1, range(1)),
    )
    (result,), (fell_back,) = rule.advise(data)
    assert rule.control == "catch"
    assert not fell_back
    return pytest.approx(result)


def growing(rate):
    """At that log rate in 2004-2008 only, which is what the limit for 2010 should see."""
    return lambda years: np.where(abs(years - 2006) <= 2, np.exp(rate * (years - 2006)), 9.0)


def test_there_are_79_versions_of_11_rules_and_no_two_are_alike():
    versions = {name: rule for name, rule in rules().items() if not name.startswith("hold_")}
    assert Counter(name.rpartition("_v")[0] for name in versions) == {
        **{"const": 6, "incr": 6, "decr": 8, "mean_cpue": 9, "cpue": 5, "cpue_age": 7},
        **{"stinky": 17, "fox": 4, "fox_var": 3, "kaltac": 8, "comp_fc": 6},
    }
    assert len({rule.model_dump_json() for rule in versions.values()}) == 79


def test_const():
    assert [limit(f"const_v{v}") for v in range(1, 7)] == [15e3, 0, 5e3, 10e3, 15e3, 20e3]


def test_incr():
    names = [f"incr_v{v}" for v in (1, 2, 3, 8, 15, 20)]
    assert [limit(name, 2006) for name in names] == [11125, 10000, 11500, 10000, 10500, 10000]
    assert [limit(name, 2007) for name in names] == [11125, 11125, 11500, 12250, 10500, 11000]


def test_decr():
    names = [f"decr_v{v}" for v in range(1, 9)]
    assert [limit(name) for name in names] == [8500, 7000] * 2 + [9000, 8000] * 2
    assert [rules()[name].interval for name in names] == [1, 1, 5, 5] * 2
    assert limit("decr_v2", previous=2000) == 0


@pytest.mark.parametrize(("v", "index"), [(1, "index"), (2, "index_8_plus"), (3, "index_12_plus")])
def test_mean_cpue(v, index):
    def three(values):
        return [limit(f"mean_cpue_v{v + step}", **{index: values}) for step in (0, 3, 6)]

    assert three({2008: 1.04, 2009: 5}) == [10000] * 3
    assert three({2008: 0.92}) == [9200, 10000, 10000]
    assert three({2008: 1.5}) == [12000] * 3
    assert three({2008: 0.5}) == [8000] * 3
    # The means of 2003-2007 and of 1998-2007 are 1.2 and 1.25.
    assert three({2008: 1.05, 2003: 2, 2002: 2, 1998: 1.5, 1997: 9}) == [8750, 8750, 8400]


def test_cpue():
    """10,000 (1 + 0.2 kappa slope)"""
    names = [f"cpue_v{v}" for v in (4, 5, 7, 8, 9)]
    assert [limit(n, index=growing(-0.05)) for n in names] == [9925, 9900, 9750, 9500, 9000]
    assert limit("cpue_v9", index=growing(0.2)) == 12000


def test_cpue_age():
    """10,000 + 200 kappa(4-6) + 20 kappa(8-11) - 400 kappa(12+)"""
    slopes = {
        "index_4_6": growing(0.1),
        "index_8_11": growing(0.01),
        "index_12_plus": growing(-0.2),
    }
    names = [f"cpue_age_v{v}" for v in (4, 5, 7, 9, 11, 13, 15)]
    assert [limit(n, **slopes) for n in names] == [9956, 10122, 9702, 10142, 9662, 10152.5, 9627.5]
    assert limit("cpue_age_v5") == 10000


# Section A7.1.3: the initial limit, the years of rebuilding, the cap, 2021's limit, the end target.
STINKY = {
    1: (None, 2000, 2025, 0.2, 0, None),
    2: (None, 2000, 2014, 0.2, 0, 1.25),
    3: (None, 2000, 2000, 0.2, 0, 1.05),
    4: (None, 2000, 2000, 0.2, 0, 1.25),
    **{v: (t, 2008, 2025, 0.2, 0, None) for v, t in ((5, 8000), (9, 12000), (13, 16000))},
    **{v: (t, 2008, 2014, 0.2, 0, 1.25) for v, t in ((6, 8000), (10, 12000), (14, 16000))},
    **{v: (t, 2004, 2014, 0.2, 0, 1.25) for v, t in ((7, 8000), (11, 12000), (15, 16000))},
    **{v: (t, 2004, 2014, 10, 0, 1.25) for v, t in ((8, 8000), (12, 12000), (16, 16000))},
    17: (13000, 2004, 2015, 1e6, 1e6, 1.5),
}


def plain_stinky(version, year, previous, cpue):
    initial, first, last, cap, final, target = STINKY[version]
    tac, now = previous, cpue[year - 2]
    if year < first:
        tac = initial
    elif year < 2004:  # The CPUE of 2002 is not yet seen.
        tac *= 1.1 if year <= last and now > 0.8 * cpue[1980] else 1
    elif year <= last:
        tac *= 1.1 if now > 0.8 * cpue[1980] else 0.75 if now < cpue[2002] else 1
    elif year < 2021:
        ratio = now / (target * cpue[2002])
        tac *= 1.4 if ratio > 1.1 else 0.6 if ratio < 0.9 else 1
    if year == 2021 and final:
        tac = final
    return min(max(tac, (1 - cap) * previous), (1 + cap) * previous)


@pytest.mark.parametrize("version", STINKY)
def test_stinky_follows_the_printed_procedure(version):
    # Each side of every threshold.
    levels = (0.94, 0.95, 0.99, 1.12, 1.13, 1.15, 1.16, 1.34, 1.36, 1.37, 1.38, 1.59, 1.64, 1.66)
    for year in (2003, 2004, 2007, 2008, 2014, 2015, 2016, 2020, 2021):
        for now in levels:
            cpue = {year - 2: now, 1980: 2, 2002: 1}
            for previous in (9000, 14000):
                expected = plain_stinky(version, year, previous, cpue)
                assert limit(f"stinky_v{version}", year, previous, index_weight=cpue) == expected


def test_stinky_raises_the_limit_where_both_of_its_conditions_hold():
    assert limit("stinky_v12", index_weight={2008: 0.9}) == 11000
    assert limit("stinky_v12", index_weight={2008: 0.7}) == 7500


@pytest.fixture
def fox(monkeypatch):
    """Sets the estimates, with Bmsy = 200,000 t."""

    def set_estimates(biomass, f_msy=0.1):
        fit = ProductionFit(
            *np.zeros((3, 1), int),
            shape=0,
            f_msy=np.array([f_msy]),
            capacity=np.array([200_000 * math.e]),
            biomass=np.array([[1.0, biomass]]),
            catchability=None,
            sigma=None,
        )
        monkeypatch.setattr(ProductionModel, "warm_fit", lambda *_: fit)

    return set_estimates


def test_fox(fox):
    """8,000 + 0.2 x 10,000 M, where M = beta - eta / 2."""
    fox(100_000)
    assert [limit(f"fox_v{v}") for v in (1, 4, 7, 10)] == [8600, 8200, 8900, 8500]
    fox(50_000, f_msy=0.2)  # M = 0.225 for v7, but -0.2 for v4, which counts as 0.
    assert [limit("fox_v7"), limit("fox_v4")] == [8450, 8000]
    fox(400_000)
    assert limit("fox_v1") == 12000


def test_fox_var(fox):
    """M1 is 0.75, 0.6 and 0.65. With r up by a third, M2 is 2, 2 and 3."""

    def three():
        return [limit(f"fox_var_v{v}", memory=memory) for v in (1, 3, 5)]

    memory = {}
    fox(100_000, f_msy=0.03)
    assert three() == [8450, 8360, 8390]
    fox(100_000, f_msy=0.04)
    assert three() == [9200, 8960, 9560]
    fox(20_000, f_msy=0.06)  # Past the pole, M2 is 10; M1 is 0.55, 0.28 and 0.37.
    assert three() == [9320, 8672, 8888]


def test_comp_fc(fox):
    """Fox's rule gives 4,500 t and CPUE's 11,000 t, so the limit is 10,200 - 1,300 k."""
    fox(100_000)
    limits = [limit(f"comp_fc_v{v}", index=growing(0.1)) for v in range(1, 7)]
    assert limits == [10135, 10070, 10005, 9875, 9550, 9225]


def kaltac(monkeypatch, name, year, previous, forecast):
    """From given estimates, in millions of fish.

    In 1980, A = 5 and half the adults caught are of age 10 and 0.1 t, so d = 0.05. In the newest
    year A = 2 and d = 0.0625, so the goal is A = 4. Mean R = 1, and a million fish are 15,000 t.
    """
    newest = year - 2 - 1952
    ages = np.zeros((1, len(YEARS), 31))
    ages[0, 1980 - 1952, [5, 6, 10]] = 7e5, 1e5, 1e5
    ages[0, newest, [5, 9, 10]] = 2e5, 3e5, 5e5
    adults, recruits = np.full((2, 1, newest + 3), 9.0)  # The filter starts in 1951.
    adults[0, [1980 - 1951, -2, -1]] = 5, 2, forecast
    recruits[0, -6:-1] = 0.6, 0.8, 1, 1.2, 1.4
    fit = SimpleNamespace(
        adults=adults,
        recruits=recruits,
        failed=np.array([False]),
        bounds=np.array([0]),
        status=np.array([0]),
    )
    monkeypatch.setattr(kalman, "fit_kalman", lambda *_, **__: fit)
    return limit(name, year, previous, ages=ages)


def test_kaltac(monkeypatch):
    """The line from A = 2 in 2001 to 4 in 2021 passes 2.3 in 2004. The 2002 limit is 1 million."""
    s = math.exp(-0.2)
    expected = 15_000 * (s * (s * 3.3 + 1 - 1) + 1 - 2.3)
    assert kaltac(monkeypatch, "kaltac_v1", 2003, 15_000, forecast=3.3) == expected
    assert kaltac(monkeypatch, "kaltac_v1", 2003, 15_000, forecast=1) == 12_000


@pytest.mark.parametrize(("name", "last"), [("kaltac_v6", 2006), ("kaltac_v7", 2011)])
def test_kaltac_may_rise_but_not_fall_below_the_2001_catch_at_first(monkeypatch, name, last):
    assert kaltac(monkeypatch, name, last, 16_000, forecast=9) == 19_200
    assert kaltac(monkeypatch, name, last, 16_000, forecast=1) == 15_000
    assert kaltac(monkeypatch, name, last + 1, 16_000, forecast=1) == 12_800


def test_kaltac_versions_differ_in_their_ratios():
    filters = [rules()[f"kaltac_v{v}"].estimator for v in (1, 2, 3, 4, 5, 8)]
    ratios = [(each.catchability_ratio, each.variance_ratio) for each in filters]
    assert ratios == [(1, 1), (0.5, 1), (2, 1), (1, 0.5), (1, 2), (0.1, 1)]
