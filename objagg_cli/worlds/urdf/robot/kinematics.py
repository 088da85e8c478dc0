"""Where a pose puts the robot, by Pinocchio, and how fast a straight motion in joint space can bend a point's course.

Links that no moving joint parts are one body. Body 0 stands still, and body j is the one that joint j moves.
"""

from typing import Any

import numpy as np
import pinocchio as pin
from scipy.spatial.transform import Rotation

from objagg_cli.arrays import Floats
from objagg_cli.worlds.urdf.robot.description import Description
from objagg_cli.worlds.urdf.robot.joints import Drive

_LEVER = 0.25  # of the reach: the distance that a radian of the tip's orientation is worth
_LONGEST_STEP = 0.7  # of inverse kinematics, in joint space


class Kinematics:
    def __init__(self, description: Description, drive: Drive, tip: str) -> None:
        model, moving = pin.Model(), drive.gains.any(axis=1)
        self.mounts = {description.links[0]: (0, np.eye(4))}  # per link: its body, and its frame in the body's
        self._model, self._gains, self._offsets = model, drive.gains[moving], drive.offsets[moving]
        self._limits, self._turns = drive.limits, [False]
        self._kept: dict[type, Any] = {}  # what others have worked out for this robot
        self._lines: list[list[int]] = [[]]  # per body, the joints from the root to it
        self._depths = [0.0]  # per body, the sum of the most that each origin on that line can be from the one before
        for joint, gains, offset in zip(description.joints, drive.gains, drive.offsets, strict=True):
            (parent, frame), turns = self.mounts[joint.parent], joint.kind != "prismatic"
            frame = frame @ joint.origin
            if not gains.any():
                twist = offset * np.concatenate([joint.axis * (not turns), joint.axis * turns])
                self.mounts[joint.child] = parent, frame @ pin.exp6(twist).homogeneous
                continue
            kind = pin.JointModelRevoluteUnaligned if turns else pin.JointModelPrismaticUnaligned
            body = model.addJoint(parent, kind(*joint.axis), pin.SE3(frame), joint.name)
            travel = 0 if turns else np.abs(drive.limits @ gains + offset).max()  # it follows only one joint
            self.mounts[joint.child] = body, np.eye(4)
            self._turns.append(turns)
            self._lines.append([*self._lines[parent], body])
            self._depths.append(self._depths[parent] + float(np.linalg.norm(frame[:3, 3]) + travel))
        body, frame = self.mounts[tip]
        self._tip = model.addFrame(pin.Frame("the tip", body, 0, pin.SE3(frame), pin.FrameType.OP_FRAME))
        self.reach = self._depths[body] - self._depths[1] + float(np.linalg.norm(frame[:3, 3])) or 1.0

    def frames(self, poses: Floats) -> Floats:
        """A 4 × 4 matrix per pose and body."""
        model, data, frames = self._model, self._model.createData(), []
        bodies = list(data.oMi)
        for values in self._values(poses):
            pin.forwardKinematics(model, data, values)
            frames += [body.homogeneous for body in bodies]
        return np.array(frames).reshape(len(poses), len(bodies), 4, 4)

    def tips(self, poses: Floats) -> tuple[Floats, Floats]:
        """Per pose: the tip's frame, and its Jacobian along the world's axes."""
        model, data = self._model, self._model.createData()
        frames, jacobians = np.empty((len(poses), 4, 4)), np.empty((len(poses), 6, model.nv))
        for i, values in enumerate(self._values(poses)):
            pin.computeJointJacobians(model, data, values)
            frames[i] = pin.updateFramePlacement(model, data, self._tip).homogeneous
            jacobians[i] = pin.getFrameJacobian(model, data, self._tip, pin.LOCAL_WORLD_ALIGNED).reshape(6, -1)
        return frames, jacobians @ self._gains

    def towards(
        self, poses: Floats, places: Floats, rotations: Floats | None, steps: int, damping: float
    ) -> tuple[Floats, Floats]:
        """Steps of damped least squares that bring each tip to a place, and to a rotation if any is given.

        Returns the poses, which keep their limits, and how far each missed before the last step.
        """
        weights = np.repeat([1, 0 if rotations is None else _LEVER * self.reach], 3)
        errors = np.zeros((len(poses), 6))
        for _ in range(steps):
            frames, jacobians = self.tips(poses)
            errors[:, :3], jacobians = places - frames[:, :3, 3], jacobians * weights[:, None]
            if rotations is not None:
                errors[:, 3:] = weights[3] * Rotation.from_matrix(rotations @ frames[:, :3, :3].mT).as_rotvec()
            square = jacobians @ jacobians.mT + (damping * self.reach) ** 2 * np.eye(6)
            step = (jacobians.mT @ np.linalg.solve(square, errors[..., None]))[..., 0]
            step /= np.maximum(np.linalg.norm(step, axis=1, keepdims=True) / _LONGEST_STEP, 1)
            poses = np.clip(poses + step, *self._limits)
        return poses, np.linalg.norm(errors, axis=1)

    def rates(self, steps: Floats) -> Floats:
        """How far each joint of the model goes in each of these steps between poses."""
        rates: Floats = np.abs(self._driven(steps))
        return rates

    def bending(self, anchor: int, mover: int, radius: float) -> Floats:
        """The matrix Q for the points within `radius` of one body's origin, as they are seen from another body.

        If the joints go at constant `rates` r, no such point accelerates by more than r Q r. docs/method.md says why.
        """
        up, down = self._lines[anchor], self._lines[mover]
        chain = [joint for joint in up[::-1] if joint not in down] + [joint for joint in down if joint not in up]
        form = np.zeros((self._model.njoints,) * 2)
        for place, joint in enumerate(chain):
            fork = max(set(self._lines[joint]) & set(down), default=0)
            lever = self._depths[joint] + self._depths[mover] - 2 * self._depths[fork] + radius
            for earlier in filter(self._turns.__getitem__, chain[: place + 1]):
                form[earlier, joint] = form[joint, earlier] = lever if self._turns[joint] else 1
        return form[1:, 1:]

    def _driven(self, poses: Floats) -> Floats:
        driven: Floats = (poses[:, None] * self._gains).sum(axis=2)
        return driven

    def _values(self, poses: Floats) -> Floats:
        return self._driven(poses) + self._offsets
