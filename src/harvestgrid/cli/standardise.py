"""The output of `harvestgrid standardise`."""

from pathlib import Path

from threadpoolctl import threadpool_limits

from harvestgrid.estimation.standardisation.standardise import StandardisationSettings, standardise
from harvestgrid.foundation.files.table import Table
from harvestgrid.report.assessments import standardised_summary as summary
from harvestgrid.report.terminal import as_json, as_text


def report_standardised(
    table: Table, request: StandardisationSettings, json: bool, out: Path | None
) -> None:
    """Fit the models and print the index. With `out`, also write a report there."""
    with threadpool_limits(1):  # On a busy machine, threads make these small fits far slower.
        result = standardise(table, request)
    model, file = result.models[0], table.file
    tables = {"index": summary.index_rows(result), "models": summary.model_rows(result)}
    tables["coefficients"] = summary.coefficient_rows(model)
    warnings, reference = summary.warnings_of(result, tables["models"]), summary.reference_of(model)
    title = f"Standardised {result.indicator}, from {file.name}"
    where = ", ".join(f"{name} {level}" for name, level in reference.items())
    words = f"By {model.formula.text}{f', with {where}' if where else ''}. Intervals are 95%."
    closing = "Give --out FOLDER for the plots and diagnostics."
    if out is not None:
        from harvestgrid.report.assessments.standardised_plots import standardised_plots
        from harvestgrid.report.pages.one_page import Page, write_page

        every = tables | {"cells": summary.cell_rows(model)}
        headings, plots = {"index": "The index", "models": "The models"}, standardised_plots(result)
        page = Page(title, words, warnings, result.notes, every, headings, plots)
        closing = f"Report: {write_page(page, out, [file])}"
    if json:
        head = {"indicator": result.indicator, "formula": model.formula.text}
        remarks = {"reference": reference, "warnings": warnings, "notes": result.notes}
        print(as_json(head | remarks | tables))
    else:
        shown = [tables["index"], tables["models"]]
        print(as_text(f"{title}\n{words}", shown, warnings, [*result.notes, closing]))
