import warnings

import pytest
from matplotlib import font_manager

from objagg_cli.drawing import letters
from objagg_cli.drawing.style import new_figure, save
from objagg_cli.errors import InputWarning


@pytest.fixture(autouse=True)
def one_more_font(monkeypatch):
    """It comes with matplotlib, and has the Japanese letter の, which DejaVu Sans lacks."""
    monkeypatch.setattr(letters, "_installed", lambda: {"STIXGeneral": font_manager.findfont("STIXGeneral")})
    letters._family_with.cache_clear()
    yield
    letters._family_with.cache_clear()


def drawn(name, path):
    """The places where a name is shown, and the kinds of warning."""
    axes = new_figure(3, 3).add_subplot(title=name)
    axes.plot([0, 1], label=name)
    axes.set_xticks([0], [name])
    legend = axes.legend()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        save(axes.figure, path)
    texts = [axes.title, *legend.get_texts(), *axes.get_xticklabels()]
    return {text.get_text() for text in texts}, {warning.category for warning in caught}


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_no_letter_is_drawn_as_a_box(tmp_path, suffix):
    assert drawn("εの", tmp_path / f"a.{suffix}") == ({"εの"}, set())
    assert drawn("ε北\x1b", tmp_path / f"a.{suffix}") == ({r"ε\u5317\x1b"}, {InputWarning})
