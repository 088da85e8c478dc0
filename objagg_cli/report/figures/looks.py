"""The colour, marker and line of each solver."""

from zlib import crc32

from objagg_cli.drawing.style import GREY
from objagg_cli.experiment.store import split_variant

_SOLVERS = {
    "baseline": ("#D55E00", "s"),
    "objagg": ("#0072B2", "o"),
    "objagg-plus": ("#009E73", "D"),
    "baseline-MLC": ("#E69F00", "s"),
    "baseline-CLM": ("#CC79A7", "P"),
    "baseline-MCL": ("#D55E00", "v"),
    "baseline-CML": ("#56B4E9", "X"),
    "baseline-LMC": ("#000000", "h"),
    "baseline-LCM": ("#999999", "*"),
}  # Okabe–Ito
_OUTSIDE = [("#7B3294", "X"), ("#000000", "P"), ("#8C510A", "h"), ("#C51B7D", "*"), (GREY, "p")]  # by their names


def solver_look(solver: str) -> tuple[str, str]:
    """A colour and a marker."""
    return _SOLVERS.get(split_variant(solver)[0]) or _OUTSIDE[crc32(solver.encode()) % len(_OUTSIDE)]


def line_of(solver: str) -> str:
    """A solver keeps its colour under another algorithm, and its line is dashed."""
    return "-" if split_variant(solver)[0] == solver else "--"
