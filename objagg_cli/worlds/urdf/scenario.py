"""The scenario of an arm in space: its URDF, fixed walls, boxes of Gaussian position, and one task.

As in a URDF, lengths are in metres and angles in radians. Places are in the frame of the robot's root link.
"""

from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    TypeAdapter,
    ValidationInfo,
    WrapValidator,
    computed_field,
    model_validator,
)
from scipy.spatial.transform import Rotation

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import RelativePath, Section, beside_the_file, short_form
from objagg_cli.scene.obstacle import Obstacle
from objagg_cli.worlds.urdf.robot.description import Description, read_urdf
from objagg_cli.worlds.urdf.robot.files import locate
from objagg_cli.worlds.urdf.robot.gltf import buffer_files
from objagg_cli.worlds.world import SCENARIO

CORNERS = np.array(list(product([-1.0, 1.0], repeat=3)))

_Triple = tuple[float, float, float]
_ThreeOrOne = short_form(lambda value: [value] * 3 if isinstance(value, int | float) else value, "number")
_Finite = Annotated[float, Field(allow_inf_nan=False)]


def _located(reference: str, info: ValidationInfo) -> str:
    return reference if "://" in reference else str(beside_the_file(Path(reference), info))


def _in_order_or_by_name(value: Any, _: object) -> Any:
    """Only the form that was meant is tried, so that a fault gets one message."""
    return TypeAdapter(dict[str, _Finite] if isinstance(value, dict) else list[_Finite]).validate_python(value)


_Reference = Annotated[str, AfterValidator(_located)]  # a path, or package://NAME/PATH
Pose = Annotated[list[float] | dict[str, float], WrapValidator(_in_order_or_by_name)]


class RobotKeys(Section):
    """The joints between the root and `tip` move, unless `lock` holds them."""

    urdf: _Reference
    srdf: _Reference | None = None
    packages: dict[str, RelativePath] = Field({}, exclude=True)  # what is found in them counts, and not where they are
    tip: str
    lock: dict[str, float] = {}
    limits: dict[str, tuple[float, float]] = {}  # narrower than the URDF's
    ignore: list[tuple[str, str]] = []  # pairs of links that may touch
    without: list[str] = []  # links whose shapes are left out

    def file(self, key: str) -> Path:
        try:
            return locate(getattr(self, key), self.packages)
        except InputError as error:
            raise InputError(f"{SCENARIO}.robot.{key}: {error}") from None

    def read(self) -> Description:
        return read_urdf(self.file("urdf"), self.packages, self.without, self.file("srdf") if self.srdf else None)

    def files(self) -> dict[str, Path]:
        """Each under a name that does not depend on where it is."""
        files = {key: self.file(key) for key in ("urdf", "srdf") if getattr(self, key)}
        meshes = dict.fromkeys(shape.file for shape in self.read().shapes if shape.file)
        for i, path in enumerate(meshes, 1):
            files[f"mesh {i} ({path.name})"] = path
            files |= {f"mesh {i} ({uri})": file for uri, file in buffer_files(path).items()}
        return files

    @computed_field  # type: ignore[prop-decorator]
    @property
    def found(self) -> dict[str, str]:
        """An experiment's identity takes the content of the files that its keys name, so the meshes get keys too."""
        with suppress(InputError):  # `files` says why, to whoever needs them
            return {name: str(path) for name, path in self.files().items()}
        return {}


class Wall(Section):
    name: str | None = None
    center: _Triple
    size: Annotated[tuple[PositiveFloat, PositiveFloat, PositiveFloat], _ThreeOrOne]
    rpy: _Triple = (0, 0, 0)  # roll, pitch and yaw

    def rotation(self) -> Floats:
        rotation: Floats = Rotation.from_euler("xyz", self.rpy).as_matrix()
        return rotation

    def corners(self) -> Floats:
        corners: Floats = self.center + (CORNERS * self.size / 2) @ self.rotation().T
        return corners

    def _obstacle(self, name: str) -> Obstacle:
        return Obstacle(name, self.center, size=self.size, rpy=self.rpy)


class Box(Wall):
    """Its size and its orientation are known. `std` is that of its position along x, y and z, however it is turned."""

    std: Annotated[tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat], _ThreeOrOne]
    group: str | None = None  # obstacles in groups have a total risk per group

    def _obstacle(self, name: str) -> Obstacle:
        return Obstacle(name, self.center, size=self.size, rpy=self.rpy, std=self.std, group=self.group, wall=False)


class Goal(Section):
    joints: Pose | None = None
    tip: _Triple | None = None
    rpy: _Triple | None = None  # of the tip; any, if it is not given

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.joints is None) == (self.tip is None) or (self.rpy and not self.tip):
            raise ValueError("give either joints (a value for each that moves), or tip ([x, y, z]) and perhaps its rpy")
        return self


class UrdfScenario(Section):
    description: str = ""
    robot: RobotKeys
    walls: list[Wall] = []
    boxes: list[Box] = []
    start: Pose
    goal: Goal


Robot = RobotKeys  # its released name
