"""How well indicators and the multi-fleet production model follow the truth."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers.logbooks import CAPACITY, GROWTH, logbooks
from scipy import stats
from support import SCENARIO, scenario_with

from harvestgrid.extensions.indicators.analyses.tracking import Tracking
from harvestgrid.extensions.swordfish.analyses.fleet_fits import FleetFits
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.analysis.base import CellData

MODEL = {"kind": "fleet_production", "control": "effort"}


def cell_of(scenario, **values):
    streams = Streams(1, range(len(next(iter(values.values())))))
    return CellData({}, "", "", streams, lambda: scenario, values.__getitem__, dict)


def test_refits_recover_a_known_stock_in_the_years_that_each_decision_saw():
    catch, effort, start, mean = logbooks(replicates=2)
    effort[1] = 0
    rule = MODEL | {"initial": 1, "interval": 3, "lag": 2}
    scenario = scenario_with({"years": {"history": 22, "projection": 10}, "rule": rule})
    truth = np.array([2 * mean, 9 * mean])
    cell = cell_of(scenario, fleet_catch=catch, fleet_effort=effort, exploitable_biomass=truth)
    tables = FleetFits(kind="fleet_fits").run([cell]).tables
    (summary,) = tables["summary"]
    found = [summary[name] for name in ("fits", "accepted", "biomass_ratio")]
    assert found == pytest.approx([6, 0.5, 0.5], rel=1e-5)
    status = start[[24, 27, 30]].mean() / (CAPACITY / 2)
    assert {row["quantity"]: row["mean"] for row in tables["estimates"]} == pytest.approx(
        {"r": GROWTH, "k": CAPACITY, "msy": GROWTH * CAPACITY / 4, "b_over_b_msy": status}, rel=1e-5
    )
    estimated = {r["year"]: r["biomass"] for r in tables["biomass"] if r["line"] == "estimated"}
    assert estimated == pytest.approx({year: mean[year - 1] for year in (24, 27, 30)}, rel=1e-5)


@pytest.mark.parametrize(("area", "interval"), [(None, 1), ("b", 4)])
def test_correlations_agree_with_scipy(area, interval):
    ssb, noise, other = np.random.default_rng(1).normal(size=(3, 4, 20)).cumsum(axis=-1)
    cpue = ssb + noise
    cpue[3] = 0.1
    scenario = SimpleNamespace(years=scenario_with().years, axes=(("area", ("a", "b")),))
    biomass = {"area_ssb": np.stack([other, ssb], axis=-1)} if area else {"ssb": ssb}
    analysis = Tracking(kind="tracking", indicators=("cpue",), area=area, interval=interval)
    level, trend = analysis.run([cell_of(scenario, cpue_ratio=cpue, **biomass)]).tables[
        "correlations"
    ]

    def slopes(x):
        return [stats.linregress(range(5), x[t - 5 : t]).slope for t in range(6, 21, interval)]

    for row, form in (level, lambda x: x[5:]), (trend, slopes):
        r = np.array([stats.pearsonr(form(cpue[i]), form(ssb[i]))[0] for i in range(3)])
        found = [row[name] for name in ("r", "r_squared", "min", "max", "missing")]
        assert found == pytest.approx([r.mean(), (r**2).mean(), r.min(), r.max(), 1])


@pytest.mark.parametrize(
    ("keys", "message"), [({"area": "north"}, "north"), ({"years": 19}, "under 3 trends")]
)
def test_refusals(keys, message):
    with pytest.raises(Invalid, match=message):
        Tracking(kind="tracking", indicators=("cpue",), **keys).check(scenario_with())


def test_in_a_study_the_refits_are_those_that_the_rule_made(analysed):
    rule = MODEL | {"initial": 0.2, "max_change": 0.3, "estimator": {"plausible_r": [0.3, 1]}}
    study = analysed(
        {
            "name": "fits",
            "replicates": 6,
            "scenario": SCENARIO | {"years": {"history": 15, "projection": 10}, "rule": rule},
            "record": ["standard", "fleets"],
            "analyses": {"fits": {"kind": "fleet_fits", "truth": "ssb"}},
        }
    )
    summary = study.table("fits", "summary").iloc[0]
    assert summary.fits == 54 and 0 < summary.accepted < 1
    assert study.cube.fallbacks.sum().values == pytest.approx(54 * (1 - summary.accepted))
