"""The scenario of the CRISP robot, and its motions inside an anatomy. Lengths are in mm."""

import math
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.transform import Rotation

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section
from objagg_cli.scene.jit import compiled
from objagg_cli.worlds.crisp import rods
from objagg_cli.worlds.crisp.anatomy import Anatomy, Surface
from objagg_cli.worlds.crisp.cells import least_distance
from objagg_cli.worlds.world import SCENARIO

RESOLUTION = 2.0  # mm between checked points, along a tube and along a motion
_ENTRY_WITHIN = 10.0  # mm of the wall
BOW = 0.25  # mm: how far a point is taken to stray from the straight line between two checked shapes, at most
_ROUNDING = 1e-6  # mm: far more than any
_LEAST_SINE = 0.05  # of the angle between two straight tubes
_MOST_SHAPES = 400  # along one edge
_TUBES = "camera", "snare"


class Tubes(Section):
    """The defaults are the nitinol tubes of Fu, Kuntz, Salzman and Alterovitz, but for `max_strain`."""

    youngs_modulus_gpa: PositiveFloat = 50
    poisson_ratio: Annotated[float, Field(gt=-1, le=0.5)] = 0.33
    outer_diameter: PositiveFloat = 1.016
    inner_diameter: NonNegativeFloat = 0.8382
    camera_length: PositiveFloat = 320
    snare_length: PositiveFloat = 150
    grip_from_tip: PositiveFloat = 1
    max_strain: PositiveFloat = 0.02

    @model_validator(mode="after")
    def _hollow(self) -> Self:
        if self.inner_diameter >= self.outer_diameter:
            raise ValueError("inner_diameter must be below outer_diameter")
        return self

    def material(self) -> rods.Material:
        young = 1000 * self.youngs_modulus_gpa
        shear = young / 2 / (1 + self.poisson_ratio)
        area = math.pi / 4 * (self.outer_diameter**2 - self.inner_diameter**2)
        inertia = math.pi / 64 * (self.outer_diameter**4 - self.inner_diameter**4)
        return rods.Material(young * inertia, 2 * shear * inertia, shear * area, young * area, self.outer_diameter / 2)


class Entries(Section):
    camera: rods.Vector
    snare: rods.Vector


class CrispScenario(Section):
    description: str = ""
    anatomy: Anatomy = Anatomy()
    std: PositiveFloat = 5  # of where a surface truly lies
    tubes: Tubes = Tubes()
    entries: Entries
    entry_radius: PositiveFloat = 25  # the wall this near to an entry point carries no risk
    start: rods.Vector  # the tip, where both tubes are straight and the snare closes
    goal: rods.Vector | None = None  # by default, the tip of the roadmap that is furthest from the start


class State(NamedTuple):
    configuration: Floats
    loads: Floats
    shape: Floats

    @property
    def tip(self) -> Floats:
        tip: Floats = self.shape[0, -1]
        return tip


def _straight(entries: Floats, grips: Floats) -> tuple[Floats, Rotation]:
    """The lengths and frames of two straight tubes that meet, for each grip. Their x axes are normal to their plane."""
    offsets = grips.reshape(-1, 1, 3) - entries
    lengths = np.linalg.norm(offsets, axis=2)
    along = offsets / lengths[:, :, None]
    normals = [[normal / np.linalg.norm(normal)] * 2 for normal in np.cross(along[:, 0], along[:, 1])]
    frames = np.stack([normals, np.cross(along, normals), along], axis=3)
    return lengths.ravel(), Rotation.from_matrix(frames.reshape(-1, 3, 3))


def joined(tubes: Tubes, entries: Floats, tip: Floats) -> tuple[rods.Pair, State]:
    """The tubes as they are when the snare closes with the camera at `tip`."""
    lengths, frames = _straight(entries, _grip(entries, tip, tubes.grip_from_tip))
    first, second, grip = (
        tuple(frame.as_quat(scalar_first=True).tolist())
        for frame in (frames[0], frames[1], frames[0].inv() * frames[1])
    )
    ends = tuple(entries[0].tolist()), tuple(entries[1].tolist())
    pair = rods.Pair(tubes.material(), ends, (first, second), grip, float(tubes.grip_from_tip), tubes.max_strain)
    configuration = np.array([lengths[0] + pair.overhang, 0, 0, 0, lengths[1], 0, 0, 0])
    state = State(configuration, np.zeros(6), np.empty((2, rods.POINTS, 3)))
    rods.settle(pair, *state)
    return pair, state


