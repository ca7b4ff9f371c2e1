"""harvestgrid advise, and harvestgrid observations"""

import json as json_text
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from harvestgrid.cli.options import AsJson, Decimal, Sheet
from harvestgrid.cli.own_data import _pairs, _repeated
from harvestgrid.errors import InputError

Study = Annotated[str, typer.Argument(help="A study file, or a bundled study's name.")]
Rule = Annotated[
    str | None, typer.Option(metavar="NAME", help="A level of the factor that sets the rule.")
]
Cells = Annotated[list[str] | None, _repeated("FACTOR=LEVEL", "Keep only these scenarios.")]
Out = Annotated[Path, typer.Option(help="The results folder, with any tuned value or tree.")]
Replicates = Annotated[int | None, typer.Option(help="As given to `run`, if it was.")]
_CONTROLS = {"f": "fishing mortality", "catch": "catch limit"}
_MOST_YEARS_SHOWN = 15


def _tested(study: str, out: Path, replicates: int | None, rule: str | None, cells: Any) -> Any:
    from harvestgrid.advice.tested import TestedRule
    from harvestgrid.store.layout import Results
    from harvestgrid.study.grid import expand
    from harvestgrid.study.loading import load_study

    return TestedRule(expand(load_study(study, replicates)), Results(out), rule, cells or ())


def _check_replicate(tested: Any, replicate: int | None) -> None:
    if replicate is not None and replicate >= (count := tested.grid.study.spec.replicates):
        raise InputError(f"--replicate {replicate}: the study's last is {count - 1}")


@contextmanager
def _failing_plainly() -> Iterator[None]:
    from harvestgrid.simulation.loop import RuleError

    try:
        yield
    except (RuleError, ValueError, ArithmeticError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise typer.Exit(1) from None


def _numbers(option: str, texts: list[str] | None) -> dict[str, float]:
    found = {}
    for name, text in _pairs(option, texts):
        try:
            found[name] = float(text)
        except ValueError:
            found[name] = math.nan
        if not 0 < found[name] < math.inf:
            raise InputError(f"{option} {name}={text}: expected a number above 0, such as 1.5")
    return found


def _shown(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e12 else f"{value:.6g}"


def _data_lines(name: str, used: dict[str, Any]) -> Iterator[str]:
    years = used["years"]
    if not years:
        return
    if name == "catch":
        yield f"  catch: {years[0]} to {years[-1]}, the newest {_shown(used['values'][-1])}"
        return
    scaled = used["scaled_by"] != "not scaled"
    how = f"divided by {used['scaled_by']}, {_shown(used['divisor'])}" if scaled else "not scaled"
    yield f"  {name}: {years[0]} to {years[-1]}, {how}"
    if len(years) > _MOST_YEARS_SHOWN:
        yield f"    ({len(years) - _MOST_YEARS_SHOWN} earlier years are in --json)"
    for year, *values in [*zip(years, used["values"], used["scaled"], strict=True)][
        -_MOST_YEARS_SHOWN:
    ]:
        yield f"    {year}" + "".join(f"{_shown(each):>12}" for each in values[: 1 + scaled])


def _lines(found: dict[str, Any]) -> Iterator[str]:
    yield "Rule {rule} of {study}: decision {decision}, for {decided_in}".format(**found)
    if tuning := found["tuning"]:
        yield (
            f"  {tuning['parameter']} is {tuning['value']:.6g}, tuned to a {tuning['measure']} of "
            f"{tuning['target']:g}"
        )
    yield "\nData"
    for name, used in found["data"].items():
        yield from _data_lines(name, used)
    yield "\nSteps"
    width = max(len(step["name"]) for step in found["steps"])
    for step in (*found["steps"], {"name": "the advice", "value": found["advice"]}):
        yield f"  {step['name']:<{width}}  {_shown(step['value']):>12}"
    none = f"None: the data are within the range of {found['simulated_runs']:,} simulated runs."
    for title, lines in (
        ("Notes", found["notes"]),
        ("Warnings", found["warnings"]),
        ("Exceptional circumstances", found["exceptional_circumstances"] or [none]),
    ):
        yield from (f"\n{title}", *(f"  {line}" for line in lines)) if lines else ()
    others = "".join(
        f", {name} {'none' if value is None else _shown(value)}"
        for name, value in found["other_controls"].items()
    )
    control = _CONTROLS.get(found["control"], found["control"])
    flag = " EXCEPTIONAL CIRCUMSTANCES: see above." * found["exceptional"]
    yield (
        f"\nAdvice for {found['year']}: {control} {_shown(found['advice'])}{others}. "
        f"The next decision is for {found['next_decision']}.{flag}"
    )


def advise(
    study: Study,
    data: Annotated[list[Path], _repeated("FILE", "Observations by year.")],
    rule: Rule = None,
    year: Annotated[
        int | None, typer.Option(help="The year to advise for. Default: the one after the data.")
    ] = None,
    rule_starts: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="The first year under the rule. Default: the study's."),
    ] = None,
    followed: Annotated[
        bool, typer.Option("--followed", help="Blank past advice was the rule's own.")
    ] = False,
    column: Annotated[
        list[str] | None, _repeated("NAME=COLUMN", "As index=cpue, or catch=trawl+line.")
    ] = None,
    unfished: Annotated[
        list[str] | None, _repeated("NAME=VALUE", "An indicator's unfished value.")
    ] = None,
    conversion: Annotated[
        list[str] | None, _repeated("NAME=FACTOR", "From an indicator's units to the study's.")
    ] = None,
    cell: Cells = None,
    median: Annotated[
        bool, typer.Option("--median", help="Take drawn values at their medians.")
    ] = False,
    replicate: Annotated[
        int | None, typer.Option(min=0, help="Take drawn values from this replicate.")
    ] = None,
    out: Out = Path("results"),
    replicates: Replicates = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    json: AsJson = False,
) -> None:
    """Apply a study's rule to real observations, and show each step to the advice."""
    from harvestgrid.advice import advising
    from harvestgrid.advice.records import Request
    from harvestgrid.files.catch_indices import CATCH, YEAR
    from harvestgrid.files.reading import read_table

    columns = dict(_pairs("--column", column))
    stated = _numbers("--unfished", unfished), _numbers("--conversion", conversion)
    tested = _tested(study, out, replicates, rule, cell)
    _check_replicate(tested, replicate)
    expect = [YEAR, CATCH, "advice", *tested.cells[0].scenario().rule.uses, *columns.values()]
    tables = [read_table(file, expect, sheet=sheet, decimal=decimal) for file in data]
    request = Request(tables, columns, *stated, year, rule_starts, followed)
    with _failing_plainly():
        found = advising.advise(tested, request, replicate, median)
    print(json_text.dumps(found, indent=1) if json else "\n".join(_lines(found)))


