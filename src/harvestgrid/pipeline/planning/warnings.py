"""A study's warnings that follow from its results. Those of its settings are `Grid.warnings`."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xxhash

from harvestgrid.pipeline.planning.claims import misspellings
from harvestgrid.pipeline.planning.plan import StudyPlan
from harvestgrid.report.comparison import same_results
from harvestgrid.store.layout import Results, read_json
from harvestgrid.study.grid.expansion import Grid
from harvestgrid.study.grid.tuning_steps import missed_target
from harvestgrid.study.grid.warnings import StudyWarning, at_most_shown
from harvestgrid.study.reading.locations import place_of


def of_same_levels(grid: Grid, groups: Iterable[dict[str, Any]]) -> list[str]:
    """For each group of levels with the same results, a warning at its factor's line."""
    study, found = grid.study, []
    for group in groups:
        path = ("factors", group["factor"])
        place = place_of(study.document, path, study.start)
        found.append(StudyWarning(place, path, same_results.in_words(group["levels"])))
    return list(map(str, at_most_shown(found, study.start)))


def _same_scenarios(plan: StudyPlan) -> list[dict[str, Any]]:
    """Levels whose cells have the same keys, and so need no run to be found alike."""
    design = plan.design
    if not design.factors:
        return []
    keys = [xxhash.xxh3_64_intdigest(key.encode()) if key else 0 for key in design.keys]
    digests = np.array(keys, np.uint64).reshape(design.shape)
    found = same_results.same_levels(digests, digests > 0, np.zeros(design.shape, bool))
    return same_results.describe(found, design.factors)


def result_warnings(plan: StudyPlan, results: Results, ran: bool) -> list[str]:
    """From the stored results if they are up to date, as they are once the plan `ran`."""
    if not ran and "cubes" in plan.stages:
        return of_same_levels(plan.grid, _same_scenarios(plan)) + misspellings(plan, results)
    provenance = read_json(results.study(plan.design.name) / "provenance.json")
    return [
        *of_same_levels(plan.grid, provenance["same_results"]),
        *misspellings(plan, results),
        *filter(None, map(missed_target, provenance["tunings"].values())),
        *read_json(results.state(plan.design.name) / "figures.json").get("warnings", ()),
    ]
