"""The output of `harvestgrid advise` and `harvestgrid observations`."""

import math
import sys
from collections.abc import Collection, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from harvestgrid.cli.warnings import print_warnings
from harvestgrid.foundation.errors import InputError
from harvestgrid.pipeline.tested_rule import ValuesInResults
from harvestgrid.report.conditioning.fits import fit_warnings, fits_for
from harvestgrid.report.tables import write_rows
from harvestgrid.report.terminal import as_json
from harvestgrid.store.layout import Results
from harvestgrid.study.advice.data_layout import year_ranges
from harvestgrid.study.advice.management_advice import compute_advice
from harvestgrid.study.advice.observed_series import AdviceRequest
from harvestgrid.study.advice.simulated_observations import simulated_observations
from harvestgrid.study.advice.support import data_layout
from harvestgrid.study.advice.tested_procedure import TestedProcedure
from harvestgrid.study.closed_loop.loop import RuleError
from harvestgrid.study.grid.expansion import expand
from harvestgrid.study.reading.loading import load_study

_CONTROLS = {"f": "fishing mortality", "catch": "catch limit"}
_MOST_YEARS_SHOWN = 15
# A rule or a model that fails on valid input gets a message, and exit status 1.
_FAILURES = (RuleError, ValueError, ArithmeticError)


def load_procedure(
    study: str,
    out: Path,
    replicates: int | None,
    rule: str | None,
    cells: list[str],
    replicate: int | None,
) -> TestedProcedure:
    """Load a study, and return the management procedure that the options choose."""
    grid = expand(load_study(study, replicates))
    print_warnings(grid.warnings)
    if replicate is not None and replicate >= (count := grid.study.spec.replicates):
        raise InputError(f"--replicate {replicate}: the study's last is {count - 1}")
    return TestedProcedure(grid, ValuesInResults(grid, Results(out)), rule, cells)


def _formatted(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e12 else f"{value:.6g}"


def _data_lines(name: str, used: dict[str, Any]) -> Iterator[str]:
    years = used["years"]
    if not years:
        return
    if name == "catch":
        yield f"  catch: {years[0]} to {years[-1]}, the newest {_formatted(used['values'][-1])}"
        return
    scaled = used["scaled_by"] != "not scaled"
    how = (
        f"divided by {used['scaled_by']}, {_formatted(used['divisor'])}" if scaled else "not scaled"
    )
    yield f"  {name}: {years[0]} to {years[-1]}, {how}"
    if len(years) > _MOST_YEARS_SHOWN:
        yield f"    ({len(years) - _MOST_YEARS_SHOWN} earlier years are in --json)"
    for year, *values in [*zip(years, used["values"], used["scaled"], strict=True)][
        -_MOST_YEARS_SHOWN:
    ]:
        yield f"    {year}" + "".join(f"{_formatted(each):>12}" for each in values[: 1 + scaled])


def _column_lines(
    columns: dict[str, list[dict[str, str]]], compositions: Collection[str]
) -> Iterator[str]:
    """Yield each series' source, with one line for a composition under its usual names."""

    def group(name: str) -> tuple[str, str]:
        kind, first = name.rpartition("_")[0], columns[name][0]
        in_a_run = kind in compositions and first["column"] == name
        return kind if in_a_run and len(columns[name]) == 1 else name, first["file"]

    for (label, file), run in groupby(columns, group):
        if len(names := list(run)) > 1:
            yield f"  {label}: {names[0]!r} to {names[-1]!r} in {file}"
        else:
            parts = (f"{each['column']!r} in {each['file']}" for each in columns[names[0]])
            yield f"  {names[0]}: {' + '.join(parts)}"


def _checked_lines(checks: list[dict[str, Any]]) -> Iterator[str]:
    for (name, basis), run in groupby(checks, lambda check: (check["series"], check["basis"])):
        yield f"{name} in {year_ranges(check['year'] for check in run)}, {basis}"


def _lines(found: dict[str, Any], compositions: Collection[str]) -> Iterator[str]:
    yield "Rule {rule} of {study}: decision {decision}, for {decided_in}".format(**found)
    if tuning := found["tuning"]:
        yield (
            f"  {tuning['parameter']} is {tuning['value']:.6g}, tuned to a {tuning['measure']} of "
            f"{tuning['target']:g}"
        )
    yield "\nColumns"
    yield from _column_lines(found["columns"], compositions)
    yield "\nData"
    for name, used in found["data"].items():
        yield from _data_lines(name, used)
    yield "\nSteps"
    width = max(len(step["name"]) for step in found["steps"])
    for step in (*found["steps"], {"name": "the advice", "value": found["advice"]}):
        yield f"  {step['name']:<{width}}  {_formatted(step['value']):>12}"
    runs = f"{found['simulated_runs']:,} simulated runs"
    none = f"None: the data that were checked are within the range of {runs}."
    if all(check["series"] == "advice" for check in found["checks"]):
        none = "Not known: no observation could be checked."
    for title, lines in (
        ("Notes", found["notes"]),
        ("Warnings", found["warnings"]),
        ("Checked against the simulations", list(_checked_lines(found["checks"]))),
        ("Not checked", found["not_checked"]),
        ("Exceptional circumstances", found["exceptional_circumstances"] or [none]),
    ):
        yield from (f"\n{title}", *(f"  {line}" for line in lines)) if lines else ()
    others = "".join(
        f", {name} {'none' if value is None else _formatted(value)}"
        for name, value in found["other_controls"].items()
    )
    control = _CONTROLS.get(found["control"], found["control"])
    flag = " EXCEPTIONAL CIRCUMSTANCES: see above." * found["exceptional"]
    yield (
        f"\nAdvice for {found['year']}: {control} {_formatted(found['advice'])}{others}. "
        f"The next decision is for {found['next_decision']}.{flag}"
    )


def print_advice(
    tested: TestedProcedure, request: AdviceRequest, replicate: int | None, median: bool, json: bool
) -> int:
    """Print each step to the advice, and return the exit status."""
    try:
        found = compute_advice(tested, request, replicate, median)
    except _FAILURES as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    fits = fits_for(tested.grid, tested.cells, tested.stored.upstream)
    found["warnings"] = [*found["warnings"], *fit_warnings(fits)]
    compositions = data_layout(tested.cells[0].scenario()).compositions
    print(as_json(found) if json else "\n".join(_lines(found, compositions)))
    return 0


def print_observations(tested: TestedProcedure, replicate: int, year: int | None) -> int:
    """Print the observations available for a year's decision, and return the exit status."""
    chosen, grid = tested.cells[0], tested.grid
    span = range(chosen.first_year + max(chosen.history, 1), chosen.first_year + chosen.years)
    year = span.stop - 1 if year is None else year
    if year not in span:
        raise InputError(f"--year {year}: give one from {span.start} to {span.stop - 1}")
    try:
        columns, advice = simulated_observations(tested, replicate, year)
    except _FAILURES as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    where = ", ".join(filter(None, (grid.describe(chosen.index), f"replicate {replicate}")))
    print(f"# Synthetic: simulated by {grid.study.spec.name} with {where.replace(',', ' and')}")
    # Every digit is printed, so that `advise` gives exactly the same advice from the file.
    texts = [["" if math.isnan(x) else repr(x) for x in each.tolist()] for each in columns.values()]
    write_rows(
        sys.stdout, ["year", *columns], zip(range(chosen.first_year, year), *texts, strict=True)
    )
    print(f"With {where}, the advice for {year} is {advice!r}", file=sys.stderr)
    return 0
