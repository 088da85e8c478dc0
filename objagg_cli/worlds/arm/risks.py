"""The risks of the arm's motions: the paper's score, or a bound."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from objagg_cli.arrays import Floats, Words
from objagg_cli.roadmap import Shadow, shadows_of
from objagg_cli.scene.levels import shifting
from objagg_cli.scene.nested import widened
from objagg_cli.scene.shadows import Shadows
from objagg_cli.worlds.arm import sectors
from objagg_cli.worlds.arm.scenario import ArmScenario
from objagg_cli.worlds.arm.sweep import Clutter, sweep
from objagg_cli.worlds.obstacles import groups_of

# A motion is checked at both its ends, with poses that are right to within rounding. So it touches whatever either end
# touches under a tolerance that is smaller by this factor.
_SURELY = 1 - 1e-6


class ArmShadows(Shadows):
    """With more `sectors`, a box has a hidden cost for each direction: the bound is tighter and the search slower."""

    sectors: Annotated[int, Field(ge=1, le=64)] = 1

    @model_validator(mode="after")
    def _sectors_of_a_bound(self) -> Self:
        if self.sectors > 1 and not self.is_bound:
            raise ValueError("sectors apply only with risk: bound")
        return self


class PaperRisks:
    def __init__(self, scenario: ArmScenario, shadows: ArmShadows) -> None:
        scores, self._risks = shadows.levels()
        self._arm, self._clutter = scenario.arm.arm(), scenario.clutter(scores)
        self.names, self.groups = scenario.names(), groups_of(scenario.boxes)
        self.levels = np.append(self._risks, 0.0)

    def of(self, starts: Floats, ends: Floats) -> tuple[Floats, Words]:
        """Per motion, a risk for each of `names`, and the poses checked: negated if it meets a wall or itself."""
        untouched, checked = sweep(self._arm, self._clutter, starts, ends)
        return self.levels[untouched], checked

    def standing(self, poses: Floats) -> Floats:
        """Per pose, risks that no motion from it or to it is below."""
        clutter = self._clutter._replace(tolerances=self._clutter.tolerances * _SURELY)
        return self.levels[sweep(self._arm, clutter, poses, poses)[0]]

    def safety(self, poses: Floats) -> tuple[Floats, Words]:
        """Per pose, a number that is higher for a safer one, and the poses checked."""
        untouched, checked = sweep(self._arm, self._clutter, poses, poses)
        return untouched.sum(axis=1).astype(float), checked

    def drawn(self) -> list[Shadow]:
        return shadows_of(self.names, self._clutter.shadows[self._clutter.walls :], self._risks)


class BoundRisks:
    """Sectors exclude each other, so a box is missed with the mean of their chances, which is at least their
    geometric mean. Each sector's column thus bears an equal share of its box.
    """

    def __init__(self, scenario: ArmScenario, shadows: ArmShadows) -> None:
        self._ladder, count, self._boxes = shifting(shadows), shadows.sectors, scenario.names()
        self._arm, clutter = scenario.arm.arm(), scenario.clutter(self._ladder.scores)
        self.levels, walls = self._ladder.risks(1 / count), clutter.walls
        self._walls = Clutter(clutter.shadows[:walls], clutter.tolerances[:walls], walls)
        rows = np.reshape([(box.center, box.size, box.std) for box in scenario.boxes], (-1, 3, 2)).astype(float)
        centers, sizes, stds = rows.transpose(1, 0, 2).copy()
        tolerances, rays = clutter.tolerances[walls:], sectors.rays(count)
        self._shapes = sectors.Boxes(centers, sizes / 2, stds, tolerances, self._ladder.scores, rays)
        towards = [f" towards {360 * k / count:.0f}°" * (count > 1) for k in range(count)]
        self.names = [name + direction for name in self._boxes for direction in towards]
        self.groups = {
            name: [box * count + k for box in boxes for k in range(count)]
            for name, boxes in groups_of(scenario.boxes).items()
        }

    def of(self, starts: Floats, ends: Floats) -> tuple[Floats, Words]:
        """As for `PaperRisks`."""
        risks, checked = np.ones((len(starts), len(self.names))), sweep(self._arm, self._walls, starts, ends)[1]
        free = checked > 0
        missed, more = sectors.missed(self._arm, self._shapes, starts[free], ends[free])
        risks[free] = self.levels[missed].reshape(len(missed), len(self.names))
        checked[free] += more
        return risks, checked

    def standing(self, poses: Floats) -> Floats:
        shapes = self._shapes._replace(tolerances=self._shapes.tolerances * _SURELY)
        return self.levels[sectors.missed(self._arm, shapes, poses, poses)[0]].reshape(len(poses), len(self.names))

    def safety(self, poses: Floats) -> tuple[Floats, Words]:
        risks, checked = self.of(poses, poses)
        return (1 - risks).prod(axis=1), checked

    def drawn(self) -> list[Shadow]:
        """With all sectors together: each box, widened by an ellipse."""
        return [
            Shadow(obstacle=name, risk=risk, outline=widened(center, half, radius * std).tolist())
            for name, center, half, std in zip(self._boxes, *self._shapes[:3], strict=True)
            for radius, risk in zip(self._ladder.scores, self._ladder.touching(), strict=True)
        ]
