"""The files that come with harvestgrid: its workflow, profiles and studies."""

from pathlib import Path

from harvestgrid.foundation.errors import InputError, unknown
from harvestgrid.foundation.files.text import not_a_file

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries them inside the package; a checkout has them at its top, and those win.
_CHECKOUT = _PACKAGE.parents[1]
ROOT = _CHECKOUT if _PACKAGE.parent.name == "src" else _PACKAGE / "_bundled"


def bundled_studies() -> dict[str, Path]:
    """Return the file of each bundled study, by the study's name."""
    return {path.stem: path for path in sorted((ROOT / "config" / "studies").glob("*.yaml"))}


def find_study(reference: str, folder: Path = Path()) -> Path:
    """Return a study's file, given its path from `folder` or the name of a bundled study."""
    path, bundled = folder / reference, bundled_studies()
    try:
        if path.is_file():
            return path
        if reference in bundled:
            return bundled[reference]
        if path.is_dir() or path.suffix or len(Path(reference).parts) > 1:
            raise InputError(f"{path}: {not_a_file(path)}")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    nearby = [str(Path(reference).parent / file.name) for file in path.parent.glob("*.y*ml")]
    raise InputError(unknown("study file or bundled study", reference, [*bundled, *nearby]))
