"""The anatomy of the CRISP world: named regions of points, in mm, and how far tubes are from each."""

import warnings
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator
from scipy.spatial import KDTree

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError, InputWarning, unknown
from objagg_cli.formats.clouds.ply import says_lps
from objagg_cli.formats.clouds.read import Label, is_mask, read_cloud
from objagg_cli.formats.yaml_file import OneOrMore, RelativePath, Section
from objagg_cli.worlds.crisp import chest
from objagg_cli.worlds.crisp.cells import cells_of
from objagg_cli.worlds.world import SCENARIO

_UNITS_MM = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001}
_WALL_MM = 80, 800  # the diagonal of a chest wall, from an infant's to a whole torso's
_SPARSEST_MM = 12.0
_KEY = f"{SCENARIO}.anatomy"


class Region(Section):
    """A path in its place stands for `file`."""

    file: RelativePath | None = None  # by default, the anatomy's own
    label: Annotated[list[Label], OneOrMore] = []
    solid: bool = True  # a motion that touches it is dropped; otherwise it gets the highest risk

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, data: Any) -> Any:
        return {"file": data} if isinstance(data, str) else data


class Anatomy(Section):
    """With no `regions`, it is the synthetic chest."""

    regions: dict[str, Region] = {}
    wall: str = chest.WALL  # the region that the tubes enter through
    file: RelativePath | None = None  # one with labels, for the regions that name none
    unit: Literal["mm", "cm", "m", "um"] = "mm"  # of the files that do not state theirs
    within: dict[Literal["x", "y", "z"], tuple[float, float]] = {}  # mm; other points are left out

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.file and not self.regions:
            raise ValueError("say which label is which region, as in regions: {chest wall: {label: 1}}")
        if self.wall not in (self.regions or [chest.WALL]):
            raise ValueError(f"wall: {unknown('region', self.wall, self.regions or [chest.WALL])}")
        for name, region in self.regions.items():
            if not region.file and not (self.file and region.label):
                raise ValueError(f"regions.{name}: give it a file, or a label in the anatomy's file")
        return self

    def files(self) -> list[Path]:
        return list(filter(None, [self.file, *(region.file for region in self.regions.values())]))

    def load(self, random: np.random.Generator) -> dict[str, Floats]:
        if not self.regions:
            return chest.regions(random)
        paths = {name: region.file or self.file or Path() for name, region in self.regions.items()}
        clouds = {name: read_cloud(paths[name], region.label) for name, region in self.regions.items()}
        points = {name: cloud.points * (cloud.unit_mm or _UNITS_MM[self.unit]) for name, cloud in clouds.items()}
        for name, path in paths.items():
            if any(map(is_mask, paths.values())) and says_lps(path):
                warnings.warn(f"{path}: turned from LPS to RAS, the frame of the masks", InputWarning, stacklevel=2)
                points[name] *= (-1, -1, 1)
        wall = points[self.wall]
        size = float(np.linalg.norm(np.ptp(wall, axis=0)))
        if not _WALL_MM[0] <= size <= _WALL_MM[1]:
            raw = size / _UNITS_MM[self.unit]
            fitting = [unit for unit, mm in _UNITS_MM.items() if _WALL_MM[0] <= raw * mm <= _WALL_MM[1]]
            advice = "correct the unit in its header" if clouds[self.wall].unit_mm else "set anatomy.unit"
            advice += f" to {fitting[0]}" if fitting and not clouds[self.wall].unit_mm else ""
            raise InputError(
                f"{paths[self.wall]}: the unit looks wrong: the wall would be {size:.3g} mm across; {advice}"
            )
        for name, cloud in points.items():
            extent = float(np.linalg.norm(np.ptp(cloud, axis=0)))
            is_apart = (cloud.min(axis=0) > wall.max(axis=0)).any() or (cloud.max(axis=0) < wall.min(axis=0)).any()
            if is_apart or extent > 4 * size or (len(cloud) > 100 and extent < size / 200):
                raise InputError(
                    f"{paths[name]}: the unit or the frame looks wrong: {name} is {extent:.3g} mm across about "
                    f"{_middle(cloud)}, and the wall {size:.3g} mm about {_middle(wall)}"
                )
        return {name: self._cropped(name, cloud) for name, cloud in points.items()}

    def _cropped(self, name: str, points: Floats) -> Floats:
        for axis, (low, high) in self.within.items():
            points = points[(low <= points[:, "xyz".index(axis)]) & (points[:, "xyz".index(axis)] <= high)]
        if not len(points):
            raise InputError(f"{_KEY}: the region {name} is empty: none of its points lies within {self.within}")
        return points


def _middle(points: Floats) -> list[float]:
    return list(((points.min(axis=0) + points.max(axis=0)) / 2).round(1).tolist())


class Surface:
    """One region, indexed."""

    def __init__(self, name: str, points: Floats, solid: bool) -> None:
        if not len(points):
            raise InputError(
                f"{_KEY}: the region {name} is empty once the entry points are cut out; lower entry_radius"
            )
        self.name, self.points, self.solid = name, np.unique(points, axis=0), solid
        self.tree = KDTree(self.points, leafsize=32, balanced_tree=False)
        self.cells = cells_of(self.points)
        probes = self.points[:: len(self.points) // 2000 + 1]
        gaps = self.tree.query(probes, k=[min(4, len(self.points))])[0]
        self.spacing = float(np.quantile(gaps, 0.9))  # what passes through the surface comes this close to a point
        if solid and self.spacing > _SPARSEST_MM:
            raise InputError(
                f"{_KEY}: the points of {name} lie {self.spacing:.3g} mm apart, and a tube could pass between them; "
                f"give a cloud with at most {_SPARSEST_MM:g} mm, or set solid: false"
            )

    def distance(self, shapes: Floats, resolution: float, beyond: float) -> float:
        """The least distance from tubes, of shape (poses, tubes, points, 3), or infinity if it is `beyond`.

        A coarse look comes first. Only the pieces of tube that it leaves in doubt get points `resolution` apart.
        """
        starts, ends = shapes[:, :, :-1], shapes[:, :, 1:]
        probes = starts[::3, :, ::2]
        nearest = probes[np.arange(len(starts)) // 3][:, :, np.arange(starts.shape[2]) // 2]
        slack = np.maximum(*(np.linalg.norm(end - nearest, axis=3) for end in (starts, ends)))
        coarse = self.tree.query(probes, distance_upper_bound=beyond + slack.max())[0]
        least = min(float(coarse.min()), beyond)
        doubtful = coarse[np.arange(len(starts)) // 3][:, :, np.arange(starts.shape[2]) // 2] - slack < least
        if doubtful.any():
            first, along = starts[doubtful], (ends - starts)[doubtful]
            shares = np.linspace(0, 1, int(np.linalg.norm(along, axis=1).max() / resolution) + 2)[:, None, None]
            least = min(least, float(self.tree.query(first + shares * along, distance_upper_bound=least)[0].min()))
        return least if least < beyond else np.inf
