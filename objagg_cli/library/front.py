"""A front as the library returns it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from objagg_cli.search import front

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Front(front.Front):
    """`costs` has a row per path and a column per name in `objectives`. `status` says whether the front is whole."""

    objectives: tuple[str, ...] = ()
    edge_names: Sequence[Hashable] = ()

    def __len__(self) -> int:
        return len(self.edges)

    def __repr__(self) -> str:
        ends = f"{self.graph.name(self.start)!r} to {self.graph.name(self.goal)!r}"
        return f"<Front from {ends}: {self.status}, {len(self)} paths over {', '.join(self.objectives)}>"

    @property
    def paths(self) -> list[list[Hashable]]:
        """Each path as the graph's own nodes."""
        return [point["path"] for point in self.record()["front"]]

    @property
    def path_edges(self) -> list[list[Hashable]]:
        """Each path as edges: networkx's (u, v) or (u, v, key), or rows of the arrays."""
        return [[self.edge_names[edge % len(self.edge_names)] for edge in path.tolist()] for path in self.edges]

    def to_dataframe(self) -> "pd.DataFrame":
        """A row per path: its solution costs, then `hidden` and `path`."""
        import pandas as pd

        table = pd.DataFrame(self.costs, columns=list(self.objectives))
        return table.assign(hidden=self.hidden.tolist(), path=pd.Series(self.paths, dtype=object))

    def plot(self, axes: "Axes | None" = None, file: str | Path | None = None) -> "Axes":
        """Draw the front on `axes`, or on a new pyplot figure. With `file`, save it too."""
        from matplotlib import pyplot

        from objagg_cli.drawing.fronts import draw

        axes = axes or pyplot.figure(layout="constrained").add_subplot()
        draw(axes, self.record(), self.objectives)
        if file and (figure := axes.get_figure(root=True)):
            figure.savefig(file, dpi=200)
        return axes