def _grip(entries: Floats, tip: Floats, overhang: float) -> Floats:
    grip: Floats = tip - overhang * (tip - entries[0]) / np.linalg.norm(tip - entries[0])
    return grip


def least_gaps(tubes: Tubes, gaps: Floats, depths: Floats | float) -> Floats:
    """What is sure of whole tubes along a whole motion, given the gaps at the checked points and the greatest depth.

    A point between checked ones is a weighted mean of four, whose variance is at most RESOLUTION² / 2. Its squared
    distance from anything is the mean of theirs less that variance. The rest allows for curves in place of lines.
    """
    radius = tubes.outer_diameter / 2
    straight = np.sqrt(np.maximum((gaps + radius) ** 2 - RESOLUTION**2 / 2, 0)) - radius
    least: Floats = straight - _sag(tubes, depths) - BOW
    return least


def allowance(tubes: Tubes) -> float:
    """More than `least_gaps` ever takes off."""
    return RESOLUTION + float(_sag(tubes, max(tubes.camera_length, tubes.snare_length))) + BOW


def _sag(tubes: Tubes, depths: Floats | float) -> Floats | float:
    """How far a tube can lie from the chord between two of its points, when it is bent as much as it may be."""
    return 2 * tubes.max_strain / tubes.outer_diameter * (depths / (rods.POINTS - 2)) ** 2 / 8


