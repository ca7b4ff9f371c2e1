"""Warning of a misspelt table or column in a study's findings or printed numbers.

An analysis's tables and columns follow from its results, so only a run can tell which there are.
"""

import json
from collections.abc import Callable, Iterator
from typing import Any

from harvestgrid.foundation.errors import Invalid
from harvestgrid.pipeline.planning.plan import StudyPlan
from harvestgrid.store.layout import Results, read_json
from harvestgrid.study.analysis.expressions import Tables, evaluate, judge
from harvestgrid.study.reading.locations import place_of, refusal


def _known_tables(plan: StudyPlan, results: Results) -> Tables:
    """From the last run, of the analyses that have not been changed since."""
    name, now = plan.design.name, json.loads(json.dumps(plan.design.description["study"]))
    then = read_json(results.study(name) / "provenance.json").get("study", {})
    if list(then.get("factors", ())) != list(now.get("factors", ())):
        return {}
    return {
        key: answer["tables"]
        for key, answer in read_json(results.state(name) / "answers.json").items()
        if then.get("analyses", {}).get(key) == now.get("analyses", {}).get(key)
    }


def _misspelt(read: Callable[..., Any], text: str, tables: Tables) -> Iterator[str]:
    try:
        read(text, tables, tables)
    except Invalid as error:
        if str(error).startswith(("unknown table", "unknown column")):
            yield str(error)


def misspellings(plan: StudyPlan, results: Results) -> list[str]:
    """Such a claim counts as not holding, and such a number as differing."""
    study, questions = plan.grid.study, plan.questions
    if not (questions.findings or questions.printed):
        return []
    tables, faults = _known_tables(plan, results), []
    for i, finding in enumerate(questions.findings):
        for j, check in enumerate(finding.checks):
            path = ("findings", i, "checks", j)
            place = place_of(study.document, path, study.start)
            faults += [str(refusal(place, path, why)) for why in _misspelt(judge, check, tables)]
    for value in dict.fromkeys(each.value for each in questions.printed):
        for why in _misspelt(evaluate, value, tables):
            faults.append(f"{study.spec.published}: {value}: {why}")
    return faults
