"""The figures' font: matplotlib's own, less the tables that make it slow to embed."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

from fontTools.ttLib import TTFont
from matplotlib import font_manager

_ORIGINAL, _LEAN = "DejaVu Sans", "DejaVu Sans Lean"
_LAYOUT_TABLES = {"GPOS", "GSUB", "GDEF", "MATH"}  # the older `kern` table stays, so letters are spaced as before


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
