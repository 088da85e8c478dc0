import shutil

from fontTools.ttLib import TTFont
from matplotlib import font_manager
from matplotlib.text import Text

from objagg_cli.drawing import font
from objagg_cli.drawing.style import new_figure, save_both
from objagg_cli.report.page import sections
from objagg_cli.report.page.write import write_report
from tests.conftest import ROOT


def test_figures_embed_the_lean_font_with_every_letter_of_the_original(tmp_path, caplog):
    with font.lean():
        figure = new_figure(2, 2)
        title = figure.suptitle("ε ≥ 0.05 → Привет")
        save_both(figure, tmp_path / "a.png", tmp_path / "a.pdf")
    lean = str(font_manager.findfont(title.get_fontproperties(), fallback_to_default=False))
    with TTFont(lean) as used, TTFont(str(font_manager.findfont("DejaVu Sans"))) as original:
        assert "GPOS" not in used
        assert used.getBestCmap() == original.getBestCmap()
    assert b"/CIDFontType2" in (tmp_path / "a.pdf").read_bytes()
    assert not caplog.records


def test_a_report_draws_in_the_lean_font_and_leaves_the_caller_their_bold(tmp_path, monkeypatch):
    families = set()

    def save(figure, png, pdf):
        save_both(figure, png, pdf)
        families.update(name for text in figure.findobj(Text) for name in text.get_fontfamily())

    monkeypatch.setattr(sections, "save_both", save)
    write_report(shutil.copytree(ROOT / "tests/fixtures/format_1/first", tmp_path / "first"))
    assert families == {"DejaVu Sans Lean"}
    assert "Bold" in str(font_manager.findfont(font_manager.FontProperties(weight="bold")))


def test_without_room_for_a_copy_the_original_serves(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    assert font.family.__wrapped__() == "DejaVu Sans"
