"""The manual's pages, and the examples on them."""

import re

from support import ROOT

DOCS = ROOT / "docs"
PAGES = sorted(page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md"))


def sections(page):
    """Return the text under each second-level heading. The text before the first is under ''."""
    parts = re.split(r"^## (.+)\n", (DOCS / page).read_text(), flags=re.MULTILINE)
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def fenced(page, section=None):
    """Return the language and text of each block on a page, or in one of its sections."""
    text = (DOCS / page).read_text() if section is None else sections(page)[section]
    return re.findall(r"^ *```(.*?)\n(.*?)^ *```", text, re.DOTALL | re.MULTILINE)


def blocks(page, language, section=None):
    return [text for own, text in fenced(page, section) if own == language]
