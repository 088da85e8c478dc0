"""A robot as a user would write it, and scenes for it."""

import numpy as np
import shapely

from objagg_cli import Obstacle, Robot

RADIUS = 0.3


class Disc(Robot):
    def __init__(self):
        self.asked = []  # the middle of each region that it was asked about

    def sample(self, count, random):
        return random.uniform(0, 10, (count, 2))

    def misses(self, starts, ends, shadow):
        self.asked.append(shadow.mean(axis=0))
        courses = shapely.linestrings(np.stack([starts, ends], axis=1))
        return shapely.distance(courses, shapely.MultiPoint(shadow).convex_hull) > RADIUS


def room():
    return [
        Obstacle("crate", [4, 5.5], size=[1.5, 2], angle=0.3, covariance=[[0.09, 0.03], [0.03, 0.04]]),
        Obstacle("barrel", [7, 4], radius=0.6, std=0.25),
        Obstacle("pillar", [5.5, 2], size=1),
    ]
