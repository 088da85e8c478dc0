"""Cosserat rods in static equilibrium, and two of them joined by a rigid grip. Units are mm and N.

Nothing loads a rod between its ends, so its internal force n is constant and its moment is m(s) = m(0) − p(s) × n.
With R its frame, it bends and twists at the rate u = K⁻¹ Rᵀ m, and its centre line has the tangent R (e₃ + S⁻¹ Rᵀ n).
A frame is a unit quaternion (w, x, y, z), whose z axis is along the rod.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from objagg_cli.arrays import Floats
from objagg_cli.scene.jit import compiled

Vector: TypeAlias = tuple[float, float, float]
Frame: TypeAlias = tuple[float, float, float, float]

POINTS = 30  # per tube
LEVER = 100.0  # mm: a configuration counts a turn as the arc that a handle so far from the entry point travels
DIVERGED, JUMPED, OVERSTRAINED = -1, -2, -3


class Material(NamedTuple):
    bending: float  # EI
    torsion: float  # GJ
    shear: float  # GA
    stretch: float  # EA
    radius: float


class Pair(NamedTuple):
    """The camera tube and the snare tube. A configuration has, for each, its depth and LEVER times its turn.

    A turn is a rotation vector in the world's axes, applied to the frame at the start.
    """

    material: Material
    entries: tuple[Vector, Vector]
    frames: tuple[Frame, Frame]
    grip: Frame  # the snare's tip in the frame of the camera tube
    overhang: float  # of the camera tube beyond the grip
    max_strain: float


@compiled
def _add(a: Vector, b: Vector, times: float) -> Vector:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@compiled
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def _product(a: Frame, b: Frame) -> Frame:
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@compiled
def _inverse(frame: Frame) -> Frame:
    return frame[0], -frame[1], -frame[2], -frame[3]


@compiled
def _rotate(frame: Frame, vector: Vector) -> Vector:
    """The frame need not be of unit length, as those within a Runge–Kutta step are not."""
    axis = frame[1], frame[2], frame[3]
    scale = 2 / (frame[0] ** 2 + frame[1] ** 2 + frame[2] ** 2 + frame[3] ** 2)
    across = _cross(axis, vector)
    return _add(_add(vector, across, scale * frame[0]), _cross(axis, across), scale)


@compiled
def _blend(a: Frame, b: Frame, times: float) -> Frame:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2], a[3] + times * b[3]


@compiled
def _rates(rod: Material, force: Vector, moment: Vector, point: Vector, frame: Frame) -> tuple[Vector, Frame, float]:
    """The derivatives of the point, taken from the base, and of the frame; and the strain at the tube's surface."""
    m, n = _rotate(_inverse(frame), _add(moment, _cross(point, force), -1.0)), _rotate(_inverse(frame), force)
    u = m[0] / rod.bending, m[1] / rod.bending, m[2] / rod.torsion
    tangent = _rotate(frame, (n[0] / rod.shear, n[1] / rod.shear, 1 + n[2] / rod.stretch))
    strain = rod.radius * math.sqrt(u[0] ** 2 + u[1] ** 2 + u[2] ** 2) + abs(n[2]) / rod.stretch
    return tangent, _product(frame, (0.0, u[0] / 2, u[1] / 2, u[2] / 2)), strain


@compiled
def integrate(
    rod: Material, base: Vector, frame: Frame, force: Vector, moment: Vector, length: float, points: Floats
) -> tuple[Frame, float]:
    """Fill `points` along a rod with this force and moment at its base. Returns its last frame and greatest strain."""
    step, point, most = length / (len(points) - 1), (0.0, 0.0, 0.0), 0.0
    for i in range(len(points)):
        for j in range(3):
            points[i, j] = base[j] + point[j]
        p1, f1, strain = _rates(rod, force, moment, point, frame)
        most = max(most, strain)
        if i < len(points) - 1:
            p2, f2, _ = _rates(rod, force, moment, _add(point, p1, step / 2), _blend(frame, f1, step / 2))
            p3, f3, _ = _rates(rod, force, moment, _add(point, p2, step / 2), _blend(frame, f2, step / 2))
            p4, f4, _ = _rates(rod, force, moment, _add(point, p3, step), _blend(frame, f3, step))
            point = _add(point, _add(_add(p1, p4, 1.0), _add(p2, p3, 1.0), 2.0), step / 6)
            frame = _blend(frame, _blend(_blend(f1, f4, 1.0), _blend(f2, f3, 1.0), 2.0), step / 6)
    return frame, most


