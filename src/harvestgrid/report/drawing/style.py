"""The colours, sizes, layout and saving that all figures share."""

import base64
import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.patches import Rectangle

from harvestgrid.report.drawing.fonts import add_fallback_fonts
from harvestgrid.report.pages.templating import GLYPHS
from harvestgrid.report.tables import write_table

if TYPE_CHECKING:
    import pandas as pd

INK, BLUE, ORANGE, GREY = "#222222", "#0072B2", "#D55E00", "#8a8a8a"
WIDTH = 11.0
# The colours of the Kobe quadrants also differ in lightness, for printing in grey.
KOBE = {"green": "#5ab4a0", "yellow": "#f7f0a0", "orange": "#f0b050", "red": "#c8502d"}
KOBE_WORDS = {
    "green": "healthy",
    "yellow": "overfished",
    "orange": "overfishing",
    "red": "overfished and overfishing",
}
# The palette of Okabe & Ito (2008), which colour-blind readers can tell apart.
_DISTINCT = (BLUE, ORANGE, "#009E73", "#CC79A7", "#56B4E9", "#E69F00", "#000000", "#999999")
_MARKERS = tuple(GLYPHS)
_LINES = ("-", "--", ":", "-.")
_DPI = 130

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
    "savefig.dpi": _DPI,
    "figure.constrained_layout.use": True,
}


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """Display the figure in a notebook, which otherwise needs pyplot to have been used."""
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


class Look(NamedTuple):
    """The colour, marker and line of a series. After eight, colours repeat with a new marker."""

    colour: str
    marker: str
    line: Any


def look(index: int) -> Look:
    """Return the colour, marker and line for the rule or series at this position."""
    turn, place = divmod(index, len(_DISTINCT))
    return Look(_DISTINCT[place], _MARKERS[turn % len(_MARKERS)], _LINES[turn % len(_LINES)])


def colours(count: int) -> list[Any]:
    """Return `count` colours: distinct ones if there are enough, and otherwise a gradient."""
    return list(_DISTINCT[:count]) if count <= len(_DISTINCT) else shades(count)


def shades(count: int) -> list[Any]:
    """Return `count` colours along a gradient, which differ from the colours of the rules."""
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.9, count)))


def label(text: object, width: int = 28) -> str:
    """Wrap a label to at most two lines, preferably at a comma, or else at a space or _."""
    words = str(text)
    for comma in range(width - 1, max(len(words) - width - 3, 0), -1) if len(words) > width else ():
        if words[comma : comma + 2] == ", ":
            return f"{words[: comma + 1]}\n{words[comma + 2 :]}"
    spaced = words.replace("_", "_\0 ")
    room = width + 2 * (len(words) <= width) * spaced.count("\0")
    lines = textwrap.wrap(spaced, room, max_lines=2, placeholder="…")
    return "\n".join(lines).replace("\0 ", "").replace("\0", "")


def _tick(value: float, _: object) -> str:
    for size, word in ((1e9, "G"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:g}{word}"
    return f"{round(value, 15):,g}"


def plain_ticks(axis: Axis) -> None:
    """Write tick labels as 2.5M, 40,000 or 2e-05, instead of using a shared exponent."""
    if not 1e-3 < max(map(abs, axis.get_view_interval())) < 1e4:
        axis.set_major_formatter(_tick)


@contextmanager
def drawing() -> Iterator[None]:
    """Apply the report's Matplotlib settings. Figures must be made and saved in this context."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `add_fallback_fonts` warns once.
        yield


def new_figure(height: float) -> Figure:
    """Create a figure as wide as the page and `height` inches high, excluding its legend."""
    figure = _Picture(figsize=(WIDTH, height), dpi=_DPI, layout="tight")
    FigureCanvasAgg(figure)  # One renderer throughout, so that each text is measured once.
    return figure


def panel_grid(count: int, across: int = 4, height: float = 2.8) -> tuple[Figure, list[Axes]]:
    """Create `count` panels with grid lines, in rows of at most `across` and `height` inches."""
    rows = math.ceil(count / across)
    figure = _Picture(figsize=(WIDTH, 0.5 + rows * height))
    panels = [figure.add_subplot(rows, math.ceil(count / rows), i + 1) for i in range(count)]
    for panel in panels:
        panel.grid()
    return figure, panels


def shade_kobe(panel: Axes, right: float, top: float) -> None:
    """Shade the four Kobe quadrants, and set the axes to run from zero to `right` and `top`."""
    corners = {"red": (0, 1), "orange": (1, 1), "yellow": (0, 0), "green": (1, 0)}
    for name, (x, y) in corners.items():
        size = (right if x else 1, top if y else 1)
        panel.add_patch(Rectangle((x, y), *size, facecolor=KOBE[name], alpha=0.35, zorder=0))
    panel.set(xlim=(0, right), ylim=(0, top))


def add_key(figure: Figure, handles: Sequence[Any], names: Sequence[str], title: str = "") -> None:
    """Add a legend above the panels, in as many columns as fit."""
    longest = max(len(line) for name in names for line in name.split("\n") or [""])
    rows = math.ceil(len(names) / max(1, 128 // (8 + longest)))
    across = math.ceil(len(names) / rows)
    figure.legend(handles, names, title=title or None, loc="upper center", ncols=across)


def name_axes(figure: Figure, across: str, up: str) -> None:
    """Add the x and y labels that all panels share."""
    if across:
        figure.supxlabel(across, y=0.08 / figure.get_figheight(), fontsize="medium")
    if up:
        figure.supylabel(label(up, int(13 * figure.get_figheight())), x=0.008, fontsize="medium")


def lay_out(figure: Figure) -> None:
    """Compute the layout once and freeze it, so that it is not repeated for each file."""
    add_fallback_fonts(figure)
    for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
        if not axis.get_label_text():  # Placing even an empty label measures every tick.
            axis.set_label_coords(0.5, 0.5)
    engine = figure.get_layout_engine()
    if isinstance(engine, TightLayoutEngine):
        key = sum(each.get_window_extent().height / figure.dpi for each in figure.legends)
        height = figure.get_figheight()
        figure.set_figheight(height + key)
        engine.set(rect=(0, 0, 1, height / (height + key)), pad=0.8, w_pad=1.4)
    if engine:
        engine.execute(figure)
    with mpl.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def save(figure: Figure, path: Path) -> str:
    """Write a PNG, and return it in base 64 for the page."""
    path.parent.mkdir(exist_ok=True)
    lay_out(figure)
    with mpl.rc_context({"figure.constrained_layout.use": False}):
        figure.savefig(path)
    return base64.b64encode(path.read_bytes()).decode()


def publish(figure: Figure, numbers: "pd.DataFrame", folder: Path, name: str) -> str:
    """Save a figure as PNG and PDF, and its numbers as CSV. Return the PNG in base 64."""
    data = save(figure, folder / f"{name}.png")
    with mpl.rc_context({"figure.constrained_layout.use": False}):
        figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
    write_table(folder / f"{name}.csv", numbers)
    return data
