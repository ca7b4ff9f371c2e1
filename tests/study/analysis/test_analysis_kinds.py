"""What every kind of analysis shares."""

import pytest
from pydantic import ValidationError

from harvestgrid.foundation.parameters.section import validate_as
from harvestgrid.study.analysis.catalogue import ANALYSES, AnyAnalysis
from harvestgrid.study.scenario.kinds import scenario_kinds

SLOPES = {"kind": "marginal_yield", "slopes": [0.1]}
MEAN_LENGTH = {"mean_length_at": "f_msy"}


@pytest.mark.parametrize(
    ("settings", "kinds"),
    [
        ({"kind": "contrast"}, {"by_age", "by_length"}),
        ({"kind": "statistics", "measures": {"x": "risk1"}}, {"by_age", "by_length"}),
        ({"kind": "ratings", "by": "rule", "measures": {"x": "risk1"}}, {"by_age", "by_length"}),
        ({"kind": "statistics", "measures": {"x": "risk1", "y": MEAN_LENGTH}}, {"by_age"}),
        ({"kind": "status"}, {"by_age"}),
        ({"kind": "estimators"}, {"trial"}),
    ],
)
def test_the_scenarios_that_an_analysis_suits(settings, kinds):
    analysis = validate_as(AnyAnalysis, settings)
    assert {name for name, kind in scenario_kinds().items() if analysis.suits(kind)} == kinds


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "catch_at_age_error", "alphas": [1], "pool": ["x"]}, "nothing can be pooled"),
        (SLOPES | {"where": {"steepness": 0.5}}, "uses no cells"),
        (SLOPES | {"by": "steepness"}, "uses no cells"),
        (SLOPES | {"pool": ["steepness"]}, "uses no cells"),
    ],
)
def test_a_key_that_would_be_ignored_is_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        validate_as(AnyAnalysis, settings)


def test_every_kind_says_what_it_is():
    assert all(vars(each)["__doc__"] for each in ANALYSES.kinds.values())
