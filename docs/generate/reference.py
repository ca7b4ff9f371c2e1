"""Rewrite the generated parts of the pages in docs/reference. `make reference` runs this file.

A generated part stands between `<!-- generated: NAME -->` and `<!-- end generated -->`. The rest of
each page is written by hand.
"""

import json
import re
from pathlib import Path

from commands import command_tables
from keys import key_tables
from outputs import indicator_table, statistic_table, variable_tables
from python_api import api_sections
from typer.testing import CliRunner

from harvestgrid.cli.app import app

FOLDER = Path(__file__).resolve().parents[1] / "reference"
_PART = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end generated -->)", re.DOTALL)


def current_pages() -> dict[Path, str]:
    """Return the text that each page should have, given the installed code."""
    schema = json.loads(CliRunner().invoke(app, ["schema"], catch_exceptions=False).stdout)
    parts = {
        "keys": key_tables(schema),
        "commands": command_tables(app),
        "python": api_sections(),
        "statistics": statistic_table(),
        "indicators": indicator_table(),
        "variables": variable_tables(),
    }
    return {
        page: _PART.sub(lambda x: f"{x[1]}\n{parts[x[2]]}\n\n{x[3]}", page.read_text("utf-8"))
        for page in sorted(FOLDER.glob("*.md"))
    }


if __name__ == "__main__":
    for page, text in current_pages().items():
        page.write_text(text, "utf-8")
