"""The options with which a user resolves ambiguities in a data file."""

from dataclasses import dataclass

from harvestgrid.foundation.files.cells import Mark


@dataclass(frozen=True)
class ReadOptions:
    """Options for reading a table, given as flags of a command or as keys beside `file`."""

    sheet: str | None = None
    decimal: Mark | None = None
    missing: tuple[str, ...] = ()
    """Codes for a missing value, each as CODE for every column or as COLUMN=CODE."""
    not_missing: tuple[str, ...] = ()
    """Numbers that look like such codes but are real values, in the same form."""
    year_column: str | None = None
    in_study: bool = False
    """Whether messages should name the study's keys rather than the flags."""
    columns: tuple[tuple[str, str], ...] = ()
    """Other columns that the user has named, as pairs of a role and a header."""

    def spelling(self, option: str, value: str) -> str:
        """Write an option as this user would give it: as a flag, or as a study key."""
        if self.in_study:
            return f"'{option}: {value}' beside 'file'"
        if option.endswith("_column"):
            return f"--column {option.removesuffix('_column')}={value}"
        return f"--{option.replace('_', '-')} {value}".removesuffix(" true")