class Mechanics:
    """The constructor raises an InputError if the scenario cannot work."""

    def __init__(self, scenario: CrispScenario, clouds: dict[str, Floats], reach: float) -> None:
        """Regions further away than `reach` carry no risk."""
        tubes, anatomy = scenario.tubes, scenario.anatomy
        self.entries = np.array([scenario.entries.camera, scenario.entries.snare], float)
        self.radius, self.reach, wall = tubes.outer_diameter / 2, reach, clouds[anatomy.wall]
        self.depths = scenario.entry_radius + 2 * RESOLUTION, np.array([tubes.camera_length, tubes.snare_length])
        for name, entry, distance in zip(_TUBES, self.entries, KDTree(wall).query(self.entries)[0], strict=True):
            if distance > _ENTRY_WITHIN:
                nearest = wall[np.linalg.norm(wall - entry, axis=1).argmin()].round(1).tolist()
                raise InputError(
                    f"{SCENARIO}.entries: the {name} entry point is {distance:.0f} mm from the {anatomy.wall}, "
                    f"and must be within {_ENTRY_WITHIN:g}; the nearest point on it is {nearest}"
                )
        away = (np.linalg.norm(wall[:, None] - self.entries, axis=2) > scenario.entry_radius).all(axis=1)
        self.surfaces = [
            Surface(
                name,
                points[away] if name == anatomy.wall else points,
                name not in anatomy.regions or anatomy.regions[name].solid,
            )
            for name, points in clouds.items()
        ]
        self._hull = ConvexHull(np.vstack(list(clouds.values())), qhull_options="QJ").equations
        if fault := self.why_not(np.array(scenario.start, float)):
            raise InputError(f"{SCENARIO}.start: the tubes cannot meet there: {fault}")
        if scenario.goal and (fault := self.why_not(np.array(scenario.goal, float))):
            raise InputError(f"{SCENARIO}.goal: the goal is unreachable: {fault}")
        self.pair, self.start = joined(tubes, self.entries, np.array(scenario.start, float))
        if touched := self.touched(self.distances(self.start.shape[None])):
            raise InputError(f"{SCENARIO}.start: the start is in collision: a tube touches the {touched}")

    def why_not(self, tip: Floats) -> str:
        """Why no straight tubes reach a point, if that is evident."""
        if _is_outside(self._hull, np.ascontiguousarray(tip)):
            return f"{tip.tolist()} lies outside the anatomy"
        (shortest, longest), depths = self.depths, np.linalg.norm(tip - self.entries, axis=1)
        for name, depth, most in zip(_TUBES, depths, longest, strict=True):
            if not shortest <= depth <= most:
                return f"it is {depth:.0f} mm from the {name} entry point; that tube goes {shortest:g} to {most:g} in"
        if np.dot(*(tip - self.entries)) ** 2 > (1 - _LEAST_SINE**2) * depths.prod() ** 2:
            return "it is in line with the two entry points"
        return ""

    def aimed_at(self, tip: Floats) -> Floats:
        """The configuration that points both tubes at a place, or at each of several.

        They get there only if their angle is the grip's.
        """
        grips = np.array([_grip(self.entries, each, self.pair.overhang) for each in tip.reshape(-1, 3)])
        lengths, frames = _straight(self.entries, grips)
        turns = (frames * Rotation.from_quat(self.pair.frames * len(grips), scalar_first=True).inv()).as_rotvec()
        lengths[::2] += self.pair.overhang
        return np.column_stack([lengths, rods.LEVER * turns]).reshape(*tip.shape[:-1], 8)

    def distances(self, shapes: Floats) -> Floats:
        """From the tubes' centre lines to each region."""
        beyond = [max(self.reach, surface.spacing, RESOLUTION) + self.radius + 1e-9 for surface in self.surfaces]
        return np.array([s.distance(shapes, RESOLUTION, most) for s, most in zip(self.surfaces, beyond, strict=True)])

    def touched(self, distances: Floats) -> str:
        """A solid region that tubes at these distances touch, or may have passed through."""
        for surface, distance in zip(self.surfaces, distances, strict=True):
            if surface.solid and distance <= self.radius + max(surface.spacing, RESOLUTION):
                return surface.name
        return ""

    def touches(self, shapes: Floats) -> bool:
        """Whether `touched` names a region at their `distances`, which are measured only in a close case."""
        lines, is_close = shapes.reshape(-1, *shapes.shape[2:]), False
        for surface in filter(lambda surface: surface.solid, self.surfaces):
            margin = self.radius + max(surface.spacing, RESOLUTION)
            exact = least_distance(surface.cells, lines, margin + 2 * _ROUNDING, True)
            if _measured_at_most(exact) < margin:
                return True
            is_close |= exact < margin + _ROUNDING
        return is_close and bool(self.touched(self.distances(shapes)))

    def most_gaps(self, shape: Floats, apart: float) -> list[float]:
        """No motion has wider gaps than these, if one of its shapes is within `apart` of this one."""
        within = self.reach + self.radius + _ROUNDING
        return [
            min(
                least_distance(surface.cells, shape, within, False),  # the points of a shape are always measured
                _measured_at_most(least_distance(surface.cells, shape, within, True)),
            )
            + (apart - self.radius)
            for surface in self.surfaces
        ]

    def move(self, state: State, configuration: Floats) -> tuple[State, Floats] | None:
        """The state after a straight motion, and the least gap to each region on the way. None if it is not allowed."""
        followed = self._follow(state, configuration)
        if not followed or self.touched(distances := self.distances(followed[1])):
            return None
        return followed[0], distances - self.radius

    def reached(self, state: State, configuration: Floats) -> State | None:
        """The state that `move` gives, without the time that the gaps take."""
        followed = self._follow(state, configuration)
        return followed[0] if followed and not self.touches(followed[1]) else None

    def _follow(self, state: State, configuration: Floats) -> tuple[State, Floats] | None:
        """The last state and the shapes on the way, if the tubes could make the motion in empty space."""
        (shortest, longest), depths = self.depths, configuration[[0, 4]]
        if (depths < shortest).any() or (depths > longest).any():
            return None
        loads, shapes = state.loads.copy(), np.empty((_MOST_SHAPES, 2, rods.POINTS, 3))
        count = rods.follow(self.pair, state.configuration, configuration, loads, RESOLUTION, shapes)
        return None if count < 0 else (State(configuration, loads, shapes[count - 1].copy()), shapes[:count])


@compiled
def _is_outside(faces: Floats, point: Floats) -> bool:
    """As a matrix product, this would set the threads of BLAS spinning on the cores that the shapes need."""
    for i in range(len(faces)):
        if faces[i, 0] * point[0] + faces[i, 1] * point[1] + faces[i, 2] * point[2] + faces[i, 3] > 0:
            return True
    return False


def _measured_at_most(exact: float) -> float:
    """`distances` looks at points RESOLUTION apart, so one lies within half that of where a piece comes nearest."""
    return math.hypot(exact, RESOLUTION / 2) + _ROUNDING


Robot = Mechanics  # its released name
