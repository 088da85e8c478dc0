"""POIs that are seen from the same places are one *class*, with their number as its *weight*.

A place that sees POIs is a *site*: a vertex if the graph has `sights`, and otherwise an edge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Indices, Words
from objagg_cli.search import watch
from objagg_cli.search.graph import Graph, frozen
from objagg_cli.search.labels.words import LARGEST
from objagg_cli.search.models.packed.ranks import Lanes

_PER_WORD = 63


@dataclass(frozen=True, eq=False)
class Classes:
    """A row of words has a bit per class. The first class has the highest bit of the first word."""

    of_poi: Words
    weights: Words
    viewers: NDArray[np.uint8]  # per class, a packed bit for each site
    sites: int

    @classmethod
    def of(cls, graph: Graph) -> "Classes":
        seen_from = graph.sights.viewers if graph.sights else np.packbits(graph.costs[:, :-1].T != 0, axis=1)
        padded = np.ascontiguousarray(np.pad(seen_from, [(0, 0), (0, 1)]))  # a graph may have no edge
        keys = padded.view(f"V{padded.shape[1]}").ravel()
        _, first, of_poi, weights = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
        viewers = padded[first]
        # Classes that few vertices see tell walks apart best, so a comparison of two rows can end at its first word.
        order = np.lexsort([-weights, np.bitwise_count(viewers).sum(axis=1)] if graph.sights else [first])
        sites = len(graph.ids if graph.sights else graph.source)
        return cls(np.argsort(order)[of_poi], weights[order], viewers[order], sites)

    @property
    def words(self) -> int:
        return -(-len(self.weights) // _PER_WORD)

    @cached_property
    def places(self) -> Words:
        """Per class, word * 64 + bit."""
        word, place = np.divmod(np.arange(len(self.weights)), _PER_WORD)
        places: Words = word * 64 + _PER_WORD - 1 - place
        return places

    def row(self, chosen: NDArray[np.bool_]) -> Words:
        bits = np.zeros(self.words * 64, bool)
        bits[self.places] = chosen
        return np.packbits(bits, bitorder="little").view("<i8").astype(np.int64)

    def members(self, row: Words) -> NDArray[np.bool_]:
        """The inverse of `row`."""
        members: NDArray[np.bool_] = (row[self.places >> 6] >> (self.places & 63)) & 1 == 1
        return members

    def _seen_by_word(self, word: int) -> NDArray[np.uint8]:
        return np.unpackbits(self.viewers[word * _PER_WORD : (word + 1) * _PER_WORD], axis=1, count=self.sites)

    def rows_of_sites(self) -> Words:
        bits, rows = 1 << (self.places[:_PER_WORD] & 63), np.empty((self.sites, self.words), np.int64)
        for word in range(self.words):
            watch.spend(8 * self.sites)
            seen = self._seen_by_word(word)
            rows[:, word] = bits[: len(seen)] @ seen
        return rows

    def pairs(self) -> tuple[Words, Words]:
        """Each class with each site that sees it, in the order of the classes."""
        return self._pairs

    @cached_property
    def _pairs(self) -> tuple[Words, Words]:
        found = []
        for word in range(self.words):
            watch.spend(8 * self.sites)
            found.append(np.flatnonzero(self._seen_by_word(word)) + word * _PER_WORD * self.sites)
        return np.divmod(np.concatenate(found), max(self.sites, 1))

    @cached_property
    def _by_site(self) -> tuple[Words, Indices]:
        """Where the classes of each site begin, with two more sites that see none, and those classes."""
        seen, viewers = self.pairs()
        order = np.argsort(viewers, kind="stable")
        return np.searchsorted(viewers[order], np.arange(self.sites + 3)), seen[order].astype(np.int32)

    @cached_property
    def surplus(self) -> Words:
        """Per place, its weight less 1."""
        surplus = np.zeros(self.words * 64, np.int64)
        surplus[self.places] = self.weights - 1
        return frozen(surplus, np.int64)

    @cached_property
    def terms(self) -> Words:
        """Rows of (word, mask, factor). A row's weight is its bits, plus for each term its bits in the mask so often.

        There is a term for each binary digit that the `surplus` has in a word.
        """
        digits = [1 << digit for digit in range(int(self.surplus.max()).bit_length())]
        masks = {digit: self.row((self.weights - 1) & digit != 0).tolist() for digit in digits}
        terms = [(word, masks[digit][word], digit) for word in range(self.words) for digit in digits]
        return frozen(np.reshape([term for term in terms if term[1]], (-1, 3)), np.int64)

    def weigh(self, rows: Words) -> Words:
        """The POIs that each row of bits stands for."""
        word, mask, factor = self.terms.T
        bits = np.bitwise_count(rows[:, : self.words]).sum(axis=1, dtype=np.int64)
        weights: Words = bits + np.bitwise_count(rows[:, word] & mask) @ factor
        return weights

    def lanes(self) -> Lanes:
        """The bits as lanes of packed ranks, which have no weights here."""
        owner, nothing = np.zeros(self.words * 64, np.int64), frozen(np.zeros(self.words * 64), np.int64)
        owner[self.places] = np.arange(len(self.weights))
        return Lanes(1, LARGEST, frozen(np.arange(64), np.int64), nothing, frozen(owner, np.int64), nothing)
