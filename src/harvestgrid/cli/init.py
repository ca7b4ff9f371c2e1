"""The starter files of `harvestgrid init`."""

import os
import shlex
from pathlib import Path

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.writing import check_folder

TEMPLATES = Path(__file__).parent / "templates"


def write_templates(folder: Path) -> None:
    """Copy every template into a folder, unless one would replace a file."""
    sources = sorted(path for path in TEMPLATES.iterdir() if path.is_file())
    check_folder(folder)
    if taken := [each.name for each in sources if os.path.lexists(folder / each.name)]:
        raise InputError(
            f"{folder} already has {', '.join(taken)}. Nothing was written: choose another folder"
        )
    folder.mkdir(parents=True, exist_ok=True)
    for source in sources:
        with (folder / source.name).open("xb") as file:
            file.write(source.read_bytes())
    print(f"Wrote {', '.join(each.name for each in sources)}. Next:")
    print(f"  cd {shlex.quote(str(folder))}\n  harvestgrid run study.yaml")
