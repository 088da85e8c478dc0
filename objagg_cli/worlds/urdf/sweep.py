"""Which shadows the robot misses at a pose, and along the whole of a straight motion in joint space.

Over a share h of a motion, a point with an acceleration of at most A strays at most A h² / 8 from the straight line
between its two places. So an axis with that margin at both ends of a stretch holds for all of it. Where none does,
the stretch is halved, and the pose in its middle gets a look: Coal gives the direction in which its solids are apart.
A shadow that is within a tolerance there counts as touched, which keeps the halving finite.
"""

from functools import cache
from typing import Any

import coal
import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.worlds.urdf import gaps
from objagg_cli.worlds.urdf.cell import Cell
from objagg_cli.worlds.urdf.robot.kinematics import Kinematics
from objagg_cli.worlds.urdf.robot.shapes import convex

TOLERANCE = 2e-4  # metres
_ROUNDING = 1e-8  # metres: far more than floats lose in a frame, a hull or a gap
_STRETCHES = 4  # that a motion begins as


class Sweep:
    """Results have a row per pose or motion, and the cell's columns. A row does not depend on the others."""

    def __init__(self, cell: Cell, kinematics: Kinematics) -> None:
        self.cell, self._kinematics = cell, kinematics
        self._shape = cache(lambda solid, number: convex(cell.shadow(solid, number)))
        self._forms = cell._forms[cell._form_of]

    def at(self, poses: Floats, most: int | None = None) -> Words:
        """It is quicker if no more than the `most` smallest shadows matter."""
        cell, width = self.cell, len(self.cell.boxes) + 1
        missed = np.full((len(poses), width), most or cell.count, np.int64)
        pose, pair = np.indices((len(poses), len(cell.pairs))).reshape(2, -1)
        entry = pose * width + cell.columns[pair]
        self._look(self._kinematics.frames(poses), pose, pair, np.zeros((len(pair), 3)), missed.reshape(-1), entry)
        return missed

    def touching(self, pose: Floats) -> Words:
        """The pairs in which the mover touches even the anchor's smallest shadow."""
        pair = np.arange(len(self.cell.pairs))
        missed, frames = np.ones_like(pair), self._kinematics.frames(pose[None])
        self._look(frames, np.zeros_like(pair), pair, np.zeros((len(pair), 3)), missed, pair)
        return self.cell.pairs.compress(missed == 0, axis=0)

    def along(self, starts: Floats, ends: Floats, most: Words) -> tuple[Words, Words]:
        """No more than `most` shadows are looked at. Also returns the number of stretches that each motion took."""
        cell, kinematics, missed, steps = self.cell, self._kinematics, most.copy(), ends - starts
        if not len(cell.pairs):
            return missed, np.ones(len(starts), np.int64)
        rates = kinematics.rates(steps)
        bends = np.einsum("mi,pij,mj->mp", rates, self._forms, rates)

        # Each pose that is looked at has its motion and its share of that. A stretch lies between two, for one pair.
        motion, number = np.indices((len(starts), _STRETCHES + 1)).reshape(2, -1)
        shares, width = number / _STRETCHES, 1 / _STRETCHES
        frames = kinematics.frames(starts[motion] + shares[:, None] * steps[motion])
        first = np.repeat(np.flatnonzero(number < _STRETCHES), len(cell.pairs))
        pair, between = np.resize(np.arange(len(cell.pairs)), len(first)), np.column_stack([first, first + 1])
        axes, work = np.zeros((len(pair), 3)), np.full(len(starts), _STRETCHES * len(cell.pairs) // 20 + 1)
        while True:
            own = motion[between[:, 0]]
            wanted, margins = missed[own, cell.columns[pair]], bends[own, pair] * width**2 / 8 + _ROUNDING
            is_open = gaps.missed(cell.solids, cell.pairs[pair], frames, between, margins, wanted, axes) < wanted
            own, pair, between, axes, width = own[is_open], pair[is_open], between[is_open], axes[is_open], width / 2
            if not len(pair):
                return missed, work
            work += np.bincount(own, minlength=len(starts))

            halved, middle = np.unique(between[:, 0], return_inverse=True)
            more, at, middle = motion[halved], shares[halved] + width, middle + len(frames)
            frames = np.concatenate([frames, kinematics.frames(starts[more] + at[:, None] * steps[more])])
            motion, shares = np.append(motion, more), np.append(shares, at)
            self._look(frames, middle, pair, axes, missed.reshape(-1), own * missed.shape[1] + cell.columns[pair])
            missed[missed[:, -1] == 0] = 0  # an impossible motion needs no more looks

            between = np.column_stack([np.append(between[:, 0], middle), np.append(middle, between[:, 1])])
            pair, axes = np.tile(pair, 2), np.tile(axes, (2, 1))

    def _look(self, frames: Floats, pose: Words, pair: Words, axes: Floats, missed: Words, entry: Words) -> None:
        """Lower each pair's entry of `missed` to what can be proved at its pose, and leave that proof in `axes`."""

        def proved(rows: Any, tried: Floats) -> Words:
            ends, margins = np.column_stack([pose[rows]] * 2), np.full(len(tried), TOLERANCE)
            pairs, wanted = self.cell.pairs[pair[rows]], missed[entry[rows]]
            return gaps.missed(self.cell.solids, pairs, frames, ends, margins, wanted, tried)

        counts = proved(slice(None), axes)
        rows = np.flatnonzero(counts < missed[entry])
        while len(rows):  # the first shadow that is not yet proved to be missed shows the way to a better axis
            tried = self._directions(frames[pose[rows]], self.cell.pairs[pair[rows]], counts[rows])
            found = proved(rows, tried)
            is_better = found > counts[rows]
            np.minimum.at(missed, entry[rows[~is_better]], counts[rows[~is_better]])
            rows = rows[is_better]
            counts[rows], axes[rows] = found[is_better], tried[is_better]
            rows = rows[counts[rows] < missed[entry[rows]]]

    def _directions(self, frames: Floats, pairs: Words, numbers: Words) -> Floats:
        """By Coal: from a shadow of each anchor to the nearest point of its mover. It is NaN if they touch."""
        movers, anchors = frames[np.arange(len(pairs)), self.cell.solids.bodies[pairs].T]
        turned = anchors[:, :3, :3].mT
        rotations, origins = turned @ movers[:, :3, :3], turned @ (movers - anchors)[:, :3, 3:]
        request, result, still = coal.DistanceRequest(), coal.DistanceResult(), coal.Transform3s()
        request.enable_signed_distance = False
        directions, shape = np.empty((len(pairs), 3)), self._shape
        for i, ((mover, anchor), number) in enumerate(zip(pairs.tolist(), numbers.tolist(), strict=True)):
            result.clear()
            frame = coal.Transform3s(rotations[i], origins[i, :, 0])
            coal.distance(shape(anchor, number), still, shape(mover, 0), frame, request, result)
            directions[i] = result.normal
        return directions
