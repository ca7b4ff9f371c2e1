"""From a tested rule and a fishery's files to one piece of advice, with its working."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Booleans
from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.parameters.section import to_json
from harvestgrid.operating_model.observation.settings import ReferenceYears
from harvestgrid.pipeline.tested_rule import AnyScenario, TestedRule
from harvestgrid.procedures.rules.custom import Custom
from harvestgrid.study.advice.circumstances import MOST_RUNS, Circumstances
from harvestgrid.study.advice.columns import (
    ROUNDING,
    compositions,
    in_runs,
    managed,
    scale_of,
    series_of,
)
from harvestgrid.study.advice.deciding import Decision
from harvestgrid.study.advice.records import Records, Request
from harvestgrid.study.advice.unknowns import TRIES, Trials, agree


class _Settled(NamedTuple):
    """A decision that rests on nothing that the data leave open."""

    scenario: AnyScenario
    records: Records
    trials: Trials
    decision: Decision
    own_known: Booleans
    """The years in which the rule's own advice rests on no gap."""
    in_force_known: Booleans
    """Likewise, for the advice in force."""


def _number(value: Any) -> float | None:
    first = float(np.ravel(value)[0])
    return first if np.isfinite(first) else None


def _refuse_drawn(decision: Decision, median: bool) -> None:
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


def _draws_differ(decision: Decision) -> bool:
    """Whether any step on the way to the advice differs between replicates."""
    values = (np.ravel(value) for _, value in decision.working)
    return any(x.dtype == float and not agree(x, x[:1]).all() for x in values)


def _settled(tested: TestedRule, request: Request, replicate: int | None, median: bool) -> _Settled:
    """The first scenario's decision, once all the others are known to agree with it."""
    seed, grid = tested.grid.study.spec.seed, tested.grid
    rows = range(TRIES) if replicate is None else range(replicate, replicate + 1)
    first, seen = None, set()
    for cell in tested.cells:
        scenario = tested.scenario(cell)
        management = [each for each in cell.sections if each[0] in ("years", "observation", "rule")]
        columns = [series_of(scenario), compositions(scenario), managed(scenario)]
        alike = to_json([management, cell.upstream, columns])
        if alike in seen:
            continue
        records = Records(request, scenario)
        trials = Trials(scenario, records, seed, median)
        known, decision = trials.check(rows), trials.run(rows)
        _refuse_drawn(decision, median)
        everyone = range(min(grid.study.spec.replicates, MOST_RUNS))
        if replicate is None and len(everyone) > TRIES and _draws_differ(decision):
            # A cap or a dead band may hide the draws of the first replicates, and not of the rest.
            _refuse_drawn(trials.run(everyone), median)
        if (
            not decision.operating_model.assumed.asked
        ):  # Then the stock and its fleets play no part.
            seen.add(alike)
        first = first or _Settled(scenario, records, trials, decision, *known)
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


def _steps(settled: _Settled) -> list[dict[str, Any]]:
    """A value that rests on a gap in the data is null, though the advice does not."""
    trials, decision = settled.trials, settled.decision
    gaps = [each for each in trials.unknowns if each.gaps]
    plain, varied = (trials.run(), trials.run(varied=gaps)) if gaps else (decision, decision)
    steps = [("the advice in force", decision.data.previous), *decision.working]
    pairs = zip(
        [("the advice in force", plain.data.previous), *plain.working],
        [("the advice in force", varied.data.previous), *varied.working],
        strict=False,
    )
    unsure = {a for (a, x), (b, y) in pairs if a == b and not agree(x, y).all()}
    if not settled.in_force_known[-2:].all():
        unsure.add("the advice in force")
    return [
        {"name": name, "value": None if name in unsure else _number(value)} for name, value in steps
    ]


def _data(scenario: AnyScenario, records: Records, decision: Decision) -> dict[str, Any]:
    """What the decision read of each indicator, and the catches that it could see."""
    observed, found = decision.operating_model.observed, {}
    for name, steps in observed.read.items():
        scale, used = scale_of(scenario, name), np.isin(range(len(records.series[name])), [*steps])
        words = "not scaled" if name not in records.unfished else "its stated unfished value"
        if isinstance(scale, ReferenceYears):
            span = range(scale.first_year + records.shift, scale.last_year + records.shift + 1)
            known = set(span).intersection(records.years_at(~np.isnan(records.series[name])))
            words = f"its mean in {in_runs(known or span)}"
        values, divisor = records.series[name][used], observed.divisors[name][0]
        found[name] = {
            "years": records.years_at(used),
            "values": list(map(_number, values)),
            "scaled_by": words,
            "divisor": _number(divisor),
            "scaled": list(map(_number, values / divisor)),
        }
    catch = records.series["catch"]
    seen = (np.arange(len(catch)) < decision.data.catch.shape[1]) & ~np.isnan(catch)
    return found | {"catch": {"years": records.years_at(seen), "values": catch[seen].tolist()}}


