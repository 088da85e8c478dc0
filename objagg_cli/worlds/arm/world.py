"""A planar arm that reaches between boxes of uncertain position."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator

from objagg_cli.arrays import Floats, Indices
from objagg_cli.errors import InputError
from objagg_cli.formats.yaml_file import Section, in_place_or_file
from objagg_cli.planning import parallel
from objagg_cli.planning.prm import NearestPrm
from objagg_cli.roadmap import Backdrop, Heuristic, outline
from objagg_cli.scene.shadows import Shadows
from objagg_cli.worlds.arm.risks import ArmShadows, BoundRisks, PaperRisks
from objagg_cli.worlds.arm.scenario import ArmScenario
from objagg_cli.worlds.arm.sweep import Arm, Clutter, joints, sweep
from objagg_cli.worlds.draft import Draft, Motions
from objagg_cli.worlds.obstacles import groups_of
from objagg_cli.worlds.queries import FurtherQueries
from objagg_cli.worlds.world import SCENARIO, RobotWorld

_DRAWS = 300  # poses tried per vertex
_FINE, _COARSE = 60, 12  # cells along the arm's reach, for spreading the tips: about the boxes, and elsewhere
_MARGIN = 0.1  # of the reach: how far about the boxes
_SEEDS = 24  # poses from which inverse kinematics starts


class ArmEnvironment(Section):
    kind: Literal["arm"]
    scenario: Annotated[ArmScenario, in_place_or_file(ArmScenario)]


def _as_keys(shadows: object) -> object:
    return shadows.model_dump(exclude_unset=True) if isinstance(shadows, Shadows) else shadows


class ArmWorld(RobotWorld):
    environment: ArmEnvironment
    shadows: Annotated[ArmShadows, BeforeValidator(_as_keys)] = ArmShadows()
    roadmap: NearestPrm = NearestPrm()
    queries: FurtherQueries = FurtherQueries()
    heuristic: Heuristic = "euclidean"

    def draft(self) -> Draft:
        scenario, is_bound = self.environment.scenario, self.shadows.is_bound
        risks = (BoundRisks if is_bound else PaperRisks)(scenario, self.shadows)
        self.roadmap.check(len(risks.names) + 1 + is_bound)
        arm = scenario.arm.arm()
        given = [_free(scenario, "start", np.radians(scenario.start))]
        if scenario.goal.tip:
            _check_target(scenario, np.array(scenario.goal.tip))
        else:
            given.append(_free(scenario, "goal", np.radians(scenario.goal.angles or [])))
        poses = np.vstack([*given, self._sample(arm)])
        if scenario.goal.tip:
            poses = np.vstack([poses[:1], _reaching(scenario, risks, poses), poses[1:]])

        def motions(pairs: Indices) -> Motions:
            costs, checked = risks.of(poses[pairs[:, 0]], poses[pairs[:, 1]])
            return Motions(costs, checked > 0, np.abs(checked))

        scene = Backdrop(
            description=scenario.description,
            shadows=risks.drawn(),
            walls=[outline(wall.corners()) for wall in scenario.walls],
            outlines=[outline(box.corners()) for box in scenario.boxes],
            axes=(f"x ({scenario.unit})", f"y ({scenario.unit})"),
            length_unit="rad",
        )
        return Draft(
            positions=joints(arm, poses)[:, -1],
            configurations=poses,
            pairs=self.roadmap.connect(poses, len(risks.names) + 1),
            names=risks.names,
            groups=risks.groups,
            levels=risks.levels,
            poses=lambda part: risks.standing(poses[part]),
            motions=motions,
            batch=256,
            shadows=self.shadows,
            obstacles=groups_of(scenario.boxes) or len(scenario.boxes),
            queries=self.queries,
            random=self.random,
            goals=range(1, len(poses) - self.roadmap.vertices),
            scene=scene,
            heuristic=self.heuristic,
            arrays={"base": arm.base, "links": arm.links, "width": np.array([scenario.arm.width])},
        )

    def _sample(self, arm: Arm) -> Floats:
        """Poses that are free with the boxes at their mean positions, thinned so that their tips spread evenly.

        Uniform poses hardly ever reach deep between boxes. There the cells are smaller, and so get more of them.
        """
        scenario, count = self.environment.scenario, self.roadmap.vertices
        solid, (low, high) = scenario.solid_clutter(), np.radians(scenario.arm.limits).T

        def draw(part: slice) -> Floats:
            poses = self.random(f"poses {part.start}").uniform(low, high, (part.stop - part.start, len(low)))
            return poses[sweep(arm, solid, poses, poses)[1] > 0]

        sweep(arm, solid, low[None], low[None])  # compile before the threads start
        poses = np.vstack(parallel.in_parts("poses", min(_DRAWS * count, 4 * count + 10**7), 50_000, draw))
        if len(poses) < count:
            raise InputError(f"roadmap: only {len(poses)} random poses are free of walls and boxes; lower vertices")
        tips = np.vstack([joints(arm, part)[:, -1] for part in np.array_split(poses, len(poses) // 10**5 + 1)])
        boxes = solid.shadows[len(scenario.walls) :, 0]
        corners = boxes[:, :2].min(axis=0, initial=np.inf), boxes[:, 2:].max(axis=0, initial=-np.inf)
        margin = _MARGIN * arm.links.sum()
        near = ((corners[0] - margin < tips) & (tips < corners[1] + margin)).all(axis=1)
        places = (tips - arm.base) / arm.links.sum() * np.where(near, _FINE, _COARSE)[:, None]
        cells = np.floor(places).astype(np.int64) @ [8 * _FINE, 2] + near
        order = np.argsort(cells, kind="stable")
        turn = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])  # its place among its cell's
        return poses[order[np.sort(np.lexsort([order, turn])[:count])]]


def _free(scenario: ArmScenario, name: str, pose: Floats) -> Floats:
    arm, clutter = scenario.arm.arm(), scenario.clutter(np.zeros(1))
    for count in range(clutter.walls + 1):
        first_walls = Clutter(clutter.shadows[:count], clutter.tolerances[:count], count)
        if sweep(arm, first_walls, pose[None], pose[None])[1] < 0:
            what = f"the wall at {list(scenario.walls[count - 1].center)}" if count else "itself"
            raise InputError(f"{SCENARIO}: the {name} is in collision: the arm touches {what}")
    return pose


def _check_target(scenario: ArmScenario, tip: Floats) -> None:
    distance, reach = float(np.linalg.norm(tip - scenario.arm.base)), sum(scenario.arm.lengths)
    if distance > reach:
        raise InputError(
            f"{SCENARIO}: the goal is unreachable: it is {distance:.3g} from the base; the arm is {reach:.3g} long"
        )
    for wall in scenario.walls:
        if (np.abs(tip - wall.center) <= np.array(wall.size) / 2).all():
            raise InputError(f"{SCENARIO}: the goal is unreachable: it lies in the wall at {list(wall.center)}")


def _reaching(scenario: ArmScenario, risks: PaperRisks | BoundRisks, poses: Floats) -> Floats:
    """Free poses with the tip on the goal, by inverse kinematics from the nearest of `poses`. The safest is first."""
    from scipy.optimize import least_squares  # every worker loads this module, and would wait for that one

    arm, target, limits = scenario.arm.arm(), np.array(scenario.goal.tip), np.radians(scenario.arm.limits).T
    nearest = np.argsort(np.linalg.norm(joints(arm, poses)[:, -1] - target, axis=1), kind="stable")[:_SEEDS]
    fits = [least_squares(lambda pose: joints(arm, pose)[-1] - target, seed, bounds=limits) for seed in poses[nearest]]
    found = np.reshape([fit.x for fit in fits if np.abs(fit.fun).max() < 1e-6 * arm.links.sum()], (-1, len(arm.links)))
    safety, checked = risks.safety(found)
    if not (checked > 0).any():
        why = "touches a wall or itself" if len(found) else "breaks a joint's limit"
        raise InputError(
            f"{SCENARIO}: the goal is unreachable: every pose found with its tip at {target.tolist()} {why}"
        )
    return found[checked > 0][np.argsort(-safety[checked > 0], kind="stable")]
