"""Names whose characters the usual font lacks."""

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.image import imread
from support import in_process, save, small_study

from harvestgrid.report.drawing import fonts
from harvestgrid.report.drawing.style import drawing, new_figure
from harvestgrid.report.drawing.style import save as save_figure


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """In place of this computer's fonts: a damaged one, and one that draws 鳕 as a black square."""
    pen, font = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    font.setupGlyphOrder([".notdef", "cod"])
    font.setupCharacterMap({ord("鳕"): "cod"})
    font.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "cod": pen.glyph()})
    font.setupHorizontalMetrics(dict.fromkeys((".notdef", "cod"), (1000, 0)))
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Square", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "square.ttf")
    (tmp_path / "damaged.ttf").write_text("not a font")
    files = [str(tmp_path / name) for name in ("damaged.ttf", "square.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", font_manager.fontManager.ttflist[:])
    for cached in (fonts._installed, fonts._fallbacks):
        cached.cache_clear()


def black_pixels(name, file):
    with drawing():
        figure = new_figure(3)
        panel = figure.add_subplot()
        panel.plot([name], [1])
        panel.tick_params(axis="x", labelsize=72)
        save_figure(figure, file)
    return np.sum(imread(file)[..., :3].max(axis=-1) < 0.2)


def test_a_name_is_drawn_in_a_font_that_has_it_or_else_with_a_warning(installed, tmp_path):
    square = 130**2  # An inch, at the figures' resolution.
    assert black_pixels("鳕", tmp_path / "a.png") == pytest.approx(square, rel=0.15)
    with pytest.warns(UserWarning, match=r"no installed font has 鱼 \(U\+9C7C\), so.*Install"):
        assert black_pixels("鱼", tmp_path / "b.png") < square / 2


def test_run_and_the_report_name_what_no_font_has(installed, tmp_path):
    study = small_study(replicates=2, record=["ssb", "ssb_ratio"])
    study["report"] = {"sections": ["trajectories"]}
    levels = study["factors"]["rule"]["levels"]
    study["factors"] = {"rule": {"levels": {"鳕鱼": levels["fixed"], "é": levels["cpue"]}}}
    study["scenario"]["stock"]["recruitment"]["steepness"] = 0.7
    save(study, tmp_path / "s.yaml")
    words = "no installed font has 鱼 (U+9C7C), so"
    for _ in range(2):
        assert in_process("run", "s.yaml", cwd=tmp_path).stderr.count(words) == 1
    assert words in (tmp_path / "results/small/report.html").read_text()
