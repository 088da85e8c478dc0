"""An obstacle: a convex shape, its place, and how uncertain those are."""

from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError, unknown

__all__ = ["Obstacle"]

_ROUNDING = 1e-12  # of a covariance's largest entry
_EXCLUSIVE = ("size", "points"), ("std", "covariance", "size_std")


@dataclass(frozen=True, eq=False, repr=False)
class Obstacle:
    """A convex obstacle in the plane or in space. It cannot be changed, so threads and planners may share it.

    Lengths are in the robot's unit, which for a URDF is the metre, and angles are in radians. One number for `size`,
    `std` or `size_std` stands for every axis. Faulty values raise an `InputError`.

    Args:
        name: what results and `Planner.update` call it.
        center: its mean position, as [x, y] or [x, y, z].
        size: the sides of a box about the centre.
        points: in place of `size`, the corners of any convex shape, measured from the centre.
        radius: how far it reaches beyond that shape. With no shape, it is a disc or a ball.
        rpy: in space, its roll, pitch and yaw.
        angle: in the plane, how far it is turned anticlockwise.
        std: the standard deviations of its position along the world's axes.
        covariance: in place of `std`, the whole covariance matrix of its position.
        size_std: in place of either, the standard deviations of a rectangle's width and height.
        group: obstacles in groups have a total risk per group.
        wall: whether a motion that touches it is impossible, and not merely risky. By default, if it has no noise.

    Example:
        >>> table = Obstacle("table", [0.4, 0, -0.02], size=[1.2, 1.4, 0.04])
        >>> jar = Obstacle("jar", [0.5, 0.1, 0.1], size=[0.1, 0.1, 0.2], std=[0.02, 0.02, 0])
    """

    name: str
    center: Any
    _: KW_ONLY
    size: Any = None
    points: Any = None
    radius: float = 0.0
    rpy: Any = None
    angle: float | None = None
    std: Any = None
    covariance: Any = None
    size_std: Any = None
    group: str | None = None
    wall: bool | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"an obstacle's name is {self.name!r:.60}; expected some text, before its center")
        self._take("center", "[x, y] or [x, y, z]", (2,), (3,))
        axes = len(self.center)
        for keys in _EXCLUSIVE:
            if len(given := [key for key in keys if getattr(self, key) is not None]) > 1:
                raise self._fault(f"give {given[0]} or {given[1]}, not both")
        for key in ("size", "std", "size_std"):
            self._take(key, f"a number or {axes}, each 0 or more", (axes,), (), least=0)
        self._take("radius", "a number, 0 or more", (), least=0)
        self._take("points", f"rows of {axes} numbers", (-1, axes))
        self._take("covariance", f"a {axes} × {axes} matrix", (axes, axes))
        self._take("rpy", "roll, pitch and yaw", (3,))
        self._take("angle", "a number", ())
        if (self.rpy if axes == 2 else self.angle) is not None:
            raise self._fault("it is turned by angle in the plane, and by rpy in space")
        if self.size is None and self.points is None and not self.radius:
            raise self._fault("it has no shape; give size, radius or points")
        if self.covariance is not None:
            self._check_covariance()
        if self.wall and not self._is_certain:
            raise self._fault("a wall has no noise; leave out wall=True, or the noise")

    def __repr__(self) -> str:
        values = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        shown = {key: np.asarray(value).tolist() for key, value in values.items() if value is not None}
        words = [f"{key}={value!r:.80}" for key, value in shown.items() if key != "radius" or value]
        return f"Obstacle({self.name!r}, {', '.join(words)})"

    def _fault(self, problem: str) -> InputError:
        return InputError(f"obstacle {self.name!r}: {problem}")

    def _take(self, key: str, expected: str, *shapes: tuple[int, ...], least: float = -np.inf) -> None:
        """Replace a value by a read-only copy in the first of the `shapes`. A side of −1 is any."""
        if (given := getattr(self, key)) is None and key not in ("center", "radius"):
            return
        try:
            value = np.array(given, float)
        except (TypeError, ValueError):
            value = np.array(np.nan)
        fits = value.shape in shapes or (value.ndim == 2 and (-1, value.shape[1]) in shapes and len(value) > 0)
        if not (fits and np.isfinite(value).all() and (value >= least).all()):
            raise self._fault(f"{key} is {given!r:.60}; expected {expected}")
        value = np.full(shapes[0], value) if value.shape == () else value
        value.flags.writeable = False
        object.__setattr__(self, key, value if value.ndim else float(value))

    def _check_covariance(self) -> None:
        matrix, slack = self.covariance, _ROUNDING * np.abs(self.covariance).max()
        if np.abs(matrix - matrix.T).max() > slack:
            raise self._fault("its covariance is not symmetric")
        if (least := np.linalg.eigvalsh(matrix)[0]) < -slack:
            raise self._fault(f"its covariance is not positive semidefinite: it has the eigenvalue {least:.3g}")

    def _changed(self, **changes: Any) -> "Obstacle":
        """A new value takes the place of those that it excludes, as `covariance` does of `std`."""
        known = [field.name for field in fields(self)[1:]]
        for key in changes:
            if key not in known:
                raise self._fault(unknown("key", key, known))
        dropped: dict[str, Any] = {key: None for keys in _EXCLUSIVE if set(keys) & set(changes) for key in keys}
        return replace(self, **dropped | changes)

    @property
    def _is_certain(self) -> bool:
        return not self._root.any() and not np.any(self.size_std)

    @property
    def _is_wall(self) -> bool:
        return self._is_certain if self.wall is None else self.wall

    @cached_property
    def _rotation(self) -> Floats:
        rotation: Floats
        if len(self.center) == 3:
            rotation = Rotation.from_euler("xyz", (0, 0, 0) if self.rpy is None else self.rpy.copy()).as_matrix()
        else:
            cos, sin = np.cos(self.angle or 0.0), np.sin(self.angle or 0.0)
            rotation = np.array([[cos, -sin], [sin, cos]])
        return rotation

    @cached_property
    def _corners(self) -> Floats:
        """At its mean position. It is all that lies within `radius` of their convex hull."""
        if self.size is not None:
            own = np.array(list(product([-1.0, 1.0], repeat=len(self.center)))) * self.size / 2
        else:
            own = np.zeros((1, len(self.center))) if self.points is None else self.points
        corners: Floats = self.center + own @ self._rotation.T
        return corners

    @cached_property
    def _root(self) -> Floats:
        """A square matrix L, such that its position is off by L times a standard Gaussian vector.

        It has a column of zeros for each direction in which the position is certain.
        """
        if self.covariance is None:
            return np.diag(np.zeros(len(self.center)) if self.std is None else self.std)
        if not (self.covariance - np.diag(np.diag(self.covariance))).any():
            return np.diag(np.sqrt(np.maximum(np.diag(self.covariance), 0)))
        variances, axes = np.linalg.eigh(self.covariance)
        root: Floats = axes * np.sqrt(variances * (variances > 1e-15 * variances[-1]))  # less is rounding
        return root

    @property
    def _noisy_axes(self) -> int:
        """In how many independent directions its position is uncertain."""
        return int(self._root.any(axis=0).sum())
