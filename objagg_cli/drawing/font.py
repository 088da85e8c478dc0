"""The font of a report's figures: matplotlib's own, less the tables that make it slow to embed."""

import atexit
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from fontTools.ttLib import TTFont
from matplotlib import font_manager, rc_context

from objagg_cli.drawing.style import styled

_ORIGINAL, _LEAN = "DejaVu Sans", "DejaVu Sans Lean"
_LAYOUT_TABLES = {"GPOS", "GSUB", "GDEF", "MATH"}  # the older `kern` table stays, so letters are spaced as before


@contextmanager
def lean() -> Iterator[None]:
    """Only for a while, because the copy has no bold or italic, which the caller's own figures may want."""
    with styled(), rc_context({"font.family": family()}):
        yield


@cache
def family() -> str:
    """Each PDF would otherwise parse those tables anew, which is a quarter of a report's time."""
    try:
        folder = Path(tempfile.mkdtemp(prefix="objagg-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        with TTFont(str(font_manager.findfont(_ORIGINAL))) as font:
            for table in _LAYOUT_TABLES.intersection(font.keys()):
                del font[table]
            font.save(folder / "lean.ttf")
    except OSError:  # no room for the copy
        return _ORIGINAL
    entry = font_manager.FontEntry(fname=str(folder / "lean.ttf"), name=_LEAN, size="scalable")
    font_manager.fontManager.ttflist.append(entry)
    return _LEAN
