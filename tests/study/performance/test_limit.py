"""The risks' limit as a weight, or as a multiple of a reference point."""

import numpy as np
import pytest
from support import cubes, in_process, save, small_study

import harvestgrid as hg
from harvestgrid.foundation.errors import InputError

DRAWN = {"stock.recruitment.r0": {"uniform": [7000, 13000]}}


def study(limit, **keys):
    factors = {"size": {"levels": {"drawn": DRAWN}}, "rule": small_study()["factors"]["rule"]}
    return small_study(performance={"limit": limit}, factors=factors, **keys)


def check(measures, trajectories, limit):
    below = (trajectories.ssb < limit).isel(year=slice(5, None))
    assert 0.05 < below.mean() < 0.95
    np.testing.assert_allclose(measures.risk1, below.mean("year"))
    np.testing.assert_allclose(
        measures.risk3.mean("replicate"), below.mean("replicate").max("year")
    )


def test_a_limit_in_weight_reaches_the_cubes_and_the_report(tmp_path):
    in_process("run", save(study({"ssb": 45000}), tmp_path / "small.yaml"), cwd=tmp_path)
    trajectories, measures = cubes(tmp_path / "results/small")
    check(measures, trajectories, 45000)
    check(hg.performance(trajectories), trajectories, 45000)
    as_share = hg.performance(trajectories, limit=0.3)
    check(as_share, trajectories, 0.3 * trajectories.ssb0)
    assert "risk_limit_unit" not in as_share.attrs
    page = (tmp_path / "results/small/report.html").read_text()
    assert "Risk of SSB below 45,000<" in page and "median limit" in page


def test_a_limit_may_be_a_multiple_of_each_replicates_ssb_at_msy():
    trajectories = hg.simulate(study({"times": 0.9, "of": "ssb_msy"}))
    check(hg.performance(trajectories), trajectories, 0.9 * trajectories.ssb_msy)
    check(hg.performance(trajectories, limit={"ssb": 45000}), trajectories, 45000)
    with pytest.raises(InputError, match="a weight above 0"):
        hg.performance(trajectories, limit={"ssb": -1})


def test_tuning_meets_a_risk_against_a_limit_in_weight():
    aim = {"where": {"rule": "fixed"}, "parameter": "rule.value", "between": [0.01, 0.6]}
    tuned = hg.simulate(
        study({"ssb": 45000}, tuning=[aim | {"measure": "risk1", "target": 0.5}], replicates=200)
    )
    # The standard error of a mean of 200 shares is at most 0.035, in the tuning and again here.
    risk = (tuned.ssb.sel(rule="fixed") < 45000).isel(year=slice(5, None)).mean()
    assert float(risk) == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        (3000, r"\{ssb: 3000\}"),
        ({"blim": 3000}, "ssb: WEIGHT"),
        ({"times": 2, "of": "ssb0"}, "at most 1"),
    ],
)
def test_an_unclear_limit_is_refused(limit, message):
    with pytest.raises(InputError, match=message):
        hg.build_study(study(limit))
