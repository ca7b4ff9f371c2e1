"""The analysis job, which turns stored cells into the tables that the report shows."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.pipeline.jobs.crashes import naming_on_crash
from harvestgrid.pipeline.jobs.manifest import JobManifest
from harvestgrid.pipeline.planning.design import Design
from harvestgrid.store.cells import CellStore, Piece, Rows, pieces_of, read
from harvestgrid.store.fits import read_fit
from harvestgrid.store.layout import read_json
from harvestgrid.store.products import Products
from harvestgrid.study.analysis.base import CellData, in_words
from harvestgrid.study.analysis.checks import Selected
from harvestgrid.study.analysis.expressions import Tables
from harvestgrid.study.analysis.scorecard import score, weigh


def _gathered(
    pieces: list[Piece], take: Callable[[Rows], Mapping[str, Floats]]
) -> dict[str, Floats]:
    """Return one cell's values, joined over its replicates."""
    parts = [take(rows) for _, _, rows in read([pieces])]
    return {name: np.concatenate([part[name][0] for part in parts]) for name in parts[0]}


def _values(pieces: list[Piece], name: str) -> Floats:
    return _gathered(pieces, lambda rows: {name: rows[name]})[name]


def _cell_data(
    manifest: JobManifest,
    design: Design,
    selected: Selected,
    stored: Mapping[str, list[Piece]],
    upstream: dict[str, Any],
) -> list[CellData]:
    analysis, cells = selected.analysis, [cell for cell in selected.cells if cell.key in stored]
    varying = [
        name
        for axis, name in enumerate(design.factors)
        if len({cell.index[axis] for cell in cells}) > 1
        and name not in (analysis.by, *analysis.pool)
    ]
    found, guard = [], partial(naming_on_crash, manifest, design.name, "analyses")
    models = ModelCache()
    for cell in cells:
        levels, pieces = design.levels_of(cell.index), stored[cell.key]
        found.append(
            CellData(
                levels=levels,
                panel=in_words(levels, varying),
                series=in_words(levels, [analysis.by] if analysis.by else []),
                streams=Streams(design.seed, range(design.replicates)),
                load_scenario=partial(cell.scenario, upstream),
                cache=models,
                values=partial(_values, pieces),
                measures=partial(
                    _gathered, pieces, lambda rows: design.contents.measures(rows, guard)[0]
                ),
            )
        )
    return found


def analyse(manifest: JobManifest, study: str) -> None:
    """Run a study's analyses on the cells that did not fail, then its scorecard."""
    results = manifest.results
    design, questions, fingerprint = manifest.get(study, "analyses")
    provenance = read_json(results.study(study) / "provenance.json")
    failed = {each["key"] for each in provenance["failures"]}
    upstream = {name: read_fit(results, name) for name in design.upstream}
    keys = {cell.key for each in questions.analyses.values() for cell in each.cells} - failed
    stored = pieces_of(CellStore(results), keys, design.contents.held_by, design.replicates)
    cells_used = (cell for each in questions.analyses.values() for cell in each.cells)
    needed = {name for cell in cells_used if cell.key in keys for name in cell.upstream}
    if keys - stored.keys() or any(upstream[name] is None for name in needed):
        raise RuntimeError("a stored file was lost or damaged during the run")

    answers: dict[str, Any] = {}
    for name, selected in questions.analyses.items():
        analysis, cells = (
            selected.analysis,
            _cell_data(manifest, design, selected, stored, upstream),
        )
        result = analysis.run(cells) if cells or analysis.standalone else None
        answers[name] = {
            "title": analysis.title or name,
            "description": analysis.description,
            "by": analysis.by,
            "failed_cells": len(selected.cells) - len(cells),
            "tables": result.tables if result else {},
            "charts": list(map(asdict, result.charts)) if result else [],
        }
    # No claim or printed number may rest on what is left when cells have failed.
    tables: Tables = {
        name: {} if each["failed_cells"] else each["tables"] for name, each in answers.items()
    }
    scorecard = {
        "reproduction": score(study, questions.printed, tables),
        "findings": weigh(study, questions.findings, tables),
    }
    with results.scratch() as made:
        (made / ".state").mkdir()
        for name, content in (("answers", answers), ("scorecard", scorecard)):
            text = json.dumps(content, default=lambda scalar: scalar.item())
            (made / ".state" / f"{name}.json").write_text(text)
        Products(results, study, "analyses").publish(made, fingerprint)
