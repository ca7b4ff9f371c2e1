"""The findings with which a study's report opens."""

from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Booleans
from harvestgrid.report.comparison.objectives import FAILS, INCOMPLETE, MEETS, Judgement, judge
from harvestgrid.report.comparison.rules import CATCH, RISK, Comparison, pareto
from harvestgrid.study.performance.objectives import REFERENCE, Objective
from harvestgrid.study.performance.summaries import evenly_spaced

# The risk of years below the limit that ICES accepts as precautionary.
USUAL_RISK = 0.05
_MOST_STEPS = 12

# Indexed by scenario set, then by objective, then by rule.
Judgements = dict[str, dict[str, list[Judgement]]]


def judge_all(comparison: Comparison) -> Judgements:
    """Test every objective. Those on the reference set are also tested in each robustness set."""
    aims = comparison.decision.objectives
    found = {REFERENCE: {name: judge(comparison, aim, aim.over) for name, aim in aims.items()}}
    for over in comparison.decision.robustness:
        found[over] = {
            n: judge(comparison, a, over) for n, a in aims.items() if a.over == REFERENCE
        }
    return {over: each for over, each in found.items() if each}


def set_words(comparison: Comparison, over: str | dict[str, Any]) -> str:
    """Describe a set of scenarios, for example as 'the reference set' or 'noise high or low'."""
    if isinstance(over, str):
        whole = over == "all" or (over == REFERENCE and not comparison.decision.reference)
        return "all scenarios" if whole else f"the {over} set"
    listed = {name: own if isinstance(own, list) else [own] for name, own in over.items()}
    parts = [f"{name} {' or '.join(map(str, own))}" for name, own in listed.items()]
    return "; ".join(parts) or "all scenarios"


def _describe_objective(comparison: Comparison, name: str, aim: Objective) -> dict[str, Any]:
    measure = comparison.measures[aim.measure]
    bound = f"{100 * aim.threshold:g}%" if measure.share else f"{aim.threshold:g}"
    level = aim.statistic
    statistic = f"{100 * level:g}% point" if isinstance(level, float) else str(level)
    where = f" over {set_words(comparison, aim.over)}" * (comparison.scenarios.count > 1)
    return {
        "name": name,
        "label": measure.label,
        "share": measure.share,
        "bound": f"{'at least' if aim.sign > 0 else 'at most'} {bound}",
        "statistic": statistic + (" in every scenario," * bool(where) if aim.each else "") + where,
        "undefined": comparison.undefined[aim.measure],
    }


def _overall_status(judged: dict[str, list[Judgement]], rule: int) -> dict[str, Any]:
    """Combine one rule's results for all the objectives in one set of scenarios."""
    verdicts = {name: each[rule].verdict for name, each in judged.items()}
    failed = [name for name, verdict in verdicts.items() if verdict == FAILS]
    open_ = [name for name, verdict in verdicts.items() if verdict not in (MEETS, FAILS)]
    state = INCOMPLETE if INCOMPLETE in verdicts.values() else "open" if open_ else MEETS
    return {"state": FAILS if failed else state, "failed": failed, "open": open_}


def _best_rule(comparison: Comparison, among: Booleans, measure: str) -> dict[str, Any]:
    """Return the best of some rules, and those that do not differ significantly from it."""
    found = comparison.estimates
    keys = [-comparison.measures[name].sign * found[name].value for name in (RISK, CATCH, measure)]
    order = [int(i) for i in np.lexsort(keys) if among[i]]
    apart = (found[measure] - found[measure][order[0]]).clear
    return {
        "index": order[0],
        "rule": comparison.rules[order[0]],
        "risk": found[RISK].value[order[0]],
        "catch": found[CATCH].value[order[0]],
        "rivals": [comparison.rules[i] for i in order[1:] if not apart[i]],
    }


