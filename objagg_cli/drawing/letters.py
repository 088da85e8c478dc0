"""Letters that the figures' font lacks, such as Chinese ones in a user's names."""

import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

from objagg_cli.errors import InputWarning, escaped, printable

_NO_FONT = (
    "no installed font has some letters of your names, so figures show their codes, as in \\u4e2d; "
    "install one that has them, such as Noto Sans CJK"
)


def make_legible(figure: Figure) -> None:
    """Draw each such letter in an installed font that has it, or else as its code, where matplotlib draws a box."""
    for axis in figure.findobj(Axis):
        if isinstance(axis.get_major_locator(), FixedLocator):  # its labels are written anew at each drawing
            labels = axis.get_majorticklabels()
            if any(list(map(_mend, labels))):
                axis.set_ticklabels([label.get_text() for label in labels])
    for text in figure.findobj(Text):
        _mend(text)


def _mend(text: Text) -> bool:
    """Returns whether its letters changed."""
    before = text.get_text()
    shown, families = printable(before.replace("\t", " ")), list(text.get_fontfamily())
    if not shown.isascii():
        own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        for letter in sorted(set(shown) - {"\n"}):
            if own.get_char_index(ord(letter)):
                continue
            if family := _family_with(letter):
                families.append(family)
            else:
                warnings.warn(_NO_FONT, InputWarning, stacklevel=2)
                shown = shown.replace(letter, escaped(letter))
        text.set_fontfamily(list(dict.fromkeys(families)))
    text.set_text(shown)
    return shown != before


@cache
def _family_with(letter: str) -> str | None:
    for family, file in _installed().items():
        with suppress(OSError, RuntimeError):
            if font_manager.get_font(file).get_char_index(ord(letter)):
                return family
    return None


@cache
def _installed() -> dict[str, str]:
    """A file for each family, sans-serif ones first. matplotlib's own list lacks fonts newer than its first run."""
    manager, files = font_manager.fontManager, set(font_manager.findSystemFonts())
    for file in sorted(files - {entry.fname for entry in manager.ttflist}):
        with suppress(Exception):  # a font that it cannot read
            manager.addfont(file)
    plain = [
        e for e in manager.ttflist if e.fname in files and e.style == "normal" and e.weight in (400, 500, "normal")
    ]
    entries = sorted(plain, key=lambda entry: ("Sans" not in entry.name, entry.name))
    return {entry.name: entry.fname for entry in entries if "lastresort" not in entry.name.lower().replace(" ", "")}
