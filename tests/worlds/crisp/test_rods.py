"""The rod code against closed forms, and the joined pair against a solution that shares no code with it."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation
from scipy.special import ellipe, ellipeinc, ellipk, ellipkinc

from objagg_cli.worlds.crisp import rods
from objagg_cli.worlds.crisp.robot import Tubes, joined

TUBE = Tubes().material()
ENTRIES = np.array([[0.0, 0, 0], [120, 10, 0]])
MOTION = np.array([9.0, 12, -8, 15, -6, -14, 9, 4])
UPRIGHT, ZERO = (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)


def line(force, moment, length=100.0, tube=TUBE):
    points = np.empty((rods.POINTS, 3))
    return points, *rods.integrate(tube, ZERO, UPRIGHT, force, moment, length, points)


def test_the_stiffness_is_that_of_the_tube():
    assert TUBE.bending == pytest.approx(1403.8, abs=0.1)
    assert TUBE.torsion == pytest.approx(TUBE.bending / 1.33)


def test_with_no_load_a_rod_is_straight():
    points, frame, strain = line(ZERO, ZERO)
    assert points == pytest.approx(np.linspace(ZERO, (0, 0, 100), rods.POINTS))
    assert (frame, strain) == (UPRIGHT, 0)


def test_an_end_moment_bends_a_circle():
    points, _, strain = line(ZERO, (0.0, TUBE.bending / 40, 0.0))
    angles = np.linspace(0, 100 / 40, rods.POINTS)
    assert points == pytest.approx(40 * np.column_stack([1 - np.cos(angles), 0 * angles, np.sin(angles)]), abs=1e-4)
    assert strain == pytest.approx(0.508 / 40)


@pytest.mark.parametrize("load", [0.5, 2, 5])
def test_the_cantilever_under_a_large_end_load(load):
    """The elastica, in elliptic integrals, for a load of so many EI / L²."""

    def parts(slope):
        m = (1 + np.sin(slope)) / 2
        return m, np.arcsin(1 / np.sqrt(2 * m))

    slope = brentq(lambda s: ellipk(parts(s)[0]) - ellipkinc(*parts(s)[::-1]) - np.sqrt(load), 1e-3, 1.57)
    m, phi = parts(slope)
    reach, drop = np.sqrt(2 * np.sin(slope) / load), 1 - 2 * (ellipe(m) - ellipeinc(phi, m)) / np.sqrt(load)
    force, stiff = load * TUBE.bending / 100**2, TUBE._replace(shear=np.inf, stretch=np.inf)
    points, frame, _ = line((force, 0.0, 0.0), (0.0, force * 100 * reach, 0.0), tube=stiff)
    assert points[-1] == pytest.approx([100 * drop, 0, 100 * reach], abs=1e-3)
    assert Rotation.from_quat(frame, scalar_first=True).magnitude() == pytest.approx(slope, abs=1e-5)


@pytest.fixture(scope="module")
def bent():
    pair, start = joined(Tubes(), ENTRIES, np.array([50.0, 20, 90]))
    loads, shapes = start.loads.copy(), np.empty((400, 2, rods.POINTS, 3))
    count = rods.follow(pair, start.configuration, start.configuration + MOTION, loads, 2.0, shapes)
    assert count > 2
    return pair, start, loads, shapes[:count]


def test_the_tubes_begin_straight_and_move_in_small_steps(bent):
    _, start, _, shapes = bent
    assert start.tip == pytest.approx([50, 20, 90])
    assert np.abs(start.loads).max() < 1e-8
    assert np.linalg.norm(np.diff(shapes, axis=0), axis=3).max() <= 2
    assert np.linalg.norm(shapes[-1, 0, 15] - (shapes[-1, 0, 0] + shapes[-1, 0, -1]) / 2) > 2  # and end bent


def test_the_pair_matches_collocation(bent):
    """Rotation matrices, both rods' forces and moments as unknowns, and the balance as a boundary condition."""
    pair, start, loads, shapes = bent
    depths, turns = np.hsplit((start.configuration + MOTION).reshape(2, 4), [1])
    lengths, before = depths.ravel() - [1, 0], Rotation.from_quat(pair.frames, scalar_first=True)
    bases, grip = (Rotation.from_rotvec(turns / 100) * before).as_matrix(), (before[0].inv() * before[1]).as_matrix()
    moments, forces = [TUBE.bending, TUBE.bending, TUBE.torsion], [TUBE.shear, TUBE.shear, TUBE.stretch]

    def parts(y):
        return y[..., :3], y[..., 3:12].reshape(*y.shape[:-1], 3, 3), y[..., 12:15], y[..., 15:]

    def rates(_, y):
        _, frames, n, m = parts(y.T.reshape(-1, 2, 18))
        u, v = np.einsum("...ji,...j", frames, m) / moments, np.einsum("...ji,...j", frames, n) / forces + [0, 0, 1]
        tangents = np.einsum("...ij,...j", frames, v)
        turning = np.cross(frames, u[..., None, :]).reshape(-1, 2, 9)
        return (
            (np.concatenate([tangents, turning, 0 * n, -np.cross(tangents, n)], axis=2) * lengths[:, None])
            .reshape(-1, 36)
            .T
        )

    def ends(first, last):
        (p0, r0, _, _), (p, r, n, m) = parts(first.reshape(2, 18)), parts(last.reshape(2, 18))
        twist = r[1].T @ r[0] @ grip
        return np.hstack(
            [
                (p0 - ENTRIES).ravel(),
                (r0 - bases).ravel(),
                p[0] - p[1],
                (twist - twist.T)[[0, 0, 1], [1, 2, 2]],
                n.sum(0),
                m.sum(0),
            ]
        )

    s = np.linspace(0, 1, 25)
    straight = ENTRIES + s[:, None, None] * before.apply([0, 0, 1]) * lengths[:, None]
    guess = np.concatenate(
        [straight, np.tile(before.as_matrix().reshape(2, 9), (25, 1, 1)), np.zeros((25, 2, 6))], axis=2
    )
    solution = solve_bvp(rates, ends, s, guess.reshape(25, 36).T, tol=1e-6)
    assert solution.success
    assert shapes[-1, 0, :-1] == pytest.approx(solution.sol(np.linspace(0, 1, 29))[:3].T, abs=1e-4)
    assert shapes[-1, 1] == pytest.approx(solution.sol(np.linspace(0, 1, 30))[18:21].T, abs=1e-4)
    assert loads[:3] * TUBE.bending / 100**2 == pytest.approx(solution.y[12:15, 0], abs=1e-5)


