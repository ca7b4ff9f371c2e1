"""One year's advice from a tested procedure and a fishery's files, with the steps to it."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.operating_model.observation.settings import ReferenceYears
from harvestgrid.study.advice.agreement import AgreedDecision, agreed_decision
from harvestgrid.study.advice.data_layout import ROUNDING, year_ranges
from harvestgrid.study.advice.dependence import agree
from harvestgrid.study.advice.exceptional_circumstances import ExceptionalCircumstances
from harvestgrid.study.advice.observed_series import AdviceRequest, ObservedSeries
from harvestgrid.study.advice.replay import ReplayedDecision
from harvestgrid.study.advice.tested_procedure import TestedProcedure


def _number(value: Any) -> float | None:
    first = float(np.ravel(value)[0])
    return first if np.isfinite(first) else None


def _steps(agreed: AgreedDecision) -> list[dict[str, Any]]:
    """Return the decision's intermediate values, with None for any that depends on a gap."""
    analysis, decision = agreed.analysis, agreed.decision
    gaps = [each for each in analysis.missing if each.gaps]
    typical, varied = (analysis.run(), analysis.run(varied=gaps)) if gaps else (decision, decision)
    steps = [("the advice in force", decision.data.previous), *decision.working]
    pairs = zip(
        [("the advice in force", typical.data.previous), *typical.working],
        [("the advice in force", varied.data.previous), *varied.working],
        strict=False,
    )
    unsure = {a for (a, x), (b, y) in pairs if a == b and not agree(x, y).all()}
    if not agreed.in_force_known[-2:].all():
        unsure.add("the advice in force")
    return [
        {"name": name, "value": None if name in unsure else _number(value)} for name, value in steps
    ]


def _data(observations: ObservedSeries, decision: ReplayedDecision) -> dict[str, Any]:
    """Return what the decision read of each indicator, and the catches that it could see."""
    observed, found = decision.operating_model.observed, {}
    for name, steps in observed.read.items():
        scale, used = (
            observations.layout.scale_of(name),
            np.isin(range(len(observations.series[name])), [*steps]),
        )
        description = (
            "not scaled" if name not in observations.unfished else "its stated unfished value"
        )
        if isinstance(scale, ReferenceYears):
            span = range(
                scale.first_year + observations.shift, scale.last_year + observations.shift + 1
            )
            known = set(span).intersection(
                observations.years_at(~np.isnan(observations.series[name]))
            )
            description = f"its mean in {year_ranges(known or span)}"
        values, divisor = observations.series[name][used], observed.divisors[name][0]
        found[name] = {
            "years": observations.years_at(used),
            "values": list(map(_number, values)),
            "scaled_by": description,
            "divisor": _number(divisor),
            "scaled": list(map(_number, values / divisor)),
        }
    catch = observations.series["catch"]
    seen = (np.arange(len(catch)) < decision.data.catch.shape[1]) & ~np.isnan(catch)
    return found | {"catch": {"years": observations.years_at(seen), "values": catch[seen].tolist()}}


