"""The choices of `objagg report`: which clock it leads with, which mean it takes, and against whom. Private."""

from collections.abc import Callable
from typing import NamedTuple

from objagg_cli.units import duration, figure

__all__: list[str] = []


class View(NamedTuple):
    clock: str = "search"  # a key of CLOCKS
    mean: str = "geometric"  # or "total"
    against: str | None = None  # the solver that every other is compared with


class Clock(NamedTuple):
    """One way to measure a run."""

    field: str  # of its record
    option: str  # as --clock and the names of files have it
    words: str
    meaning: str
    is_charged: bool = False  # with geometry

    @property
    def is_time(self) -> bool:
        return self.field.endswith("_s")

    @property
    def axis(self) -> str:
        return self.words + " (s)" * self.is_time

    @property
    def heading(self) -> str:
        return self.words[0].upper() + self.words[1:]

    @property
    def explained(self) -> str:
        return f"{self.heading} {self.meaning}."

    @property
    def show(self) -> Callable[[float], str]:
        return duration if self.is_time else figure

    def stem(self, name: str) -> str:
        """A file's name on this clock."""
        return name if self.option == "search" else f"{name}_{self.option}"


CLOCKS = {
    "search": Clock(
        "search_s", "search", "search time", "includes heuristics, and leaves out building the roadmap and compiling"
    ),
    "cpu": Clock("cpu_s", "cpu", "CPU time", "is the part of search time in which the search had the processor"),
    "labels": Clock("expanded", "labels", "labels expanded", "are the partial paths that a search takes further"),
    "charged": Clock(
        "charged_s",
        "charged",
        "charged time",
        "adds to search time the measured geometry of each distinct edge that was touched, as a lazy planner pays it",
        is_charged=True,
    ),
    "paper-charged": Clock(
        "charged_paper_s",
        "paper",
        "paper-charged time",
        "adds to search time the geometry that the paper's program pays for: that of each distinct edge touched, "
        "but for ObjAgg only of those that pass its test on length",
        is_charged=True,
    ),
    "visit-charged": Clock(
        "charged_each_s",
        "visits",
        "visit-charged time",
        "adds to search time an edge's geometry at every expansion that reads it, as a planner pays that keeps none",
        is_charged=True,
    ),
}
MEANS = {"geometric": "a geometric mean", "total": "a ratio of totals"}
