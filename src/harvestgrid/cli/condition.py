"""The output and exit status of `harvestgrid condition`."""

import sys
from pathlib import Path
from typing import Any

from harvestgrid.cli.warnings import print_warnings
from harvestgrid.report.conditioning.fits import FitSummary, Tables, cell_options
from harvestgrid.report.terminal import Rows, as_json, as_text
from harvestgrid.study.grid.single_fit import at_medians, expand_for_fitting, files_read, find_fit
from harvestgrid.study.reading.loading import load_study

_HISTORY = ("year", "ssb", "ssb_se", "f", "f_se", "recruits", "recruits_se")
_SERIES = {"catch": "catch", "index": "indices", "mean_length": "mean_lengths"}


def _series(rows: Rows) -> dict[str, Any]:
    """Return each series' lists by year, under its kind and then its name or its fleet's."""
    found: dict[str, Any] = {key: {} for key in _SERIES.values()}
    for row in rows:
        name = row["series"].removeprefix("catch of ") if row["kind"] == "catch" else row["series"]
        lists = found[_SERIES[row["kind"]]].setdefault(name, {})
        for column in ("year", "observed", "expected"):
            lists.setdefault(column, []).append(row[column])
    return found


def _for_programs(fit: FitSummary, tables: Tables) -> dict[str, Any]:
    history, sources = tables.get("history", ()), tables.get("likelihood", ())
    return {
        "converged": fit.converged,
        "failure": fit.failure,
        "negative_log_likelihood": fit.negative_log_likelihood,
        "verdict": fit.verdict,
        "alerts": fit.alerts,
        "notes": fit.notes,
        **{column: [row[column] for row in history] for column in _HISTORY},
        "parameters": tables.get("parameters", ()),
        "likelihood": {row["source"]: row["negative_log_likelihood"] for row in sources},
        **_series(tables.get("series", ())),
    }


def _for_people(fit: FitSummary, tables: Tables, closing: str) -> str:
    def interval(low: Any, high: Any) -> dict[str, Any]:
        return {"5%": low, "95%": high}

    estimates = [
        {"parameter": row["parameter"], "estimate": row["estimate"]}
        | interval(row["low"], row["high"])
        | {"": row["on_bound"] and f"on its {row['on_bound']} bound"}
        for row in tables.get("parameters", ())
    ]
    status = [
        {f"in {last['year']}": words, "estimate": last[name]}
        | interval(last[f"{name}_low"], last[f"{name}_high"])
        for last in tables.get("history", ())[-1:]
        for name, words in (("ssb", "SSB"), ("f", "F"), ("recruits", "recruits"))
    ]
    heading = [fit.scenario, fit.verdict, *fit.failure_words]
    heading += ["These numbers are shown only to help find the cause."] * bool(
        fit.failure and estimates
    )
    shown = [rows for rows in (estimates, status) if rows]
    return as_text("\n".join(filter(None, heading)), shown, fit.alerts, [*fit.notes, closing])


def report_fit(study: str, choices: list[str], json: bool, out: Path | None) -> int:
    """Fit one scenario and print the result; with `out`, write its page. Return the exit status."""
    grid = expand_for_fitting(load_study(study))
    print_warnings(grid.warnings)
    asked = grid.levels_asked(choices)
    cells = [cell for cell in grid.cells if all(cell.index[a] in asked[a] for a in asked)]
    step = find_fit(grid, cells, cell_options)
    fit = FitSummary.of(step.levels, at_medians(step).copy)
    closing = "Give --out FOLDER for the page of diagnostics."
    if out is not None:
        from harvestgrid.report.conditioning.page import write_fit_page

        closing = f"Report: {write_fit_page(fit, grid.study.spec.name, out, files_read(grid))}"
    tables = fit.tables()
    print(as_json(_for_programs(fit, tables)) if json else _for_people(fit, tables, closing))
    if json and fit.failure:
        print(f"error: the fit failed: {fit.failure}", file=sys.stderr)
    return int(not fit.converged)
