"""Any estimator serves any rule that it can inform, and a pair that cannot work is refused."""

import subprocess
import sys

import numpy as np
import pytest
from helpers.cases import run
from numpy.testing import assert_allclose, assert_array_equal
from procedures.test_model_rules import CATCH, F_MSY, KALMAN, K, index_of, information, project
from pydantic import ValidationError
from support import save, scenario_with, small_study

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.procedures.catalogue import AnyRule

SCHAEFER = {"kind": "production", "model": "schaefer"}
INDEX = {"kind": "index", "indicator": "index"}
FLEETS = {"kind": "fleet_schaefer"}
FILTER = {"kind": "kalman"} | KALMAN["estimator"]
SURVEYED = {"observation.indices": {"index": {"of": "ssb", "sigma": 0.2}}}

# The noise-free Schaefer stock of the other tests, at the start of the year being set.
BIOMASS = project(1)[-1]
DEPLETION = BIOMASS / K


def catch_limit(**keys):
    rule = validate_as(AnyRule, {"control": "catch", "estimator": SCHAEFER} | keys)
    (advice,), (fell_back,) = rule.advise(information(rule, CATCH, index_of(project(1))))
    assert not fell_back
    return advice


@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize(
    ("limit", "target", "share"),
    [
        (0.1, 0.2, 1),
        (0.1, 0.9, (DEPLETION - 0.1) / 0.8),
        ("msy", 0.9, (DEPLETION - 0.5) / 0.4),
        (0.85, 0.9, 0),
    ],
)
def test_a_hockey_stick_on_a_production_model(limit, target, share, lag):
    """With a longer lag the last catches are unseen, but they equal the advice that it projects."""
    assert 0.5 < DEPLETION < 0.85
    advice = catch_limit(kind="hockey_stick", limit=limit, target=target, lag=lag)
    assert advice == pytest.approx(share * F_MSY * BIOMASS, rel=1e-3)


def test_forty_ten_on_a_production_model_is_a_line_in_catch():
    advice = catch_limit(kind="forty_ten", target=0.9, f={"times": 0.5, "of": "f_msy"})
    at_target = 0.5 * F_MSY * 0.9 * K
    assert advice == pytest.approx(at_target * (DEPLETION - 0.1) / 0.8, rel=1e-3)


def test_the_constraints_follow_whichever_estimator_and_rule():
    assert catch_limit(kind="hockey_stick", max_change=0.1) == pytest.approx(1.1 * CATCH[-1])


@pytest.mark.parametrize("kind", ["hockey_stick", "forty_ten"])
def test_an_indicator_is_short_for_the_index_estimator(kind):
    rule = {"kind": kind, "control": "catch", "target": "msy"}
    short, spelt_out = (
        run(SURVEYED | {"rule": rule | keys}, replicates=3)["advice"]
        for keys in ({"indicator": "index"}, {"estimator": INDEX})
    )
    assert_array_equal(short, spelt_out)


def test_a_rule_has_its_usual_estimator_if_no_kind_is_given():
    usual, named = (
        validate_as(AnyRule, {"kind": "production_rate", "estimator": estimator})
        for estimator in ({"model": "schaefer"}, SCHAEFER)
    )
    assert usual == named


