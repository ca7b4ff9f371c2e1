"""MkDocs hooks: fill in the reference from the code, and copy in the files that pages cite."""

import re
from functools import cache
from pathlib import Path

from keys import key_pages
from listings import commands, indicators, measures, yearly_variables
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from harvestgrid.study.json_schema import study_schema

# From the marker to the end, a page says what a reader of the repository is missing.
_MARKER = re.compile(r"<!-- generated: (\w+) -->.*", re.DOTALL)
_OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)[^)]*\)")


@cache
def generated() -> dict[str, str]:
    """The Markdown for each marker."""
    listings = {
        "commands": commands(),
        "indicators": indicators(),
        "measures": measures(),
        "variables": yearly_variables(),
    }
    return key_pages(study_schema()) | listings


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """A file from outside docs/ joins the site as text, which a browser shows."""
    pages = files.documentation_pages()
    for path in sorted({x for page in pages for x in _OUTSIDE.findall(page.content_string)}):
        source = Path(config.docs_dir).parent / path
        if source.is_file():
            files.append(File.generated(config, f"files/{path}.txt", abs_src_path=str(source)))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    markdown = _MARKER.sub(lambda found: generated()[found[1]], markdown)
    return _OUTSIDE.sub(r"](files/\1.txt)", markdown)
