from fontTools.ttLib import TTFont
from matplotlib import font_manager

from objagg_cli.report import font
from objagg_cli.report.style import new_figure, save_both


def test_figures_embed_the_lean_font_with_every_letter_of_the_original(tmp_path, caplog):
    figure = new_figure(2, 2)
    title = figure.suptitle("ε ≥ 0.05 → Привет")
    save_both(figure, tmp_path / "a.png", tmp_path / "a.pdf")
    lean = str(font_manager.findfont(title.get_fontproperties(), fallback_to_default=False))
    with TTFont(lean) as used, TTFont(str(font_manager.findfont("DejaVu Sans"))) as original:
        assert "GPOS" not in used
        assert used.getBestCmap() == original.getBestCmap()
    assert b"/CIDFontType2" in (tmp_path / "a.pdf").read_bytes()
    assert not caplog.records


def test_without_room_for_a_copy_the_original_serves(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    assert font.family.__wrapped__() == "DejaVu Sans"
