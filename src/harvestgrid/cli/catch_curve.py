"""The output of `harvestgrid assess catch-curve`."""

import math
import sys
from pathlib import Path
from typing import Any, NamedTuple

from harvestgrid.estimation.catch_curves.age_sample import estimate_z
from harvestgrid.estimation.catch_curves.likelihood import USUAL_SIGMA
from harvestgrid.foundation.errors import InputError, Invalid
from harvestgrid.foundation.files.age_samples import AgeSample
from harvestgrid.foundation.files.writing import claim_plot
from harvestgrid.report.terminal import as_json

_FORMATS = (".png", ".pdf", ".svg")
_LABELS = {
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


class CatchCurveOptions(NamedTuple):
    """The command's options for the fit. None stands for the default."""

    method: Any
    first_age: int | None
    last_age: int | None
    change: int | None
    sigma: float | None
    natural_mortality: float | None


def check_plot(file: Path) -> None:
    """Refuse a file that the plot could not be written to."""
    if file.suffix.lower() not in _FORMATS or not file.parent.is_dir() or file.is_dir():
        wanted = f"a {', '.join(_FORMATS)} file in a folder that exists"
        raise InputError(f"--plot {file}: expected {wanted}")


def _print(heading: str, found: dict[str, Any]) -> None:
    print(heading)
    labels = _LABELS | ({"se": "  counting all ages, like FSA"} if "se_sampling" in found else {})
    lines = {label: found[key] for key, label in labels.items() if found.get(key) is not None}
    lines |= {f"Deviation at age {age}": v for age, v in found.get("deviations", {}).items()}
    for label, value in lines.items():
        print(f"  {label:<{max(map(len, lines))}}  {value:.7g}")
    if found["plot"]:
        print(f"Plot: {found['plot']}")


def report_catch_curve(
    sample: AgeSample, file: Path, settings: CatchCurveOptions, plot: Path | bool, json: bool
) -> None:
    """Fit a catch curve and print it. If `plot` is True, the plot is named after `file`."""
    counts, notes = sample
    method, first, last, change, sigma, natural_mortality = settings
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
    if plot:
        from harvestgrid.report.assessments.catch_curve import plot_catch_curve

        target = Path(f"{file.stem}-catch-curve.png") if plot is True else plot
        result = f"Z{' since the change' if change else ''} = {estimate.z:.3f}"
        shown = found.get("se_fitted_ages", found["se"])
        result += "" if shown is None else f" (SE {shown:.3f})"
        try:
            claim_plot(target, plot is not True, [file])
            plot_catch_curve(counts, estimate, f"{heading}\n{result}", target)
            found["plot"] = str(target)
        except OSError as error:
            if plot is not True:
                raise
            notes.append(f"{target} was not written: {error.strerror}. Choose a file with --plot.")
    if json:
        print(as_json(found))
    else:
        _print(heading, found)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
