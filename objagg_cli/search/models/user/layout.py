"""Where a user's hidden costs lie in the search's rows, in which less is always better.

A value of which more is better is stored *flipped*. One that must be equal to compare is stored both ways.
"""

from dataclasses import dataclass

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.search.models.user.roles import Roles

INFINITE = int(
    np.float64(np.inf).view(np.int64)
)  # less the word of a cost, it turns their order round and loses no bit


@dataclass(frozen=True)
class Layout:
    places: tuple[int, ...]  # of each hidden cost
    flipped: tuple[bool, ...]
    mirrors: tuple[int, ...]  # the place of its flipped twin, or -1
    width: int

    @classmethod
    def of(cls, roles: Roles, first: int | None, last: int | None) -> "Layout":
        """`first` and `last` are hidden costs. Without `last`, the row ends in a word of its own."""
        count, mirrored = len(roles.start), np.flatnonzero(roles.equal).tolist()
        words = [*range(count), *(count + place for place in mirrored)]
        words.sort(key=lambda word: (word == last) - (word == first))
        mirrors = tuple(words.index(count + place) if place in mirrored else -1 for place in range(count))
        places = tuple(words.index(place) for place in range(count))
        return cls(places, tuple(roles.more.tolist()), mirrors, len(words) + (last is None))

    def encode(self, hidden: Floats) -> Words:
        row = np.zeros(self.width, np.int64)
        for word, place, flipped, mirror in zip(
            hidden.view(np.int64), self.places, self.flipped, self.mirrors, strict=True
        ):
            row[place] = INFINITE - word if flipped else word
            if mirror >= 0:
                row[mirror] = INFINITE - word
        return row

    def decode(self, rows: Words) -> Floats:
        words = rows[..., list(self.places)]
        return np.ascontiguousarray(np.where(self.flipped, INFINITE - words, words)).view(np.float64)