def _notes(settled: _Settled) -> Iterator[str]:
    scenario, records, _, decision, own_known, _ = settled
    yield from records.notes
    yield from records.set_aside
    rule, own = scenario.rule, decision.own[0]
    stated = records.whole["advice"][: len(own)]
    steps = np.arange(len(own)) - scenario.years.history
    decided = (steps >= 0) & (steps % rule.interval == 0)
    departs = (steps >= 0) & own_known & (abs(stated - own) > ROUNDING * own)
    standing = records.whole["advice"][len(own) : len(own) + rule.interval - 1]
    departs = np.append(departs, abs(standing - own[-1]) > ROUNDING * own[-1])
    if years := records.years_at(departs):
        yield f"In {in_runs(years)} the file's advice is not what the rule gives on these data."
    if records.followed and (years := records.years_at((decided & np.isnan(stated))[:-1])):
        yield f"The rule's own advice is taken to have been in force in {in_runs(years)}."
    for name, read in decision.operating_model.observed.read.items():
        given, places = ~np.isnan(records.whole[name]), np.arange(len(records.whole[name]))
        newer = given & (places > decision.data.last_seen(name) - records.first)
        if years := records.years_at(newer[: len(own) - 1]):
            yield f"The rule's lag hides {name} in {in_runs(years)} from this decision."
        if years := records.years_at(newer & (places >= len(own) - 1)):
            yield f"{name} in {in_runs(years)} came after this decision, and is only checked."
        if years := records.years_at(~given & np.isin(places, list(read))):
            yield f"The rule reads {name} in {in_runs(years)}, where it has no value."
        if scale_of(scenario, name) == "unfished" and name not in records.unfished:
            tried = " that was tried" * any(isinstance(part, Custom) for part in rule.parts)
            same = f"The advice is the same for any unfished value of {name}{tried}"
            yield f"{same}, so none is needed."
    if decision.operating_model.controls:
        yield "Other controls are taken to have been the study's, and then as the rule set them."


def advise(
    tested: TestedRule, request: Request, replicate: int | None = None, median: bool = False
) -> dict[str, Any]:
    """The advice and all that led to it, as plain data. Years are those of the files."""
    settled = _settled(tested, request, replicate, median)
    scenario, records, _, decision, _, in_force_known = settled
    circumstances = Circumstances(tested, scenario, records, decision, in_force_known)
    rule, tuning, warnings = scenario.rule, tested.tuning(tested.cells[0]), []
    if untested := tested.untested():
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
    notes = list(_notes(settled))
    if median or replicate is not None:
        whose = "at their medians" if median else f"those of replicate {replicate}"
        notes.append(f"Values that the study draws are {whose}.")
    elif decision.operating_model.assumed.asked:
        notes.append(
            "The assumed values are of the first scenario and replicate. All agree on the advice."
        )
    return {
        "study": tested.grid.study.spec.name,
        "rule": tested.name,
        "control": rule.control,
        "year": records.year + records.shift,
        "advice": float(decision.advice[0]),
        "other_controls": {name: _number(value) for name, value in decision.controls.items()},
        "decided_in": records.decided + records.shift,
        "next_decision": records.decided + records.shift + rule.interval,
        "decision": decision.data.decision,
        "fallback": bool(decision.fell_back[0]),
        "negative_advice": bool(decision.negative[0]),
        "tuning": tuning,
        "settings": json.loads(to_json(rule)),
        "scenarios": len(tested.cells),
        "columns": {
            name: [{"file": str(table.file), "column": column} for table, column in sources]
            for name, sources in records.sources.items()
        },
        "data": _data(scenario, records, decision),
        "steps": _steps(settled),
        "exceptional": bool(circumstances.flags),
        "exceptional_circumstances": circumstances.flags,
        "simulated_runs": circumstances.runs,
        "checks": list(map(asdict, circumstances.checks)),
        "not_checked": circumstances.unchecked,
        "warnings": warnings,
        "notes": notes,
    }