def test_forces_and_moments_balance_at_the_grip(bent):
    """Each tube's load is recovered from its shape alone: EI t × dt/ds is the part of m(s) across the tube."""
    wrenches = []
    for points in (bent[3][-1, 0, :-1], bent[3][-1, 1]):
        step, arms = np.linalg.norm(np.diff(points, axis=0), axis=1).mean(), points[1:-1] - points[-1]
        tangents, bends = (points[2:] - points[:-2]) / (2 * step), np.diff(points, 2, axis=0) / step**2
        across = np.eye(3) - tangents[:, :, None] * tangents[:, None]
        lever = np.cross(arms[:, None], np.eye(3))  # times n, it is −arm × n
        system = np.concatenate([across @ lever, across], axis=2).reshape(-1, 6)
        wrenches.append(np.linalg.lstsq(system, TUBE.bending * np.cross(tangents, bends).ravel())[0])
    for part in (slice(3), slice(3, 6)):
        assert np.linalg.norm(np.sum(wrenches, axis=0)[part]) < 0.02 * np.linalg.norm(wrenches[0][part])


def test_a_motion_that_overstrains_or_buckles_is_refused(bent):
    pair, start, _, _ = bent
    shapes = np.empty((400, 2, rods.POINTS, 3))

    def outcome(pair, motion):
        return rods.follow(pair, start.configuration, start.configuration + motion, np.zeros(6), 2.0, shapes)

    assert outcome(pair._replace(max_strain=0.002), MOTION) == rods.OVERSTRAINED
    wrung = np.array([20.0, -270, 130, -40, 20, 180, -80, 90])  # part of the way there, the tubes would spring over
    assert outcome(pair._replace(max_strain=1.0), 0.7 * wrung) > 0
    assert outcome(pair._replace(max_strain=1.0), wrung) == rods.JUMPED
