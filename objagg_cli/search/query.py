"""What is asked of one search, and how far it has come."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from objagg_cli.search.labels.words import Floats

DEFAULT_ALGORITHM = "namoa-dr"
ANYWHERE = -2  # the goal of a walk with a free end


@dataclass(frozen=True)
class Query:
    start: int
    goal: int
    eps: float = 0.0
    deadline: float = math.inf  # on the clock of perf_counter
    memory: float = math.inf  # bytes
    max_risk: float = math.inf  # only paths within both budgets are wanted
    max_length: float = math.inf
    first_only: bool = False  # whether only the solution with the least first cost is wanted
    without: frozenset[str] = frozenset()  # rules of `objagg-plus` to switch off, to measure what each one buys
    algorithm: str = DEFAULT_ALGORITHM
    eps_on: tuple[int, ...] = (-1,)  # the solution costs that ε applies to

    def stretches(self, costs: int) -> Floats:
        """Per solution cost, the factor by which a returned path may exceed the point that it answers for."""
        stretches = np.ones(costs)
        stretches[list(self.eps_on)] += self.eps
        return stretches


class Progress(NamedTuple):
    expanded: int
    level: int  # no solution that is still to be found has a lower first key
    limit: float  # with two solution costs, every such solution is shorter than this
