"""Checking that every scenario and replicate of a study gives the same advice on real data."""

from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Booleans
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.study.advice.data_layout import ManagedScenario
from harvestgrid.study.advice.dependence import PLACEHOLDER_ROWS, MissingInputAnalysis, agree
from harvestgrid.study.advice.exceptional_circumstances import MOST_RUNS
from harvestgrid.study.advice.observed_series import AdviceRequest, ObservedSeries
from harvestgrid.study.advice.replay import ReplayedDecision
from harvestgrid.study.advice.support import data_layout
from harvestgrid.study.advice.tested_procedure import TestedProcedure


class AgreedDecision(NamedTuple):
    """A decision that depends on no missing input, and on no choice of scenario or replicate."""

    scenario: ManagedScenario
    observations: ObservedSeries
    analysis: MissingInputAnalysis
    decision: ReplayedDecision
    own_known: Booleans
    """The years in which the rule's own advice depends on no missing input."""
    in_force_known: Booleans
    """The years in which the advice in force depends on no missing input."""


def _refuse_drawn(decision: ReplayedDecision, median: bool) -> None:
    """Raise `InputError` if the advice differs between replicates."""
    outcome = decision.outcome
    if np.isclose(outcome, outcome[0], rtol=1e-9, atol=0).all():
        return
    advice = decision.advice
    span = f"from {advice.min():.6g} to {advice.max():.6g} in {len(advice)} replicates"
    if median:
        raise InputError(
            f"the rule draws random numbers, so the advice runs {span}: give --replicate"
        )
    raise InputError(
        f"the advice depends on values that the study draws for each replicate, and runs {span}. "
        "Choose --median for their medians, or --replicate N for one replicate's. Better, fix what "
        "the manager assumes under 'assumed', and test that rule"
    )


def _draws_differ(decision: ReplayedDecision) -> bool:
    """Return whether any step on the way to the advice differs between replicates."""
    values = (np.ravel(value) for _, value in decision.working)
    return any(x.dtype == float and not agree(x, x[:1]).all() for x in values)


def agreed_decision(
    tested: TestedProcedure, request: AdviceRequest, replicate: int | None, median: bool
) -> AgreedDecision:
    """Return the first scenario's decision, or raise `InputError` if another disagrees."""
    seed, grid = tested.grid.study.spec.seed, tested.grid
    rows = range(PLACEHOLDER_ROWS) if replicate is None else range(replicate, replicate + 1)
    first, seen = None, set()
    for cell in tested.cells:
        scenario = tested.scenario(cell)
        management = [each for each in cell.sections if each[0] in ("years", "observation", "rule")]
        layout = data_layout(scenario)
        columns = [layout.series, layout.compositions, layout.managed]
        alike = to_json([management, cell.upstream, columns])
        if alike in seen:
            continue
        observations = ObservedSeries(request, layout)
        analysis = MissingInputAnalysis(observations, seed, median)
        known, decision = analysis.check(rows), analysis.run(rows)
        _refuse_drawn(decision, median)
        replicates = range(min(grid.study.spec.replicates, MOST_RUNS))
        if replicate is None and len(replicates) > PLACEHOLDER_ROWS and _draws_differ(decision):
            # A cap or a dead band may hide the draws of the first replicates, and not of the rest.
            _refuse_drawn(analysis.run(replicates), median)
        # Without the assumed biology, scenarios that differ only in the stock give one advice.
        if not decision.operating_model.assumed.used:
            seen.add(alike)
        first = first or AgreedDecision(scenario, observations, analysis, decision, *known)
        one, other = first.decision.outcome[0], decision.outcome[0]
        if one.shape != other.shape or not np.allclose(one, other, rtol=1e-9, atol=0):
            pairs = zip(grid.factors, tested.cells[0].index, cell.index, strict=True)
            differing = " ".join(f"--cell {f.name}=LEVEL" for f, a, b in pairs if a != b)
            raise InputError(
                "the scenarios do not agree on what the manager assumes or sees. The advice is\n"
                f"  {one[0]:.6g} with {grid.describe(tested.cells[0].index)}\n"
                f"  {other[0]:.6g} with {grid.describe(cell.index)}\n"
                f"Choose with {differing}. Better, fix it under 'assumed', and test that rule"
            )
    assert first
    return first
