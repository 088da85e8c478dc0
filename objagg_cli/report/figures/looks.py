"""The colour, marker and line of each solver."""

from collections.abc import Sequence

from objagg_cli.drawing.style import GREY
from objagg_cli.experiment.store import split_variant
from objagg_cli.report.analysis.names import is_outside

_SOLVERS = {
    "baseline": ("#D55E00", "s"),
    "objagg": ("#0072B2", "o"),
    "objagg-plus": ("#009E73", "D"),
    "objagg-lazy": ("#CC79A7", "^"),
    "baseline-MLC": ("#E69F00", "s"),
    "baseline-CLM": ("#CC79A7", "P"),
    "baseline-MCL": ("#D55E00", "v"),
    "baseline-CML": ("#56B4E9", "X"),
    "baseline-LMC": ("#000000", "h"),
    "baseline-LCM": ("#999999", "*"),
}  # Okabe–Ito
_OUTSIDE = [("#7B3294", "X"), ("#000000", "P"), ("#8C510A", "h"), ("#C51B7D", "*"), (GREY, "p")]


def solver_look(solver: str, among: Sequence[str] = ()) -> tuple[str, str]:
    """A colour and a marker. An outside solver's go by its place `among` the solvers of the figure."""
    place = sum(other < solver for other in among if is_outside(other))
    return _SOLVERS.get(split_variant(solver)[0]) or _OUTSIDE[place % len(_OUTSIDE)]


def line_of(solver: str) -> str:
    """A solver keeps its colour under another algorithm, and its line is dashed."""
    return "-" if split_variant(solver)[0] == solver else "--"
