"""The section of a study's report on its fits to the data, with their tables and figures."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from harvestgrid.report.conditioning.fits import (
    MOST_WARNINGS,
    FitSummary,
    cell_options,
    name_of,
    published_fits,
    shared_alerts,
)
from harvestgrid.report.conditioning.page import fit_page
from harvestgrid.report.conditioning.panels import frame
from harvestgrid.report.conditioning.stock_plots import ssb_of_fits
from harvestgrid.report.drawing.style import drawing, publish
from harvestgrid.report.pages.one_page import drawn
from harvestgrid.report.tables import write_rows, write_table

MOST_IN_FULL = 4
_MOST_BANDS = 7  # The eighth colour is grey, like the lines of the other fits.
_MOST_LINES = 200
_SSB = ["year", "ssb", "ssb_low", "ssb_high"]


def _write_diagnostics(fits: Sequence[FitSummary], folder: Path) -> list[str]:
    """Write each kind of table as one file, a fit at a time. Return the files' names."""
    headers: dict[str, list[str]] = {}
    for number, fit in enumerate(fits, 1):
        alerts = [{"alert": words} for words in (*fit.failure_words, *fit.alerts)]
        for name, rows in {**fit.tables(), **({"alerts": alerts} if alerts else {})}.items():
            is_new, header = name not in headers, headers.setdefault(name, list(rows[0]))
            lines = [[number, fit.scenario, *map(row.get, header)] for row in rows]
            with (folder / f"fit_{name}.csv").open("a", encoding="utf-8", newline="") as file:
                write_rows(file, ["fit", "scenario", *header] if is_new else None, lines)
    return [f"fit_{name}.csv" for name in headers]


def _summary_row(number: int, fit: FitSummary, history: pd.DataFrame | None) -> dict[str, Any]:
    return {
        "fit": number,
        "scenario": fit.scenario,
        "converged": fit.converged,
        "alerts": len(fit.alerts),
        "negative_log_likelihood": fit.negative_log_likelihood,
        **{f"last_{x}": None if history is None else history[x].iloc[-1].item() for x in _SSB},
        "verdict": fit.verdict,
    }


def _comparison(fits: Sequence[FitSummary], histories: Mapping[int, pd.DataFrame], to: Path) -> str:
    """Save the figure of the fits' SSB, and return it in base 64."""
    kept = list(histories)[:_MOST_LINES]
    named = [(name_of(fits, i), histories[i]) for i in kept[:_MOST_BANDS]]
    numbers = pd.concat(histories[i].assign(fit=i + 1)[["fit", *_SSB]] for i in kept)
    with drawing():
        figure = ssb_of_fits(named, [histories[i] for i in kept[_MOST_BANDS:]])
        return publish(figure, numbers, to, "fits_ssb")


def _command(fit: FitSummary, provenance: Mapping[str, Any]) -> str:
    """Return the command that writes a fit's page. Of levels that share it, the first is given."""
    labels = {each["name"]: list(map(str, each["levels"])) for each in provenance["factors"]}
    levels = {
        name: level
        if str(level) in labels[name]
        else next(each for each in labels[name] if level.startswith(f"{each} and "))
        for name, level in fit.levels.items()
    }
    start = shlex.join(["harvestgrid", "condition", provenance["study_file"]])
    return " ".join(filter(None, [start, cell_options(levels), "--out diagnostics"]))


def write_fits(study: Path, provenance: Mapping[str, Any], target: Path) -> dict[str, Any] | None:
    """Write the tables and figures of a study's fits; return what the page shows, if it has any."""
    if not (fits := published_fits(study, provenance)):
        return None
    histories = {
        i: frame(rows)[_SSB]
        for i, fit in enumerate(fits)
        if fit.converged and (rows := fit.tables().get("history"))
    }
    rows = [_summary_row(i + 1, fit, histories.get(i)) for i, fit in enumerate(fits)]
    write_table(target / "tables" / "fits.csv", pd.DataFrame(rows))
    worst_first = sorted(range(len(fits)), key=lambda i: (fits[i].converged, -len(fits[i].alerts)))
    has_figures = bool(provenance["study"]["report"]["sections"])
    in_full = sorted(worst_first[: MOST_IN_FULL * has_figures])
    details = []
    for i in in_full:
        page = fit_page(fits[i], provenance["study"]["name"])
        pictures = drawn(page.plots, target / "figures", f"fit_{i + 1}_")
        details.append({"row": rows[i], "page": page, "pictures": pictures})
    alerts = shared_alerts(fits)
    compared = has_figures and len(fits) > 1 and histories
    return {
        "alerts": alerts[:MOST_WARNINGS],
        "more_alerts": len(alerts[MOST_WARNINGS:]),
        "rows": [rows[i] for i in worst_first] if len(in_full) < len(fits) else rows,
        "comparison": compared and _comparison(fits, histories, target / "figures"),
        "converged": len(histories),
        "most_bands": _MOST_BANDS,
        "most_lines": _MOST_LINES,
        "details": details,
        "commands": [_command(fits[i], provenance) for i in worst_first[len(in_full) :]],
        "files": ["fits.csv", *_write_diagnostics(fits, target / "tables")],
    }