def _notes(agreed: AgreedDecision) -> Iterator[str]:
    """Yield a sentence for each assumption made about the data, and each value left unused."""
    scenario, observations, _, decision, own_known, _ = agreed
    yield from observations.notes
    yield from observations.set_aside
    rule, own = scenario.rule, decision.own[0]
    in_file = observations.whole["advice"][: len(own)]
    steps = np.arange(len(own)) - scenario.years.history
    decided = (steps >= 0) & (steps % rule.interval == 0)
    departs = (steps >= 0) & own_known & (abs(in_file - own) > ROUNDING * own)
    later = observations.whole["advice"][len(own) : len(own) + rule.interval - 1]
    departs = np.append(departs, abs(later - own[-1]) > ROUNDING * own[-1])
    if years := observations.years_at(departs):
        yield f"In {year_ranges(years)} the file's advice is not what the rule gives on these data."
    if observations.followed and (
        years := observations.years_at((decided & np.isnan(in_file))[:-1])
    ):
        yield f"The rule's own advice is taken to have been in force in {year_ranges(years)}."
    for name, read in decision.operating_model.observed.read.items():
        given = ~np.isnan(observations.whole[name])
        places = np.arange(len(given))
        newer = given & (places > decision.data.last_seen(name) - observations.first)
        if years := observations.years_at(newer[: len(own) - 1]):
            yield f"The rule's lag hides {name} in {year_ranges(years)} from this decision."
        if years := observations.years_at(newer & (places >= len(own) - 1)):
            yield f"{name} in {year_ranges(years)} came after this decision, and is only checked."
        if years := observations.years_at(~given & np.isin(places, list(read))):
            yield f"The rule reads {name} in {year_ranges(years)}, where it has no value."
        if observations.layout.scale_of(name) == "unfished" and name not in observations.unfished:
            tried = " that was tried" * any(part.runs_user_code for part in rule.parts)
            same = f"The advice is the same for any unfished value of {name}{tried}"
            yield f"{same}, so none is needed."
    if decision.operating_model.controls:
        yield "Other controls are taken to have been the study's, and then as the rule set them."


def compute_advice(
    tested: TestedProcedure,
    request: AdviceRequest,
    replicate: int | None = None,
    median: bool = False,
) -> dict[str, Any]:
    """Return the advice and all that led to it, as data for JSON. Years are those of the files.

    Values that the study draws are those of `replicate`, or their medians if `median`. With
    neither, the advice is refused if it depends on them.
    """
    agreed = agreed_decision(tested, request, replicate, median)
    scenario, observations, _, decision, _, in_force_known = agreed
    circumstances = ExceptionalCircumstances(tested, observations, decision, in_force_known)
    rule, tuning, warnings = scenario.rule, tested.tuning(tested.cells[0]), []
    if untested := tested.stored.count_missing(tested.cells):
        warnings.append(
            f"The results lack {untested} of this rule's {len(tested.cells)} cells as the study "
            "now stands, so no report there describes it. Run the study, or give --out."
        )
    if tuning and not tuning["reached"]:
        warnings.append(
            f"Tuning missed its target: {tuning['measure']} is {tuning['achieved']:.3g}, "
            f"and not {tuning['target']:g}."
        )
    if decision.negative[0]:
        warnings.append(
            "The rule, or a part of it, gave negative advice, which its constraints raised. "
            "Check that it is meant to go below zero on these data."
        )
    notes = list(_notes(agreed))
    if median or replicate is not None:
        whose = "at their medians" if median else f"those of replicate {replicate}"
        notes.append(f"Values that the study draws are {whose}.")
    elif decision.operating_model.assumed.used:
        notes.append(
            "The assumed values are of the first scenario and replicate. All agree on the advice."
        )
    return {
        "study": tested.grid.study.spec.name,
        "rule": tested.name,
        "control": rule.control,
        "year": observations.year + observations.shift,
        "advice": float(decision.advice[0]),
        "other_controls": {name: _number(value) for name, value in decision.controls.items()},
        "decided_in": observations.decided + observations.shift,
        "next_decision": observations.decided + observations.shift + rule.interval,
        "decision": decision.data.decision,
        "fallback": bool(decision.fell_back[0]),
        "negative_advice": bool(decision.negative[0]),
        "tuning": tuning,
        "settings": json.loads(to_json(rule)),
        "scenarios": len(tested.cells),
        "columns": {
            name: [{"file": str(table.file), "column": column} for table, column in sources]
            for name, sources in observations.sources.items()
        },
        "data": _data(observations, decision),
        "steps": _steps(agreed),
        "exceptional": bool(circumstances.flags),
        "exceptional_circumstances": circumstances.flags,
        "simulated_runs": circumstances.runs,
        "checks": list(map(asdict, circumstances.checks)),
        "not_checked": circumstances.unchecked,
        "warnings": warnings,
        "notes": notes,
    }
