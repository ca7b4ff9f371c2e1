"""Every performance measure, on cases worked by hand."""

import numpy as np
import pytest
from helpers.cases import QUIET, constant, run

from harvestgrid.study.performance.base import Projection
from harvestgrid.study.performance.catalogue import performance, replicate_measures, risk3
from harvestgrid.study.performance.measures.decades import DECADES

CONSTANTS = {"ssb0": 100, "ssb_msy": 40, "msy": 8, "f_msy": 0.2, "lowest_advice": 0.005}


def measures(limit=0.25, **yearly):
    """Of one replicate, after two years of history that must not count."""
    years = len(next(iter(yearly.values())))
    yearly = dict.fromkeys(("ssb", "catch", "f", "advice"), [1] * years) | yearly
    results = {name: np.array([[999, 0, *values]], float) for name, values in yearly.items()}
    results |= {name: np.array([value], float) for name, value in CONSTANTS.items()}
    return {name: x.item() for name, x in performance(Projection(results, 2, limit)).items()}


def test_every_measure_of_a_short_projection():
    found = measures(
        ssb=[50, 10, 20, 25, 29, 60, 70, 80],
        f=[0.3, 0.3, 0.1, 0.1, 0.1, 0.2, 0.3, 0.3],
        advice=[0.2, 0.1, 0.005, 0.005, 0.1, 0.1, 0.2, 0.09],
        catch=[4, 8, 2, 0, 3, 3, 6, 6],
    )
    expected = {
        "mean_ssb_ratio": 0.43,
        "min_ssb_ratio": 0.1,
        "final_ssb_ratio": 0.8,
        "final_ssb_to_ssb_msy": 2,
        "time_below_20": 1 / 8,
        "time_below_30": 4 / 8,
        "mean_f": 1.7 / 8,
        "mean_advice": 0.1,
        # The first change is from the history's zero, which counts as none.
        "mean_absolute_advice_change": (0 + 0.5 + 0.95 + 0 + 19 + 0 + 1 + 0.55) / 8,
        "time_reduced": 3 / 7,
        "time_at_minimum": 2 / 8,
        "mean_catch": 4,
        "mean_catch_to_msy": 0.5,
        "final_catch_to_msy": 0.75,
        # The change from a catch of zero is left out.
        "mean_catch_change": (1 - 0.75 - 1 + 0 + 1 + 0) / 6,
        "mean_absolute_catch_change": (1 + 0.75 + 1 + 0 + 1 + 0) / 6,
        "median_absolute_catch_change": (0.75 + 1) / 2,
        "catch_variability": (4 + 6 + 2 + 3 + 0 + 3 + 0) / 7 / 4,
        "kobe_green": 1 / 8,
        "kobe_yellow": 3 / 8,
        "kobe_orange": 3 / 8,
        "kobe_red": 1 / 8,
        "risk1": 2 / 8,
        "risk2": 1,
    }
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("ssb", "f", "colour"),
    [(41, 0.19, "green"), (39, 0.19, "yellow"), (41, 0.21, "orange"), (39, 0.21, "red")],
)
def test_kobe_quadrants(ssb, f, colour):
    found = measures(ssb=[ssb], f=[f])
    assert [name for name in found if "kobe" in name and found[name]] == [f"kobe_{colour}"]


@pytest.mark.parametrize("end", DECADES)
def test_decades_count_from_the_start_of_the_rule(end):
    years = np.arange(1, 51)
    found = measures(ssb=years, catch=2 * years)
    assert found[f"ssb_ratio_at_{end}"] == pytest.approx(end / 100)
    assert found[f"ssb_to_ssb_msy_at_{end}"] == pytest.approx(end / 40)
    assert found[f"catch_to_msy_at_{end}"] == pytest.approx(end / 4)
    assert found[f"mean_ssb_ratio_{end - 9}_{end}"] == pytest.approx((end - 4.5) / 100)
    assert found[f"mean_catch_to_msy_{end - 9}_{end}"] == pytest.approx((end - 4.5) / 4)
    assert found.keys() == replicate_measures().keys()
    assert f"ssb_ratio_at_{end}" not in measures(ssb=years[: end - 1])


def test_what_cannot_be_measured_is_not_a_number():
    def undefined(**yearly):
        return {name for name, value in measures(**yearly).items() if np.isnan(value)}

    changes = {"mean_catch_change", "mean_absolute_catch_change", "catch_variability"}
    changes.add("median_absolute_catch_change")
    assert undefined(catch=[0, 0, 0]) == changes
    assert undefined(catch=[5]) == changes | {"time_reduced"}


def test_the_three_ices_risks():
    below = np.array([[1, 1, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]], bool)
    results = dict.fromkeys(("ssb", "catch", "f", "advice"), np.where(below, 10.0, 50.0))
    results |= {name: np.full(4, value) for name, value in CONSTANTS.items()}
    projection = Projection(results, 0, 0.2)
    found = performance(projection)
    assert found["risk1"].mean() == pytest.approx(4 / 12)
    assert found["risk2"].tolist() == [1, 1, 1, 0]
    assert risk3(projection.below_limit).tolist() == [1, 1, 0, 0]


def test_each_cell_has_its_own_riskiest_year():
    cells = np.array([[[1, 0], [1, 1], [0, 0]], [[0, 1], [0, 0], [0, 0]]], bool)
    assert risk3(cells).mean(axis=-1).tolist() == [2 / 3, 1 / 3]


def test_a_stock_held_at_msy_is_green():
    settings = {"years.history": 300, "fleets.line.history.f": "f_msy", "rule": constant("f_msy")}
    found = performance(Projection(run(QUIET | settings), 300, 0.2))
    assert (found["kobe_green"], found["time_reduced"]) == (1, 0)
    assert found["mean_catch_to_msy"] == pytest.approx(1)


@pytest.mark.parametrize("sequence", [False, True])
def test_time_at_the_minimum_uses_the_rules_own_floor(sequence):
    ramp = {"kind": "ramp", "indicator": "cpue", "limit": 3, "target": 4, "min": 0.005, "max": 1}
    results = run({"rule": {"kind": "sequence", "rules": [ramp]} if sequence else ramp})
    assert performance(Projection(results, 5, 0.2))["time_at_minimum"] == 1
