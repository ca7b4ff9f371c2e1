"""The diagnostics of one fit, in the order in which its page and the report show them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from harvestgrid.report.conditioning.data_plots import data_plots
from harvestgrid.report.conditioning.fits import FitSummary, Tables
from harvestgrid.report.conditioning.panels import columns
from harvestgrid.report.conditioning.refit_plots import refit_plots
from harvestgrid.report.conditioning.stock_plots import stock_plots
from harvestgrid.report.pages.one_page import Page, Plot, write_page

_INTERVAL = {"low": "5%", "high": "95%"}
# For each table that is shown as it is: its title, its caption, and the headings of its columns.
_TABLES = {
    "parameters": (
        "Parameters",
        "Each estimate, with its 90% interval. An estimate on a bound was set by the bound and not "
        "by the data: widen the bound, fix the value, or give it a prior.",
        {"parameter": "Parameter", "estimate": "Estimate", "se": "Standard error"}
        | _INTERVAL
        | {"on_bound": "On a bound"},
    ),
    "mcmc": (
        "MCMC",
        "The posterior, from which the replicates are drawn. R-hat should be below 1.01, which "
        "means that the chains agree, and each effective size above 400 (Vehtari et al. 2021).",
        {"parameter": "Parameter", "median": "Median"}
        | _INTERVAL
        | {"rhat": "R-hat", "ess_bulk": "Effective size, bulk", "ess_tail": "Effective size, tail"},
    ),
    "future_errors": (
        "Errors in the projection",
        "The standard deviation and autocorrelation of the fit's log residuals. Future recruitment "
        "and indices vary in the same way, unless the study asks for its specified errors. An "
        "index that fits badly is therefore also a poor guide for a rule.",
        {
            "series": "Series",
            "specified_sigma": "Specified sigma",
            "sigma": "Residuals' sigma",
            "autocorrelation": "Autocorrelation",
        },
    ),
    "likelihood": (
        "Likelihood by source",
        "The parts of the quantity that the fit minimises. Lower is a closer fit, but the numbers "
        "can be compared only between fits to the same data with the same weights.",
        {"source": "Source", "negative_log_likelihood": "Negative log-likelihood"},
    ),
}
_STOPPED = "What follows is shown only to help find the cause. Do not rely on its numbers."
_EMPTY = "The fit stopped before there was anything to draw."


def _table_plots(tables: Tables) -> Iterator[Plot]:
    for name, (title, caption, headings) in _TABLES.items():
        if name in tables:
            yield Plot(name, title, caption, None, columns(tables[name], **headings))


def fit_page(fit: FitSummary, study: str) -> Page:
    """Return a fit's verdict, alerts, figures and tables. What it has no table for is left out."""
    tables = fit.tables()
    plots = [*data_plots(tables), *stock_plots(tables), *refit_plots(tables), *_table_plots(tables)]
    return Page(
        title=f"Fit to the data: {study}",
        summary=fit.scenario,
        warnings=[
            *fit.failure_words,
            *fit.alerts,
            *[_STOPPED if plots else _EMPTY] * bool(fit.failure),
        ],
        notes=fit.notes,
        tables=tables,
        headings={},
        plots=plots,
        verdict=fit.verdict,
    )


def write_fit_page(fit: FitSummary, study: str, folder: Path, inputs: Sequence[Path]) -> Path:
    """Write the page of a fit's diagnostics, and return its path. No input is written over."""
    return write_page(fit_page(fit, study), folder, inputs)
