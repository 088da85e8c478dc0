"""A front as the library returns it."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from objagg_cli.errors import InputError
from objagg_cli.library import steps
from objagg_cli.search.front import Answer

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_ROWS = 60  # of the table in a notebook


@dataclass(frozen=True, eq=False, repr=False)
class Front(Answer):
    """The paths that no other path matches in every cost and beats in one, from the best first cost on.

    `solve` returns it. It has a length, and indexing or iterating gives its paths as lists of nodes.

    Attributes:
        costs: an array with a row of solution costs per path, in the graph's units.
        objectives: the names of those columns.
        hidden: a row per path with what the solution costs are made of, such as the worst risk of each obstacle.
        status: "solved" or "unreachable" if the front is whole. After "timeout" or "memory" it may not be.
        gaps: after those two, per path, the greatest share of its length that a path as good in the other costs might
            save. Otherwise None.
        search_s: the seconds that the query took, without reading the graph or compiling.
        expanded, generated: how many labels left the search's queue to be followed, and how many entered it.
        search_bytes: the memory that they took.
        solver, algorithm, eps: as they were asked for.
        account: a line that says which columns were taken as what.
        graph: the `Graph` that was searched.
        start, goal, edges: the numbers of the ends there, and each path's rows. The goal is None if it was free, or
            if there were several `goals`. `paths` and `path_edges` have your own names.

    Example:
        >>> front = solve([("a", "b", [0.1, 4]), ("a", "b", [0.3, 1])], "a", "b")
        >>> front.objectives, front.costs.tolist(), front[0], front.path_edges
        (('risk', 'length'), [[0.1, 4.0], [0.3, 1.0]], ['a', 'b'], [[0], [1]])
    """

    objectives: tuple[str, ...] = ()
    edge_names: Sequence[Hashable] = ()
    edge_lines: Sequence[int] | None = field(default=None, kw_only=True)  # in the file, if there is one
    goals: tuple[int, ...] = field(default=(), kw_only=True)
    account: str = field(default="", kw_only=True)

    def __len__(self) -> int:
        return len(self.edges)

    def __iter__(self) -> Iterator[list[Hashable]]:
        return map(self._nodes, range(len(self)))

    def __getitem__(self, place: int | slice) -> list[Any]:
        return self.paths[place] if isinstance(place, slice) else self._nodes(place)

    def __repr__(self) -> str:
        goal = " or ".join(repr(self.graph.name(goal)) for goal in self.goals or [self.goal])
        ends = f"{self.graph.name(self.start)!r} to {goal}"
        return f"<Front from {ends}: {self.status}, {len(self)} paths over {', '.join(self.objectives)}>"

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Sequence[object]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

        figures, half = [steps.distinct_figures(costs) for costs in self.costs.T.tolist()], _MOST_ROWS // 2
        shown = range(len(self)) if len(self) <= _MOST_ROWS else [*range(half), *range(len(self) - half, len(self))]
        rows = [row("td", [i, *(column[i] for column in figures), self.in_words(i)]) for i in shown]
        if len(shown) < len(self):
            rows.insert(half, row("td", ["…"] * (len(figures) + 2)))
        head, body = row("th", ["", *self.objectives, "path"]), "".join(rows)
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}<p>{escape(self.account)}</p>"

    def _nodes(self, place: int) -> list[Hashable]:
        return [self.graph.ids[vertex] for vertex in [self.start, *self.graph.target[self.edges[place]].tolist()]]

    @property
    def paths(self) -> list[list[Hashable]]:
        """Each path as the graph's own nodes."""
        return list(self)

    @property
    def path_edges(self) -> list[list[Hashable]]:
        """Each path as edges: networkx's (u, v) or (u, v, key) in the direction of travel, or rows, counted from 0."""
        return [[self.edge_names[edge % len(self.edge_names)] for edge in path.tolist()] for path in self.edges]

    def pois_seen(self, place: int) -> list[Hashable]:
        """The points of interest that the walk at this `place` sees. Any model but inspection raises an InputError."""
        if sights := self.graph.sights:
            return [sights.names[i] for i in sights.seen_from([self.start, *self.graph.target[self.edges[place]]])]
        if self.objectives[:1] != ("POIs not seen",):
            raise InputError("only the walks of the inspection model see points of interest")
        return [name for name, seen in zip(self.graph.columns[:-1], self.hidden[place, :-1], strict=True) if seen]

    def _mark(self, row: int) -> Hashable:
        """What tells an edge from those parallel to it. A key does, unless `undirected` has added reverses."""
        name = self.edge_names[row % len(self.edge_names)]
        has_reverses = len(self.edge_names) < len(self.graph.source)
        return name[2] if isinstance(name, tuple) and len(name) == 3 and not has_reverses else name

    def in_words(self, place: int) -> str:
        """The path at this `place`, for people to read. Where parallel edges differ, it says which is taken."""
        rows, labels, lines = self.edges[place], {}, self.edge_lines
        for step in steps.choices(self.graph, rows) if self.edge_names else ():
            row = int(rows[step])
            labels[step] = f"line {lines[row % len(lines)]}" if lines else f"edge {self._mark(row)}"
        return steps.in_words(self._nodes(place), labels)

    def record(self, *, edges: bool = False) -> dict[str, Any]:
        """The front as plain data: a line of `objagg solve --json`.

        With `edges`, each path has the graph's rows that it follows. Without, it has its edges by your own names, if
        parallel ones make a difference.
        """
        record = super().record(edges=edges)
        if self.goals:
            record["goal"] = [steps.plain(self.graph.ids[goal]) for goal in self.goals]
        if not edges and self.edge_names and any(steps.choices(self.graph, rows) for rows in self.edges):
            for point, rows in zip(record["front"], self.edges, strict=True):
                point["edges"] = [steps.plain(self._mark(row)) for row in rows.tolist()]
        return record

    def to_dataframe(self) -> "pd.DataFrame":
        """A row per path: its solution costs, its `gap` if the search was stopped, then `hidden` and `path`."""
        import pandas as pd

        table = pd.DataFrame(self.costs, columns=list(self.objectives))
        table = table if self.gaps is None else table.assign(gap=self.gaps)
        return table.assign(hidden=self.hidden.tolist(), path=pd.Series(self.paths, dtype=object))

    def plot(self, axes: "Axes | None" = None, file: str | Path | None = None) -> "Axes":
        """Draw the front on `axes`, or on a new pyplot figure. With `file`, save it too. Returns the axes."""
        from matplotlib import pyplot

        from objagg_cli.drawing.fronts import draw

        axes = axes or pyplot.figure(layout="constrained").add_subplot()
        draw(axes, self.record(), self.objectives)
        if file and (figure := axes.get_figure(root=True)):
            figure.savefig(file, dpi=200)
        return axes
