"""Telling cycles from slow convergence, in made-up series and on the age-structured engine."""

import math

import numpy as np
import pytest
from support import RULES, SCENARIO, scenario_with

from harvestgrid.extensions.stability import long_run
from harvestgrid.extensions.stability.analyses.cycles import Cycles
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.analysis.base import CellData

TIME = np.arange(1, 601)
WAVE = np.sin(2 * np.pi * TIME / 17.3)


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (0.4 + 0.1 * WAVE, "cycles"),
        (0.4 + 0.1 * (-1) ** TIME, "cycles"),
        (0.4 + 0.1 * (1 + np.exp(-TIME / 30)) * WAVE, "cycles"),
        (0.4 + 1e-8 * np.exp(TIME / 100) * WAVE, "cycles"),
        (0.4 + 0.1 * np.exp(-TIME / 30) * WAVE, "settled"),
        (0.4 + 0.1 * np.exp(-TIME / 300) * WAVE, "still converging"),
        (0.4 + 0.1 * np.exp(-TIME / 10_000) * WAVE, "still converging"),
        (0.4 + 0.1 * WAVE / np.sqrt(TIME), "still converging"),
        (0.4 + 1 / TIME, "still converging"),
        (0.4 - 1e-4 * TIME, "still converging"),
        (np.exp(-TIME / 50), "collapses"),
    ],
)
def test_made_up_series(series, expected):
    assert long_run.BEHAVIOURS[long_run.behaviour(series)] == expected


def test_chaos_is_not_taken_for_convergence():
    x, series = np.linspace(0.1, 0.9, 200), []
    for _ in range(3000):
        x = 3.9 * x * (1 - x)
        series.append(x)
    assert (long_run.behaviour(np.array(series).T) == long_run.CYCLES).all()


def test_the_period_of_a_wave():
    assert long_run.period(0.4 + 0.1 * WAVE) == pytest.approx(17.3, abs=0.05)


def test_a_drift_is_pointed_out_and_is_not_the_period():
    drifting = 0.4 + 0.005 * WAVE + 2e-4 * TIME
    assert long_run.period(drifting) == pytest.approx(17.3, abs=0.05)
    assert long_run.drifts(drifting)
    assert not long_run.drifts(0.4 + 0.1 * WAVE)


def judged(settings):
    scenario = scenario_with(settings)
    cell = CellData({}, "", "", Streams(1, range(8)), lambda: scenario, None, None)
    return Cycles(kind="cycles", years=300).run([cell]).tables["summary"][0]


def own_rule(folder, body):
    (folder / "rule.py").write_text(f"def advise(data):\n    return {body}\n")
    return {"rule": {"kind": "custom", "file": str(folder / "rule.py"), "function": "advise"}}


def test_a_noisy_scenario_settles_at_the_equilibrium_of_its_medians():
    """Beverton-Holt at 40% of spawners per recruit: SSB / SSB0 = (1.6 h - 1 + h) / (5 h - 1)."""
    row = judged(
        {
            "stock.recruitment.steepness": {"uniform": [0.5, 0.9]},
            "fleets.line.implementation_sigma": 0.3,
            "fleets.line.effort_creep": 0.02,
        }
    )
    assert row["behaviour"] == "settled"
    assert row["ssb_ratio_min"] == pytest.approx((1.6 * 0.7 - 0.3) / 2.5)
    assert row["note"] == "effort creep is left out"


def test_observation_noise_does_not_reach_the_rule():
    assert judged({"rule": RULES["cpue"]})["behaviour"] == "settled"


def test_a_narrow_ramp_with_late_data_cycles():
    ramp = {"limit": "spr38", "max": 0.6, "min": 0.005, "lag": 3}
    assert judged({"rule": RULES["cpue"] | ramp})["behaviour"] == "cycles"


def test_the_period_and_amplitude_of_a_forced_cycle(tmp_path):
    row = judged(own_rule(tmp_path, "0.3 if data.year % 8 < 4 else 0.1"))
    assert row["behaviour"] == "cycles"
    assert row["advice_amplitude"] == pytest.approx(0.2)
    for name in ("ssb_ratio", "catch_to_msy", "advice"):
        assert row[f"{name}_period"] == pytest.approx(8, abs=0.05)


def test_too_much_fishing_collapses():
    assert judged({"rule.value": 3})["behaviour"] == "collapses"


def test_a_fishery_that_closes_for_good_is_pointed_out():
    row = judged({"rule": RULES["cpue"] | {"limit": 0.95, "target": 0.99}})
    assert row["ssb_ratio_min"] == pytest.approx(1)
    assert "the fishery ends closed" in row["note"]


def test_a_rule_that_fails_after_the_study_ends_gives_a_row(tmp_path):
    years = sum(SCENARIO["years"].values())
    row = judged(own_rule(tmp_path, f"([0.1] * {years})[data.year - 1]"))
    assert row["behaviour"] == "failed"
    assert f"failed in year {years + 1}" in row["note"]
    assert math.isnan(row["cycles"])


def test_a_history_that_leaves_no_room_gives_a_row():
    assert "history leaves" in judged({"years.history": 1900})["note"]
