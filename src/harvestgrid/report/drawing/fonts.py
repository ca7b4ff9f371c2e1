"""Fallback fonts for characters that the default font lacks, such as Chinese or Thai."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_MOST_NAMED = 12
_collected: ContextVar[set[str] | None] = ContextVar("missing characters", default=None)


def _lacking(font: FT2Font, characters: Collection[str]) -> frozenset[str]:
    return frozenset(each for each in characters if not font.get_char_index(ord(each)))


@cache
def _installed() -> list[font_manager.FontEntry]:
    """List the system's scalable fonts, with upright and regular faces first.

    Matplotlib's cached list is not used, because it omits recently installed fonts.
    """
    entries = []
    for path in font_manager.findSystemFonts():
        try:
            font = FT2Font(path)
            if font.scalable:
                entries.append(font_manager.ttfFontProperty(font))
        except (OSError, RuntimeError, NotImplementedError):
            continue  # Damaged fonts and bitmap fonts cannot be used.

    def rank(entry: font_manager.FontEntry) -> tuple[bool, int, bool, str]:
        weight = font_manager.weight_dict.get(str(entry.weight)) or int(entry.weight)
        return entry.style != "normal", abs(weight - 400), "Serif" in entry.name, entry.fname

    # A last-resort font has a box for every character.
    usable = (each for each in entries if "lastresort" not in each.name.replace(" ", "").lower())
    return sorted(usable, key=rank)


@cache
def _fallbacks(characters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """Return the font families that cover these characters, and the characters left uncovered."""
    families = []
    for entry in _installed():
        if characters and (rest := _lacking(FT2Font(entry.fname), characters)) != characters:
            font_manager.fontManager.addfont(entry.fname)
            families.append(entry.name)
            characters = rest
    return tuple(families), characters


def missing_font_warning(characters: Collection[str]) -> str:
    """Return a warning that names the missing characters and says how to install a font."""
    named = [f"{each} (U+{ord(each):04X})" for each in sorted(characters)[:_MOST_NAMED]]
    more = f" and {len(characters) - len(named)} more" * (len(characters) > len(named))
    return (
        f"no installed font has {', '.join(named)}{more}, so the figures' files show boxes in "
        "their place. Install a font that has them, such as Noto Sans (fonts-noto-cjk or "
        "fonts-noto-core on Debian and Ubuntu), and draw the figures again"
    )


@contextmanager
def missing_characters() -> Iterator[set[str]]:
    """Collect the characters that no font has, over all figures, instead of warning for each."""
    token = _collected.set(found := set[str]())
    try:
        yield found
    finally:
        _collected.reset(token)


def add_fallback_fonts(figure: Figure) -> None:
    """Add the fallback fonts that a figure's text needs. They last until `drawing` exits."""
    for panel in figure.axes:  # Category labels are empty until they are requested.
        panel.get_xticklabels(), panel.get_yticklabels()
    texts = figure.findobj(Text)
    unusual = {c for text in texts for c in text.get_text() if c.isprintable() and not c.isascii()}
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if not (lacking := _lacking(usual, unusual)):
        return
    families, missing = _fallbacks(lacking)
    mpl.rcParams["font.family"] = list(dict.fromkeys((*mpl.rcParams["font.family"], *families)))
    for text in texts:
        text.set_fontfamily(mpl.rcParams["font.family"])
    if (collected := _collected.get()) is not None:
        collected |= missing
    elif missing:
        warnings.warn(missing_font_warning(missing), stacklevel=2)
