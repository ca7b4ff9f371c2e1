"""A stock-recruit curve from one file of a user's package works in every model."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harvestgrid.equations.recruitment.beverton_holt import BevertonHolt
from harvestgrid.equations.stock_recruit import RecruitmentCurve, StockRecruit
from harvestgrid.foundation.parameters.numbers import Draws

CURVES = """
from typing import Annotated, Literal

import numpy as np

from harvestgrid.equations.recruitment.beverton_holt import BevertonHolt
from harvestgrid.equations.stock_recruit import RecruitmentCurve
from harvestgrid.foundation.parameters.numbers import Number, Positive, Range


class Shepherd(RecruitmentCurve):
    kind: Literal["shepherd"]
    steepness: Annotated[Number, Range(0.2, 1, open_low=True, open_high=True)]
    shape: Positive

    @staticmethod
    def relative(depletion, steepness, shape):
        b = (5 * steepness - 1) / (1 - 5 * steepness * 0.2**shape)
        return (1 + b) * depletion / (1 + b * depletion**shape)


class HockeyStick(RecruitmentCurve):
    kind: Literal["hockey_stick"]
    breakpoint: Annotated[Number, Range(0, 1, open_low=True, open_high=True)]

    @staticmethod
    def relative(depletion, breakpoint):
        return np.minimum(depletion / breakpoint, 1)
"""
# It runs in a process of its own, because a process reads the registry once.
SIMULATE = """
import pickle, sys
from pathlib import Path

from helpers.anglers import ANGLERS
from support import SCENARIO, save

import harvestgrid

BY_AGE = SCENARIO | {"observation": {}}
MODELS = {
    "annual": (BY_AGE, {}),
    "seasonal": (BY_AGE, {"stock.seasons": 2}),
    "by_length": (ANGLERS, {"fishery.f": 0.05}),
}
results = {}
for model, (scenario, changes) in MODELS.items():
    for name, curve in pickle.loads(Path("curves.pickle").read_bytes()).items():
        own = {"stock": scenario["stock"] | {"recruitment": {"r0": 1e4, **curve}}}
        level = changes | {"years.projection": 8}
        study = {"scenario": scenario | own, "factors": {"case": {"levels": {"only": level}}}}
        study |= {"seed": 1, "replicates": 3, "record": ["ssb", "recruits"]}
        cube = harvestgrid.simulate(save(study, Path("study.yaml")), {"case": "only"})
        results[model, name] = {key: each.values for key, each in cube.data_vars.items()}
Path("results.pickle").write_bytes(pickle.dumps(results))
"""
DRAWN = {"steepness": {"uniform": [0.5, 0.9]}, "sigma": 0.3}
STUDIED = {
    "beverton_holt": {"kind": "beverton_holt", **DRAWN},
    "shepherd": {"kind": "shepherd", "shape": 1, **DRAWN},
    "hockey_stick": {"kind": "hockey_stick", "breakpoint": 0.7},
}
MODELS = ["annual", "seasonal", "by_length"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("curves")
    files = {
        "my_curves/__init__.py": "",
        "my_curves/recruitment.py": CURVES,
        "my_curves-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: my-curves\nVersion: 1\n",
        "my_curves-1.dist-info/entry_points.txt": "[harvestgrid.extensions]\nmine = my_curves\n",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    (folder / "curves.pickle").write_bytes(pickle.dumps(STUDIED))
    paths = [str(folder), str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    subprocess.run([sys.executable, "-c", SIMULATE], cwd=folder, env=environment, check=True)
    return pickle.loads((folder / "results.pickle").read_bytes())


@pytest.mark.parametrize("model", MODELS)
def test_a_shepherd_curve_of_shape_one_is_beverton_holt(results, model):
    shepherd, expected = results[model, "shepherd"], results[model, "beverton_holt"]
    assert len(set(expected["f_msy"])) == 3
    for name in ("ssb", "recruits", "f_msy", "msy", "ssb_msy"):
        assert_allclose(shepherd[name], expected[name], rtol=1e-7, err_msg=name)


@pytest.mark.parametrize("model", MODELS)
def test_recruitment_follows_a_hockey_stick_and_msy_is_at_its_breakpoint(results, model):
    """Yield per recruit still rises at an SPR of 70%, and any higher F crashes the stock."""
    run = results[model, "hockey_stick"]
    depletion = run["ssb"][:, :-1] / run["ssb0"][:, None]
    assert_allclose(run["recruits"][:, 1:], 1e4 * np.minimum(depletion / 0.7, 1), rtol=1e-12)
    assert_allclose(run["ssb_msy"] / run["ssb0"], 0.7, rtol=1e-7)


class Depensatory(RecruitmentCurve):
    @staticmethod
    def relative(depletion, half):
        return (1 + half**2) * depletion**2 / (half**2 + depletion**2)


def test_the_higher_of_two_equilibria_is_found_with_its_slope():
    """Depletion d solves d^2 - a SPR d + half^2 = 0, with a = 1 + half^2, and R / R0 = d / SPR."""
    curve, spr = StockRecruit(Depensatory, {"half": np.array([0.2])}), np.array([1, 0.6, 0.4])
    root = np.sqrt(1.04**2 - 4 * 0.04 / spr**2)
    assert_allclose(curve.equilibrium(spr), (1.04 + root) / 2, rtol=1e-12)
    slope = curve.equilibrium(spr + 1e-30j).imag / 1e-30
    assert_allclose(slope, 0.08 / (spr**3 * root), rtol=1e-6)
    assert curve.equilibrium(np.array([0.38])) < 0


def test_a_curve_that_misses_the_unfished_point_is_refused():
    class TooHigh(RecruitmentCurve):
        @staticmethod
        def relative(depletion):
            return 2 * depletion / (0.5 + depletion)

    with pytest.raises(ValueError, match="TooHigh must give R / R0 = 1"):
        TooHigh(r0=1).drawn(Draws())


def test_a_curve_without_density_dependence_is_refused():
    class Proportional(RecruitmentCurve):
        @staticmethod
        def relative(depletion):
            return depletion

    with pytest.raises(ValueError, match="grows without limit"):
        Proportional(r0=1).drawn(Draws()).equilibrium(np.array([1.1]))


def test_a_curve_that_inherits_anothers_equilibrium_is_refused():
    class Segmented(BevertonHolt):
        @staticmethod
        def relative(depletion, steepness):
            return np.minimum(depletion * steepness / 0.2, 1)

    with pytest.raises(ValueError, match="'equilibrium' that is not that of its 'relative'"):
        Segmented(kind="beverton_holt", r0=1, steepness=0.6).drawn(Draws())


def test_a_curve_that_gives_negative_recruitment_is_refused():
    class Steep(RecruitmentCurve):
        @staticmethod
        def relative(depletion):
            return 2 * depletion - 1

    with pytest.raises(ValueError, match="Steep gives negative or missing recruitment"):
        Steep(r0=1).drawn(Draws())
