"""A synthetic right pleural cavity at human scale. x points to the patient's right, y forwards and z up, in mm."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats

WALL = "chest wall"
REGIONS = 3
_SPACING = 2.0  # mm between points
_BUMPS, _ROUGHNESS = 6, 0.012  # waves on each surface, and the height of one as a share of the radius


class _Blob:
    """An ellipsoid with a gently uneven surface."""

    def __init__(self, center: Sequence[float], radii: Sequence[float], random: np.random.Generator) -> None:
        self.center, self.radii = np.array(center), np.array(radii)
        self._waves, self._phases = random.normal(0, 2.5, (3, _BUMPS)), random.uniform(0, 2 * np.pi, _BUMPS)

    def _height(self, directions: Floats) -> Floats:
        height: Floats = 1 + _ROUGHNESS * np.sin(directions @ self._waves + self._phases).sum(axis=1)
        return height

    def surface(self) -> Floats:
        """A Fibonacci lattice."""
        count = int(4 * np.pi * np.prod(self.radii) / self.radii.min() / _SPACING**2)
        z, angle = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
        directions = np.column_stack([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])
        points: Floats = self.center + self.radii * directions * self._height(directions)[:, None]
        return points

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        scaled = (points - self.center) / self.radii
        distance = np.linalg.norm(scaled, axis=1)
        inside: NDArray[np.bool_] = distance < self._height(scaled / distance[:, None])
        return inside


def regions(random: np.random.Generator) -> dict[str, Floats]:
    """The points of each surface that bound the free space."""
    wall = _Blob((0, 0, 0), (75, 100, 155), random)
    lung = _Blob((-30, -5, 40), (52, 48, 72), random)
    heart = _Blob((-30, 42, -38), (58, 46, 52), random)
    diaphragm = _Blob((-5, 0, -150), (115, 135, 92), random)

    def exposed(blob: _Blob) -> Floats:
        points = blob.surface()
        hidden = np.any([organ.holds(points) for organ in (lung, heart, diaphragm) if organ is not blob], axis=0)
        return points[np.flatnonzero(~hidden if blob is wall else ~hidden & wall.holds(points))]

    return {
        "lung": exposed(lung),
        "heart and diaphragm": np.vstack([exposed(heart), exposed(diaphragm)]),
        WALL: exposed(wall),
    }
