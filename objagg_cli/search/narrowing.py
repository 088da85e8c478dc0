"""How a query between near vertices keeps away from most of a large graph, before its search proper."""

from functools import cached_property
from typing import Any, NamedTuple

from objagg_cli.arrays import Indices

__all__: list[str] = []


class Unguided(NamedTuple):
    rules: Any  # with a heuristic of 0, for any goal
    labels: int  # after so many, the goal is not near


class Narrowing:
    """This one knows no way. A model that does has a subclass as its `_narrowing`."""

    def unguided(self) -> Unguided | None:
        """A search for `objagg-plus` to try first, if that of a large graph stays near the start when its goal does."""
        return None

    def corridor(self, start: int, goal: int) -> Indices | None:
        """In rising order, vertices among which every path of the front stays. Then only they are searched."""
        return None


class Narrowable:
    """The released way to a `CostModel`'s narrowing. A subclass may override it, so the solvers go through it."""

    @cached_property
    def _narrowing(self) -> Narrowing:
        return Narrowing()

    def blind(self) -> Unguided | None:
        return self._narrowing.unguided()

    def corridor(self, start: int, goal: int) -> Indices | None:
        return self._narrowing.corridor(start, goal)
