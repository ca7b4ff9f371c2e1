"""harvestgrid assess catch-curve"""

import json
import math
import re
import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from harvestgrid.cli.options import AsJson, Decimal, Sheet
from harvestgrid.errors import InputError, Invalid

_Method = Literal["chapman-robson", "regression", "weighted", "geometric", "deviations"]
_FORMATS = (".png", ".pdf", ".svg")
_WORDS = {
    "z": "Z",
    "se_fitted_ages": "Standard error",
    "se": "Standard error",
    "se_sampling": "  from sampling alone",
    "survival": "Yearly survival",
    "z_old": "Z before the change",
    "z_old_se": "  its standard error",
    "p_value": "P-value of no change",
    "f": "F = Z - M",
}


def _span(text: str | None) -> tuple[int | None, int | None]:
    found = re.fullmatch(r"([0-9]{0,9})[:-]([0-9]{0,9})", (text or ":").replace(" ", ""))
    if not found:
        raise InputError(f"--ages {text}: expected FIRST:LAST, such as 2:6, or 2: for all from 2")
    first, last = (int(each) if each else None for each in found.groups())
    if first is not None and last is not None and first > last:
        raise InputError(f"--ages {text}: the first age is above the last")
    return first, last


def _print(heading: str, found: dict[str, Any]) -> None:
    print(heading)
    labels = _WORDS | ({"se": "  counting all ages, like FSA"} if "se_sampling" in found else {})
    lines = {words: found[key] for key, words in labels.items() if found.get(key) is not None}
    lines |= {f"Deviation at age {age}": v for age, v in found.get("deviations", {}).items()}
    for words, value in lines.items():
        print(f"  {words:<{max(map(len, lines))}}  {value:.7g}")
    if found["plot"]:
        print(f"Plot: {found['plot']}")


def catch_curve(
    file: Annotated[Path, typer.Argument(help="Ages with counts, or the age of each fish.")],
    ages: Annotated[
        str | None,
        typer.Option(metavar="FIRST:LAST", help="To fit. Default: all above the commonest."),
    ] = None,
    method: Annotated[
        _Method | None, typer.Option(help="Default: chapman-robson, or geometric with --change.")
    ] = None,
    change: Annotated[
        int | None, typer.Option(min=1, max=300, help="The years since a change in Z.")
    ] = None,
    sigma: Annotated[
        float | None, typer.Option(help="The prior SD of the deviations. Default: 0.6.")
    ] = None,
    natural_mortality: Annotated[float | None, typer.Option(help="M, to give F too.")] = None,
    year: Annotated[int | None, typer.Option(help="Default: all years, pooled.")] = None,
    age_column: Annotated[str | None, typer.Option(help="Default: age.")] = None,
    count_column: Annotated[
        str | None, typer.Option(help="Default: catch, count, number, frequency or n.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="A png, pdf or svg. Default: NAME-catch-curve.png here.")
    ] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Write no plot.")] = False,
    sheet: Sheet = None,
    decimal: Decimal = None,
    as_json: AsJson = False,
) -> None:
    """Estimate total mortality, Z, from a sample of ages."""
    from harvestgrid.assessment.age_sample import estimate_z
    from harvestgrid.assessment.catch_curve_likelihood import USUAL_SIGMA
    from harvestgrid.files.age_samples import read_age_sample

    method = method or ("geometric" if change else "chapman-robson")
    if sigma is not None and not (method == "deviations" and 0.01 <= sigma <= 3):
        raise InputError("--sigma is from 0.01 to 3, and goes with --method deviations")
    if natural_mortality is not None and not 0 <= natural_mortality < math.inf:
        raise InputError("--natural-mortality must be a number from 0 up")
    if plot and (no_plot or plot.suffix.lower() not in _FORMATS or not plot.parent.is_dir()):
        wanted = f"a {', '.join(_FORMATS)} file in a folder that exists, without --no-plot"
        raise InputError(f"--plot {plot}: expected {wanted}")
    first, last = _span(ages)
    counts, notes = read_age_sample(file, age_column, count_column, year, sheet, decimal)
    try:
        estimate = estimate_z(counts, method, first, last, change or 0, sigma or USUAL_SIGMA)
    except Invalid as error:
        raise InputError(f"{file}: {error}") from None

    notes += estimate.notes
    found: dict[str, Any] = {
        "method": method,
        "z": estimate.z,
        "se": None if math.isnan(estimate.se) else estimate.se,
        "first_age": int(estimate.ages[0]),
        "last_age": int(estimate.ages[-1]),
        "fish": float(counts[estimate.ages].sum()),
        **estimate.details,
        "plot": None,
        "notes": notes,
    }
    if natural_mortality is not None:
        found["f"] = estimate.z - natural_mortality
        notes += ["Z is below M, so F comes out negative."] * (found["f"] < 0)
    heading = "{}: {method}, ages {first_age} to {last_age}, {fish:,.10g} fish".format(
        file.name, **found
    )
    if not no_plot:
        from harvestgrid.report.catch_curve import plot_catch_curve

        target = plot or Path(f"{file.stem}-catch-curve.png")
        result = f"Z{' since the change' if change else ''} = {estimate.z:.3f}"
        shown = found.get("se_fitted_ages", found["se"])
        result += "" if shown is None else f" (SE {shown:.3f})"
        try:
            plot_catch_curve(counts, estimate, f"{heading}\n{result}", target)
            found["plot"] = str(target)
        except OSError as error:
            if plot:
                raise
            notes.append(f"{target} was not written: {error.strerror}. Choose a file with --plot.")
    if as_json:
        print(json.dumps(found, indent=1, allow_nan=False))
    else:
        _print(heading, found)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
