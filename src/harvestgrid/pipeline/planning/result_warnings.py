"""The warnings that follow from a study's results. `Grid.warnings` has those of its settings."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from harvestgrid.foundation.errors import Invalid
from harvestgrid.pipeline.planning.plan import StudyPlan
from harvestgrid.report.conditioning.fits import fit_warnings, published_fits
from harvestgrid.store import same_results
from harvestgrid.store.layout import Results, read_json
from harvestgrid.study.analysis.expressions import Tables, evaluate, judge
from harvestgrid.study.conditioning.unfitted import poor_matches
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.grid.tuning_steps import missed_target
from harvestgrid.study.grid.warnings import StudyWarning, at_most_shown
from harvestgrid.study.reading.locations import place_of, refusal


def of_same_levels(grid: Grid, groups: Iterable[dict[str, Any]]) -> list[str]:
    """Return a warning, at its factor's line, for each group of levels with the same results."""
    study, found = grid.study, []
    for group in groups:
        path = ("factors", group["factor"])
        place = place_of(study.document, path, study.start)
        found.append(StudyWarning(place, path, same_results.in_words(group["levels"])))
    return list(map(str, at_most_shown(found, study.start)))


def of_index_matches(grid: Grid, matches: dict[str, Any]) -> list[str]:
    """Return a warning for each real index that an unfitted history matches poorly."""
    study, found = grid.study, []
    for name, message in poor_matches(matches.get("comparisons", ())):
        path = ("observation", "indices", name)
        place = place_of(study.document, ("scenario", *path), study.start)
        found.append(StudyWarning(place, path, message))
    return list(map(str, at_most_shown(found, study.start)))


def _known_tables(plan: StudyPlan, results: Results) -> Tables:
    """Return the last run's tables, for the analyses that have not changed since."""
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


def _misspellings(plan: StudyPlan, results: Results) -> list[str]:
    """Return a warning for each unknown table or column in a finding or a published value.

    Only a run can tell which tables and columns an analysis has. Such a finding counts as not
    holding, and such a value as differing.
    """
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


def result_warnings(plan: StudyPlan, results: Results, ran: bool) -> list[str]:
    """Return the warnings, from the stored results if they are up to date or the plan `ran`."""
    if not ran and "cubes" in plan.stages:
        same = same_results.same_by_key(plan.design.keys, plan.design.factors)
        return of_same_levels(plan.grid, same) + _misspellings(plan, results)
    folder = results.study(plan.design.name)
    provenance = read_json(folder / "provenance.json")
    return [
        *fit_warnings(published_fits(folder, provenance)),
        *of_index_matches(plan.grid, provenance.get("index_matches", {})),
        *of_same_levels(plan.grid, provenance["same_results"]),
        *_misspellings(plan, results),
        *filter(None, map(missed_target, provenance["tunings"].values())),
        *read_json(results.state(plan.design.name) / "figures.json").get("warnings", ()),
    ]