def _by_objectives(comparison: Comparison, judgements: Judgements) -> dict[str, Any]:
    declared = judgements[REFERENCE]
    rows = [
        {
            "index": i,
            "rule": rule,
            "perfect": comparison.perfect_information[i],
            "catch": comparison.estimates[CATCH].value[i],
            "judged": [each[i] for each in declared.values()],
            "robustness": [
                _overall_status(own, i) for over, own in judgements.items() if over != REFERENCE
            ],
            **_overall_status(declared, i),
        }
        for i, rule in enumerate(comparison.rules)
    ]
    meeting = np.array([row["state"] == MEETS and not row["perfect"] for row in rows])
    order = (MEETS, "open", FAILS, INCOMPLETE)
    rows.sort(
        key=lambda row: (
            *(row["perfect"], order.index(row["state"]), len(row["failed"])),
            -np.nan_to_num(row["catch"]),
        )
    )
    real = [row for row in rows if not row["perfect"]]
    comparable = meeting & comparison.usable
    return {
        "aims": [
            _describe_objective(comparison, *each)
            for each in comparison.decision.objectives.items()
        ],
        "rows": rows,
        "by_state": {state: [row for row in real if row["state"] == state] for state in order},
        "robustness": [over for over in judgements if over != REFERENCE],
        "best": _best_rule(comparison, comparable, CATCH) if comparable.any() else None,
    }


def _pareto_steps(comparison: Comparison, front: Booleans, richest: int) -> list[dict[str, Any]]:
    """Describe the rules on the Pareto front, from the highest catch to the lowest risk."""
    risk, catch = comparison.estimates[RISK], comparison.estimates[CATCH]
    order = [i for i in np.argsort(-catch.value, kind="stable") if front[i]]
    return [
        {
            "index": i,
            "rule": comparison.rules[i],
            "risk": risk.value[i],
            "catch": catch.value[i],
            "cost": (cost := catch[richest] - catch[i]).interval(),
            "cost_share": cost.value / (catch.value[richest] or np.nan),
            "gain": (gain := risk[richest] - risk[i]).interval(),
            "clear": bool(cost.clear and gain.clear),
        }
        for i in (order[k] for k in evenly_spaced(len(order), _MOST_STEPS))
    ]


def _main_risk_factor(comparison: Comparison) -> dict[str, Any] | None:
    """Return the factor that explains the most variance in risk, with its best and worst levels."""
    shares, scenarios = comparison.variance(RISK), comparison.scenarios
    own = {axis: shares.get(factor.name, 0) for axis, factor in enumerate(scenarios.factors)}
    axis = max(own, key=own.__getitem__, default=None)
    if axis is None or own[axis] < 0.01:
        return None
    rules = comparison.complete(scenarios.weights) & ~comparison.perfect_information
    risks = comparison.by_level(RISK, axis, scenarios.weights)[rules]
    if not rules.any() or np.isnan(risks).all():
        return None
    risks, factor = risks.mean(axis=0), scenarios.factors[axis]
    ends = [(factor.labels[i], risks[i]) for i in (np.nanargmin(risks), np.nanargmax(risks))]
    return {"factor": factor.name, "share": own[axis], "ends": ends}


def main_findings(comparison: Comparison, judgements: Judgements) -> dict[str, Any]:
    """Collect the report's opening findings, comparing the usable rules on the reference set."""
    risk, catch = comparison.estimates[RISK].value, comparison.estimates[CATCH].value
    usable = comparison.usable & ~np.isnan(risk + catch)
    facts: dict[str, Any] = {
        "objectives": _by_objectives(comparison, judgements) if judgements else None,
        "compared": int(usable.sum()),
        "baseline": 0,
    }
    if not usable.any():
        return facts
    richest, front = (
        _best_rule(comparison, usable, CATCH),
        pareto(*np.where(usable, [risk, catch], np.nan)),
    )
    worst = np.fmax.reduce(comparison.means["risk3"][:, comparison.reference > 0], axis=1)
    best = facts["objectives"] and facts["objectives"]["best"]
    return facts | {
        "safest": _best_rule(comparison, usable, RISK),
        "richest": richest,
        "baseline": (best or richest)["index"],
        "front": int(front.sum()),
        "steps": _pareto_steps(comparison, front, richest["index"]),
        "holding": [
            comparison.rules[i] for i in np.argsort(-catch) if usable[i] and worst[i] <= USUAL_RISK
        ],
        "usual_risk": USUAL_RISK,
        "driver": _main_risk_factor(comparison),
    }
