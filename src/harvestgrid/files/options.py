"""What a user can say about a data file, where its contents leave a doubt."""

from dataclasses import dataclass

from harvestgrid.files.cells import Mark


@dataclass(frozen=True)
class ReadOptions:
    """The same options are flags of a command, and keys beside `file` in a study."""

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
    """Other columns that the user has named, each as what it gives and its header."""

    def spelling(self, option: str, value: str) -> str:
        """How this user would give an option."""
        if self.in_study:
            return f"'{option}: {value}' beside 'file'"
        if option.endswith("_column"):
            return f"--column {option.removesuffix('_column')}={value}"
        return f"--{option.replace('_', '-')} {value}"
