"""What all figures share."""

import base64
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

INK, BLUE, ORANGE, GREY = "#222222", "#0072B2", "#D55E00", "#8a8a8a"
WIDTH = 11.0
# The palette of Okabe & Ito (2008), which colour-blind readers can tell apart.
_DISTINCT = (BLUE, ORANGE, "#009E73", "#CC79A7", "#56B4E9", "#E69F00", "#000000", "#999999")

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # A level's name is text, even with a $ in it.
    "font.size": 9.5,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "savefig.dpi": 130,
    "figure.constrained_layout.use": True,
}


def colours(count: int) -> list[Any]:
    """A colour for each of some levels."""
    if count <= len(_DISTINCT):
        return list(_DISTINCT[:count])
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.9, count)))


def label(text: object, width: int = 28) -> str:
    """At most two lines."""
    return "\n".join(textwrap.wrap(str(text), width, max_lines=2, placeholder="…"))


@contextmanager
def drawing() -> Iterator[None]:
    """Make and save figures inside this."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The tables have the name.
        yield


def save(figure: Figure, path: Path) -> str:
    """Write a PNG, and return it in base 64 for the page."""
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path)
    return base64.b64encode(path.read_bytes()).decode()