def observations(
    study: Study,
    rule: Rule = None,
    cell: Cells = None,
    replicate: Annotated[int, typer.Option(min=0, help="Counted from 0.")] = 0,
    year: Annotated[
        int | None, typer.Option(help="The year being set. Default: the last simulated.")
    ] = None,
    out: Out = Path("results"),
    replicates: Replicates = None,
) -> None:
    """Print what one simulated replicate's manager knew, as CSV: a template for `advise`."""
    from harvestgrid.advice.simulated import simulated_observations
    from harvestgrid.report.tables import write_rows

    tested = _tested(study, out, replicates, rule, cell)
    _check_replicate(tested, replicate)
    chosen, grid = tested.cells[0], tested.grid
    span = range(chosen.first_year + max(chosen.history, 1), chosen.first_year + chosen.years)
    year = span.stop - 1 if year is None else year
    if year not in span:
        raise InputError(f"--year {year}: give one from {span.start} to {span.stop - 1}")
    with _failing_plainly():
        columns, advice = simulated_observations(
            tested.scenario(chosen), grid.study.spec.seed, replicate, year
        )
    where = ", ".join(filter(None, (grid.describe(chosen.index), f"replicate {replicate}")))
    print(f"# Synthetic: simulated by {grid.study.spec.name} with {where.replace(',', ' and')}")
    # With every digit, so that the file gives back the very advice.
    texts = [["" if math.isnan(x) else repr(x) for x in each.tolist()] for each in columns.values()]
    write_rows(
        sys.stdout, ["year", *columns], zip(range(chosen.first_year, year), *texts, strict=True)
    )
    print(f"With {where}, the advice for {year} is {advice!r}", file=sys.stderr)
