"""What a world offers to `objagg verify`: its obstacles drawn from their noise, and the edges that hit them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from objagg_cli.roadmap import Roadmap

Hits: TypeAlias = NDArray[np.bool_]  # a row per obstacle, and a column per draw


class Replay(ABC):
    """It reads no shadow and no stored risk, and has geometry of its own, so that it shares no fault with them."""

    noise: str  # what is drawn, as a sentence
    obstacles: int
    groups: Mapping[str, Sequence[int]] = {}  # the obstacles of each

    @abstractmethod
    def __init__(self, config: Mapping[str, Any], roadmap: Roadmap) -> None:
        """`config` is the one that a results folder stores."""

    @abstractmethod
    def draw(self, random: np.random.Generator, draws: int) -> None:
        """Draw every obstacle so many times, for the calls of `hits` that follow."""

    @abstractmethod
    def hits(self, first: int, second: int) -> Hits:
        """What the robot touches between two vertices, of which the first has the lower number or the same."""
