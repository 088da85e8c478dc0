"""What a picture may ask of an experiment's results."""

from typing import Any, Protocol, TypeAlias

from objagg_cli.roadmap import Roadmap
from objagg_cli.search.graph import VertexId

Ends: TypeAlias = tuple[VertexId, VertexId | None]
Record: TypeAlias = dict[str, Any]  # a line of `solve --json`


class Answers(Protocol):
    """`report.results.Results` is one, and explains each member."""

    @property
    def roadmap(self) -> Roadmap: ...

    @property
    def objectives(self) -> list[str]: ...

    @property
    def eps(self) -> list[float]: ...

    def solved(self, query: Ends, eps: float) -> Record | None: ...

    def examples(self, count: int) -> list[Ends]: ...

    def first_front(self) -> list[dict[str, Any]]: ...
