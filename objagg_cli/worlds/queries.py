"""A config's queries: listed, read from a file, or drawn at random."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from objagg_cli import limits
from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.lists import read_pairs
from objagg_cli.formats.yaml_file import RelativePath, Section, short_form
from objagg_cli.search.components import largest_component
from objagg_cli.search.graph import Graph, VertexId

Point = tuple[float, float]
_BATCH, _BATCHES = 4096, 500


def _as_end(end: Any) -> Any:
    is_point = isinstance(end, list) and len(end) == 2 and all(type(x) in (int, float) for x in end)
    if type(end) not in (int, str) and not is_point:
        raise ValueError(f"expected a vertex id or a point [x, y] (found {end!r})")
    return end


def _as_pair(pair: Any) -> Any:
    if isinstance(pair, dict) and set(pair) == {"start", "goal"}:
        return [pair["start"], pair["goal"]]
    if not isinstance(pair, list) or len(pair) != 2:
        raise ValueError(f"expected [start, goal] or {{start: …, goal: …}} (found {pair!r})")
    return pair


End = Annotated[VertexId | Point, BeforeValidator(_as_end)]


class Queries(Section):
    """A list in its place stands for `pairs`, and a path for `file`."""

    count: Annotated[int, Field(gt=0, le=limits.RUNS)] = 20
    min_distance: Annotated[float, Field(ge=0, lt=1)] = 0.6  # as a share of the scene's diagonal
    pairs: Annotated[list[Annotated[tuple[End, End], short_form(_as_pair, "object")]], Field(min_length=1)] | None = (
        None
    )
    file: RelativePath | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, data: Any) -> Any:
        return {"pairs": data} if isinstance(data, list) else {"file": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.pairs or self.file) and len(self.model_fields_set) > 1:
            raise ValueError("give only one of: pairs, file, or count with min_distance")
        return self

    def points(self) -> list[Point]:
        """The ends that are given as points. A world that samples its vertices adds these to them."""
        return list(dict.fromkeys(end for pair in self.pairs or [] for end in pair if isinstance(end, tuple)))

    def are_drawn(self) -> bool:
        """Whether some are chosen at random, among vertices that reach each other."""
        return bool(self.count and not self.pairs and not self.file)

    def choose(
        self, graph: Graph, positions: Floats | None, random: np.random.Generator, diagonal: float | None = None
    ) -> list[tuple[int, int]]:
        """The vertex numbers of each distinct query. By default, `diagonal` is that of the box around `positions`."""
        if positions is None and (self.points() or ("min_distance" in self.model_fields_set and self.min_distance)):
            raise InputError("queries: points and min_distance need environment.positions")
        if self.file:
            return list(dict.fromkeys(read_pairs(self.file, graph.vertex)))
        if not self.pairs:
            if diagonal is None:
                diagonal = 0.0 if positions is None else float(np.linalg.norm(np.ptp(positions, axis=0)))
            return self._draw(graph, positions, diagonal, random)

        def vertex(end: VertexId | Point) -> int:
            if isinstance(end, tuple) and positions is not None:
                return int(np.linalg.norm(positions - end, axis=1).argmin())
            try:
                return graph.vertex(end)
            except InputError as error:
                raise InputError(f"queries: {error}") from None

        return list(dict.fromkeys((vertex(start), vertex(goal)) for start, goal in self.pairs))

    def separation(self, diagonal: float) -> tuple[float, str]:
        """The least distance between the ends of a random query, as a number and in words."""
        return self.min_distance * diagonal, f"{self.min_distance} of the diagonal apart"

    def _draw(
        self, graph: Graph, positions: Floats | None, diagonal: float, random: np.random.Generator
    ) -> list[tuple[int, int]]:
        """Uniform pairs from the largest set of vertices that all reach each other. A larger count extends the list."""
        vertices = np.flatnonzero(largest_component(graph.source, graph.target, len(graph.ids)))
        least, in_words = self.separation(diagonal)
        found: dict[tuple[int, int], None] = {}
        for _ in range(_BATCHES):
            starts, goals = random.choice(vertices, (2, _BATCH))
            apart = starts != goals
            if positions is not None:
                apart &= np.linalg.norm(positions[starts] - positions[goals], axis=1) >= least
            found.update(dict.fromkeys(zip(starts[apart].tolist(), goals[apart].tolist(), strict=True)))
            if len(found) >= self.count:
                return list(found)[: self.count]
        distance = "" if positions is None else f" and are {in_words}"
        raise InputError(
            f"queries: found {len(found)} of {self.count} pairs that reach each other{distance}; "
            "ask for fewer or nearer ones, or list them"
        )


class FurtherQueries(Queries):
    """For a world whose scenario has a task of its own, which comes first."""

    count: Annotated[int, Field(ge=0, le=limits.RUNS)] = 0

    def after(
        self, task: tuple[int, int | None], graph: Graph, positions: Floats, random: np.random.Generator
    ) -> list[tuple[int, Any]]:
        if self.points() and positions.shape[1] != 2:
            raise InputError("queries: a point [x, y] says too little in space; give vertex ids, or a count")
        further = self.choose(graph, positions, random) if self.count or self.pairs or self.file else []
        return list(dict.fromkeys([task, *further]))
