"""The `assess` commands: estimates from a user's own data files."""

import typer

assess = typer.Typer(
    help="Fit an assessment to your own data.", no_args_is_help=True, rich_markup_mode=None
)
