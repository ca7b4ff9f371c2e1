"""harvestgrid import ss3"""

import sys
from pathlib import Path

from harvestgrid.foundation.errors import InputError, Invalid
from harvestgrid.importers.ss3.importing import import_report
from harvestgrid.study.schema import check_study_name


def print_imported(
    report: Path, name: str | None, projection: int, allow_differences: bool
) -> None:
    """The study goes to standard output, and its checks to standard error."""
    try:
        name = name and check_study_name(name)
    except Invalid as error:
        raise InputError(f"--name: {error}") from None
    imported = import_report(report, name, projection)
    print(*imported.summary, sep="\n", file=sys.stderr)
    failed = [check.name for check in imported.checks if check.failed]
    if failed and not allow_differences:
        cause = " ".join(imported.differences) or "It has a feature that was not taken over."
        raise InputError(
            f"{report}: the study does not reproduce the assessment ({'; '.join(failed)}). "
            f"{cause} --allow-differences prints the study anyway"
        )
    print(imported.text, end="")
