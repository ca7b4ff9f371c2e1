"""Options of the commands that read a user's table."""

from typing import Annotated, Literal

import typer

Sheet = Annotated[str | None, typer.Option(help="The sheet to read, in an xlsx workbook.")]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option(help="The decimal mark, where a number such as 1,234 leaves it in doubt."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
