"""The manual's pages, and the examples on them."""

import re

from support import ROOT

PAGES = sorted(page.name for page in (ROOT / "docs").glob("*.md"))


def fenced(page):
    """Each block's language and text."""
    text = (ROOT / "docs" / page).read_text()
    return re.findall(r"^ *```(.*?)\n(.*?)^ *```", text, re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [text for own, text in fenced(page) if own == language]