@compiled
def _turned(frame: Frame, turn: Floats) -> Frame:
    angle = max(math.sqrt(turn[0] ** 2 + turn[1] ** 2 + turn[2] ** 2) / LEVER, 1e-300)
    scale = math.sin(angle / 2) / angle / LEVER
    return _product((math.cos(angle / 2), turn[0] * scale, turn[1] * scale, turn[2] * scale), frame)


@compiled
def _shoot(pair: Pair, configuration: Floats, loads: Floats, shape: Floats, miss: Floats) -> float:
    """Integrate both tubes, and write by how much the snare misses its grip. Returns the greatest strain.

    `loads` are the force and moment at the camera tube's base, made dimensionless. The snare's follow from
    the balance of the whole, so six unknowns are enough.
    """
    rod, camera, snare, none = pair.material, pair.entries[0], pair.entries[1], (0.0, 0.0, 0.0)
    force = _add(none, (loads[0], loads[1], loads[2]), rod.bending / LEVER**2)
    moment = _add(none, (loads[3], loads[4], loads[5]), rod.bending / LEVER)
    frame, length = _turned(pair.frames[0], configuration[1:4]), configuration[0] - pair.overhang
    held, strain = integrate(rod, camera, frame, force, moment, length, shape[0, :-1])
    opposed = _add(none, force, -1.0), _add(_cross(_add(snare, camera, -1.0), force), moment, -1.0)
    frame = _turned(pair.frames[1], configuration[5:])
    holding, other = integrate(rod, snare, frame, opposed[0], opposed[1], configuration[4], shape[1])
    twist, beyond = _product(holding, _inverse(_product(held, pair.grip))), _rotate(held, (0.0, 0.0, pair.overhang))
    for j in range(3):
        shape[0, -1, j] = shape[0, -2, j] + beyond[j]
        miss[j], miss[3 + j] = (shape[1, -1, j] - shape[0, -2, j]) / LEVER, 2 * twist[1 + j] / twist[0]
    return max(strain, other)


@compiled
def settle(pair: Pair, configuration: Floats, loads: Floats, shape: Floats) -> int:
    """Newton's method from `loads`, which it updates. Returns 0 with the `shape` written, or what went wrong.

    With no load the Jacobian's determinant is positive. It changes sign where the tubes buckle or snap through.
    """
    miss, nudged, slopes, sign = np.empty(6), np.empty(6), np.empty((6, 6)), 0.0
    for _ in range(10):
        strain = _shoot(pair, configuration, loads, shape, miss)
        error = np.abs(miss).sum()
        if error < 1e-9 and sign != 0:
            return JUMPED if sign < 0 else OVERSTRAINED if strain > pair.max_strain else 0
        for j in range(6):
            loads[j] += 1e-6
            _shoot(pair, configuration, loads, shape, nudged)
            loads[j] -= 1e-6
            slopes[:, j] = (nudged - miss) / 1e-6
        sign = np.linalg.det(slopes) if error < 1 and np.isfinite(slopes).all() else 0.0
        if abs(sign) < 1e-30:
            break
        loads -= np.linalg.solve(slopes, miss)
    return DIVERGED


@compiled
def follow(pair: Pair, start: Floats, end: Floats, loads: Floats, resolution: float, shapes: Floats) -> int:
    """Continue an equilibrium along a straight motion, in steps over which no point moves more than `resolution`.

    `loads` go from those at the start to those at the end. Returns how many `shapes` it wrote, or what went wrong.
    """
    fault = settle(pair, start, loads, shapes[0])
    finest = resolution / max(np.sqrt(((end - start) ** 2).sum()), resolution) / 64
    done, step, count, trend = 0.0, 48 * finest, 1, np.zeros(6)
    while done < 1 and fault == 0:
        step = min(step, 1 - done)
        trial = loads + step * trend
        fault = settle(pair, start + (done + step) * (end - start), trial, shapes[count])
        moved = np.sqrt(((shapes[count] - shapes[count - 1]) ** 2).sum(axis=2).max())
        if fault == 0 and moved <= resolution:
            trend, count = (trial - loads) / step, count + 1
            done = 1.0 if step == 1 - done else done + step
            loads[:] = trial
            step *= min(0.9 * resolution / (moved + 1e-12), 2.0)
            fault = JUMPED if count == len(shapes) else 0
        elif step > finest and (fault != OVERSTRAINED or moved > resolution):
            step, fault = step / 2, 0
        else:
            fault = JUMPED if fault == 0 else fault
    return count if fault == 0 else fault