@pytest.mark.parametrize("estimator", [SCHAEFER, FLEETS | {"plausible_r": [0, 2]}])
@pytest.mark.parametrize(
    "rule",
    [
        {"kind": "hockey_stick"},
        {"kind": "forty_ten", "control": "catch"},
        {"kind": "production_rate", "control": "catch"},
        {"kind": "production_ramp", "gain": 0.5},
        {"kind": "fleet_production", "control": "effort", "method": "catch_rate"},
    ],
    ids=lambda rule: rule["kind"],
)
def test_each_production_model_informs_each_rule_in_the_closed_loop(rule, estimator):
    history = {"f": [0.05] * 3 + [0.5] * 9 + [0.05] * 8}
    settings = {
        "years": {"history": 20, "projection": 3},
        "fleets.line.history": history,
        "stock.recruitment.sigma": 0,
        "observation": {"indices": {"index": {"sigma": 0.02}}},
        "rule": rule | {"estimator": estimator, "fallback": "error"},
    }
    assert (run(settings, replicates=2)["advice"][:, 20:] > 0).all()


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (
            {"kind": "hockey_stick", "estimator": FILTER},
            "needs an estimate of biomass and depletion, but the kalman estimator gives only the "
            "numbers of recruits and adults. Choose from: catch_at_age, fleet_schaefer, index, "
            "production, shortcut, state_space_production",
        ),
        ({"kind": "production_rate", "estimator": INDEX}, "needs a fitted production curve"),
        (KALMAN | {"estimator": SCHAEFER}, "needs the numbers of recruits and adults"),
        (
            {"kind": "fleet_production", "control": "effort", "estimator": SCHAEFER},
            "needs a production curve with the catchability of each fleet",
        ),
        ({"kind": "forty_ten", "estimator": SCHAEFER, "f": "f_spr45"}, "has no ages"),
        ({"kind": "forty_ten", "estimator": SCHAEFER, "f": 0.2}, "not on the scale"),
        ({"kind": "forty_ten", "estimator": SCHAEFER, "target": "spr40"}, "estimates B / K"),
        ({"kind": "forty_ten", "estimator": SCHAEFER, "target": 4000}, "estimates B / K"),
        ({"kind": "forty_ten", "estimator": INDEX, "indicator": "index"}, "exactly one of"),
        ({"kind": "forty_ten"}, "exactly one of"),
        ({"kind": "forty_ten", "estimator": {"model": "fox"}}, "'kind' is missing"),
    ],
)
def test_a_pair_that_cannot_work_is_refused_with_the_cause(rule, message):
    with pytest.raises(ValidationError, match=message):
        validate_as(AnyRule, rule)


@pytest.mark.parametrize(
    ("settings", "estimator", "message"),
    [
        ({"years.history": 0, "fleets.line.history": None}, FLEETS, "needs a history"),
        ({"observation.indices": {"index": {"of": "biomass"}}}, INDEX, "to be of 'ssb'"),
    ],
)
def test_an_estimator_checks_the_scenario_under_any_rule(settings, estimator, message):
    with pytest.raises(InputError, match=message):
        scenario_with(settings | {"rule": {"kind": "forty_ten", "estimator": estimator}})


NEW_ESTIMATOR = """
from typing import Literal
import numpy as np
from harvestgrid.procedures.estimators.base import BiomassEstimate, Estimator

class Guess(Estimator):
    kind: Literal["guess"]
    depletion: float

    def estimate(self, data):
        ones = np.ones(len(data.previous))
        usable = np.array(data.replicates) != 1
        return BiomassEstimate(biomass=ones, depletion=self.depletion * ones, usable=usable)
"""
# Stands for a new file in estimators/.
WITH_IT = """
import sys
import numpy as np
import harvestgrid.procedures.estimators

harvestgrid.procedures.estimators.__path__.append(sys.argv[1])
results = harvestgrid.simulate(harvestgrid.load_study(sys.argv[2]), replicates=2)
np.save(sys.argv[3], results["advice"].values[..., -1].reshape(2, 2))
"""


def test_a_new_estimator_needs_one_file(tmp_path):
    """At a depletion of 0.25 the ramp is at a half, and the 40-10 multiplier 0.5 x 0.4 / 0.25."""
    (tmp_path / "guess.py").write_text(NEW_ESTIMATOR)
    keys = {"f": 0.2, "fallback": 0.03, "estimator": {"kind": "guess", "depletion": 0.25}}
    levels = {kind: {"rule": {"kind": kind} | keys} for kind in ("hockey_stick", "forty_ten")}
    study = save(small_study(factors={"rule": {"levels": levels}}), tmp_path / "study.yaml")
    command = [sys.executable, "-c", WITH_IT, tmp_path, study, tmp_path / "advice.npy"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert_allclose(np.load(tmp_path / "advice.npy"), [[0.1, 0.03], [0.16, 0.03]])
