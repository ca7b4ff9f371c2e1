"""Sphinx settings for the manual.

The pages are plain GitHub Markdown, so that they can be read in the repository. Whatever only the
built site needs is added here.
"""

import re
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

project = html_title = "harvestgrid"
extensions = ["myst_parser"]
nitpicky = True
smartquotes = False  # It would turn the two hyphens of an option into a dash.
highlight_language = "none"

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = html_show_copyright = False
html_math_renderer = "mathml"

_DOCS = Path(__file__).resolve().parent


def _add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Build the sidebar from the tables under "Contents" in the overview."""
    if page == app.config.root_doc:
        for part in source[0].partition("\n## Contents\n")[2].split("\n### ")[1:]:
            pages = re.findall(r"^\| \[[^]]+\]\((\S+)\.md\)", part, re.MULTILINE)
            lines = ["```{toctree}", ":hidden:", f":caption: {part.splitlines()[0]}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def _link_outside_files(app: Sphinx, page: str, source: list[str]) -> None:
    """Copy a linked file from outside docs/ into the site, since it is not one of its pages."""

    def link(found: re.Match[str]) -> str:
        inside = (_DOCS / page).parent.joinpath(found[1]).resolve().is_relative_to(_DOCS)
        return found[0] if inside else f"](path:{found[1]})"

    source[0] = re.sub(r"\]\((\.\./[^)#]+)[^)]*\)", link, source[0])


def _write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Write an equation as MathML, which a browser draws with no script and no network."""
    block = isinstance(node, nodes.math_block)
    mathml = tex2mathml(node.astext(), as_block=block)
    writer.body.append(f'<div class="equation">{mathml}</div>' if block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_navigation)
    app.connect("source-read", _link_outside_files)
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
