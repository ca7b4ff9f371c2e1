"""From a tested rule and a fishery's files to one piece of advice, with its working."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from harvestgrid.advice.circumstances import Circumstances
from harvestgrid.advice.columns import compositions, in_runs, scale_of, series_of
from harvestgrid.advice.deciding import Decision
from harvestgrid.advice.records import Records, Request
from harvestgrid.advice.tested import AnyScenario, TestedRule
from harvestgrid.advice.unknowns import TRIES, Trials, agree
from harvestgrid.errors import InputError
from harvestgrid.observation.settings import ReferenceYears
from harvestgrid.parameters.section import to_json

# A limit that was rounded before it was set is no departure from the rule.
_DEPARTURE = 0.01


def _number(value: Any) -> float | None:
    first = float(np.ravel(value)[0])
    return first if np.isfinite(first) else None


def _refuse_drawn(decision: Decision, median: bool) -> None:
    outcome = decision.outcome
    if np.isclose(outcome, outcome[0], rtol=1e-9, atol=0).all():
        return
    span = f"from {decision.advice.min():.6g} to {decision.advice.max():.6g} in {TRIES} replicates"
    if median:
        raise InputError(
            f"the rule draws random numbers, so the advice runs {span}: give --replicate"
        )
    raise InputError(
        f"the advice depends on values that the study draws for each replicate, and runs {span}. "
        "Choose --median for their medians, or --replicate N for one replicate's. Better, fix what "
        "the manager assumes under 'assumed', and test that rule"
    )


def _settled(
    tested: TestedRule, request: Request, replicate: int | None, median: bool
) -> tuple[AnyScenario, Records, Trials, Decision, Decision | None]:
    """The first scenario's decision, once all the others are known to agree with it."""
    seed, grid = tested.grid.study.spec.seed, tested.grid
    rows = range(TRIES) if replicate is None else range(replicate, replicate + 1)
    first, seen = None, set()
    for cell in tested.cells:
        scenario = tested.scenario(cell)
        management = [each for each in cell.sections if each[0] in ("years", "observation", "rule")]
        alike = to_json([management, cell.upstream, series_of(scenario), compositions(scenario)])
        if alike in seen:
            continue
        records = Records(request, scenario)
        trials = Trials(scenario, records, seed, median)
        made_up, decision = trials.check(), trials.run(rows)
        _refuse_drawn(decision, median)
        if not decision.world.assumed.asked:  # Then the stock and its fleets play no part.
            seen.add(alike)
        first = first or (scenario, records, trials, decision, made_up)
        one, other = first[3].outcome[0], decision.outcome[0]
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


def _steps(trials: Trials, decision: Decision) -> list[dict[str, Any]]:
    """A value that rests on a gap in the data is null, though the advice does not."""
    gaps = [each for each in trials.unknowns if each.gaps]
    plain, varied = (trials.run(), trials.run(varied=gaps)) if gaps else (decision, decision)
    steps = [("the advice in force", decision.data.previous), *decision.working]
    pairs = zip(
        [("the advice in force", plain.data.previous), *plain.working],
        [("the advice in force", varied.data.previous), *varied.working],
        strict=False,
    )
    unsure = {a for (a, x), (b, y) in pairs if a == b and not agree(x, y).all()}
    return [
        {"name": name, "value": None if name in unsure else _number(value)} for name, value in steps
    ]


def _data(scenario: AnyScenario, records: Records, decision: Decision) -> dict[str, Any]:
    """What the decision read of each indicator, and the catches that it could see."""
    observed, found = decision.world.observed, {}
    for name, steps in observed.read.items():
        scale, used = scale_of(scenario, name), np.isin(range(len(records.series[name])), [*steps])
        words = "not scaled" if name not in records.unfished else "its stated unfished value"
        if isinstance(scale, ReferenceYears):
            span = range(scale.first_year + records.shift, scale.last_year + records.shift + 1)
            words = f"its mean in {in_runs(span)}"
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


def _notes(
    scenario: AnyScenario, records: Records, decision: Decision, made_up: Decision | None
) -> Iterator[str]:
    yield from records.notes
    rule, stated, own = scenario.rule, records.series["advice"].copy(), decision.own[0]
    stated[-1] = np.nan if records.stated is None else records.stated
    steps = np.arange(len(own)) - scenario.years.history
    decided = (steps >= 0) & (steps % rule.interval == 0)
    sure = decided & (agree(made_up.own, made_up.own[0]).all(axis=0) if made_up else True)
    if years := records.years_at(sure & (abs(stated - own) > _DEPARTURE * own)):
        yield f"In {in_runs(years)} the file's advice is not what the rule gives on these data."
    if records.followed and (years := records.years_at((decided & np.isnan(stated))[:-1])):
        yield f"The rule's own advice is taken to have been in force in {in_runs(years)}."
    for name in decision.world.observed.read:
        newer = np.arange(len(own)) > decision.data.last_seen(name) - records.first
        if years := records.years_at(newer & ~np.isnan(records.series[name])):
            yield f"The rule's lag hides {name} in {in_runs(years)} from this decision."
        if scale_of(scenario, name) == "unfished" and name not in records.unfished:
            yield f"The advice is the same for any unfished value of {name}, so none is needed."
    if decision.world.controls:
        yield "Other controls are taken to have been the study's, and then as the rule set them."


def advise(
    tested: TestedRule, request: Request, replicate: int | None = None, median: bool = False
) -> dict[str, Any]:
    """The advice and all that led to it, as plain data. Years are those of the files."""
    scenario, records, trials, decision, made_up = _settled(tested, request, replicate, median)
    circumstances = Circumstances(tested, scenario, records, decision)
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
    notes = list(_notes(scenario, records, decision, made_up))
    if median or replicate is not None:
        whose = "at their medians" if median else f"those of replicate {replicate}"
        notes.append(f"Values that the study draws are {whose}.")
    elif decision.world.assumed.asked:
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
        "data": _data(scenario, records, decision),
        "steps": _steps(trials, decision),
        "exceptional": bool(circumstances.flags),
        "exceptional_circumstances": circumstances.flags,
        "simulated_runs": circumstances.runs,
        "checks": list(map(asdict, circumstances.checks)),
        "warnings": warnings,
        "notes": notes,
    }
