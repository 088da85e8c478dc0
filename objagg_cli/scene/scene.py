"""A scene: obstacles by name."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from objagg_cli.errors import InputError, unknown
from objagg_cli.scene.obstacle import Obstacle

__all__ = ["Scene"]


class Scene:
    """The obstacles that a robot moves among, walls included. It cannot be changed; `Planner.update` makes a new one.

    Args:
        obstacles: `Obstacle`s with different names, all in the plane or all in space.

    Example:
        >>> scene = Scene([Obstacle("crate", [4, 5], size=2, std=0.3)])
        >>> scene["crate"].center, len(scene), [obstacle.name for obstacle in scene]
    """

    def __init__(self, obstacles: Iterable[Obstacle] = ()) -> None:
        if not isinstance(obstacles, Iterable):
            raise InputError(f"a scene got {obstacles!r:.60}; expected a list of Obstacles")
        self._obstacles: tuple[Obstacle, ...] = ()
        for obstacle in obstacles:
            self._check_new(obstacle)
            self._obstacles += (obstacle,)

    @classmethod
    def _of(cls, obstacles: Iterable[Obstacle]) -> "Scene":
        """Unchecked, since a config may use a name twice."""
        scene = cls()
        scene._obstacles = tuple(obstacles)
        return scene

    def __iter__(self) -> Iterator[Obstacle]:
        return iter(self._obstacles)

    def __len__(self) -> int:
        return len(self._obstacles)

    def __contains__(self, name: object) -> bool:
        return any(obstacle.name == name for obstacle in self)

    def __getitem__(self, name: str) -> Obstacle:
        found = [obstacle for obstacle in self if obstacle.name == name]
        if not found:
            names = [obstacle.name for obstacle in self]
            raise InputError(unknown("obstacle", name, names) if names else f"unknown obstacle {name!r}; there is none")
        if len(found) > 1:
            raise InputError(f"{len(found)} obstacles are named {name!r}; give each a name of its own")
        return found[0]

    def __repr__(self) -> str:
        return f"<Scene: {', '.join(obstacle.name for obstacle in self) or 'empty'}>"

    def _check_new(self, obstacle: Obstacle) -> None:
        if not isinstance(obstacle, Obstacle):
            raise InputError(f"a scene got {obstacle!r:.60}; expected an Obstacle")
        if obstacle.name in self:
            raise InputError(f"the scene has an obstacle {obstacle.name!r} already; give each a name of its own")
        if self._obstacles and len(obstacle.center) != len(self._obstacles[0].center):
            raise InputError(f"of {self._obstacles[0].name!r} and {obstacle.name!r}, only one is in the plane")


def risky(obstacles: Iterable[Obstacle]) -> list[Obstacle]:
    """Those that are no walls. Each has a hidden cost, or several."""
    return [obstacle for obstacle in obstacles if not obstacle._is_wall]


def walls_of(obstacles: Iterable[Obstacle]) -> list[Obstacle]:
    return [obstacle for obstacle in obstacles if obstacle._is_wall]


def groups_of(obstacles: Sequence[Any]) -> dict[str, list[int]]:
    """The obstacles of each group. If any has a group, those with none form one more, `other`."""
    groups: dict[str, list[int]] = {}
    for i, obstacle in enumerate(obstacles):
        groups.setdefault(obstacle.group or "other", []).append(i)
    return groups if any(obstacle.group for obstacle in obstacles) else {}


def counted(obstacles: Iterable[Obstacle]) -> dict[str, list[int]] | int:
    """The groups of those that have a risk, or else their number. A bound bears some risk for each."""
    with_risks = risky(obstacles)
    return groups_of(with_risks) or len(with_risks)


def check_axes(obstacles: Sequence[Obstacle], axes: int) -> None:
    for obstacle in obstacles:
        if len(obstacle.center) != axes:
            right = "in the plane, and needs [x, y]" if axes == 2 else "in space, and needs [x, y, z]"
            raise obstacle._fault(f"its center has {len(obstacle.center)} numbers; this robot moves {right}")
