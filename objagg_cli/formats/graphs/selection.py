"""Which of a table's columns are the ends, the costs and the length: as the user says, or else by their names."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from objagg_cli.errors import InputError, InputWarning
from objagg_cli.formats.graphs.edges import Choice, Edges, Taken, listed, place_of, wanted
from objagg_cli.search.model import length_last

ENDS = [("source", "target"), ("from", "to"), ("u", "v")]
OTHER_ENDS = [
    *[("src", end) for end in ("dst", "dest", "tgt", "target")],
    *[(start, end) for start in ("source", "origin") for end in ("dest", "destination")],
    ("start", "end"),
    ("tail", "head"),
    *[(f"{word}{gap}1", f"{word}{gap}2") for word in ("node", "vertex") for gap in ("", "_", " ")],
    *[
        (start + gap + word, end + gap + word)
        for start, end in [("source", "target"), ("from", "to"), ("src", "dst"), ("start", "end")]
        for word in ("id", "node")
        for gap in ("", "_", " ")
    ],
]
LIKE_LENGTH = re.compile(r"(length|len|distance|dist|weight|cost)([\W_]+(m|km|cm|mm|ft|mi|miles|met(re|er)s)\W*)?")
_LENGTH = "length"
_NO_NAME = "\0"  # of any column, so that only a model that takes every column takes it

Named: TypeAlias = dict[int, str]  # places of columns, in order, with the names by which the model sees them


def _only_length(names: Sequence[str]) -> list[int]:
    return length_last("inspection", names)[-1:]


@dataclass(frozen=True)
class Selection:
    """What the user has said about the columns. `choose` is the model's `choose_columns`."""

    columns: Sequence[str] | None = None
    length_column: str | None = None
    ends: Sequence[str] | None = None
    node_costs: bool = False
    aside: str = ""  # a column that has another use
    as_flags: bool = False  # whether messages name the options as the command line does
    choose: Choice | None = None
    lists_pois: bool = False  # whether POIs are given per vertex, so that the length is the only column to take

    def __post_init__(self) -> None:
        if self.lists_pois:
            object.__setattr__(self, "choose", _only_length)
        if isinstance(self.columns, str):
            raise InputError(f"columns is {self.columns!r}; expected a list of names")
        if self.columns is not None:
            object.__setattr__(self, "columns", [str(name) for name in self.columns])  # pandas' Index has no truth
        if self.ends is not None and (isinstance(self.ends, str) or not len(self.ends) == len(set(self.ends)) == 2):
            raise InputError(f"{self.option('ends')} is {self.ends!r}; expected the names of two different columns")

    @classmethod
    def of(cls, choose: "Choice | Selection | None") -> "Selection":
        return choose if isinstance(choose, Selection) else cls(choose=choose)

    def option(self, name: str) -> str:
        return f"--{name.replace('_', '-')}" if self.as_flags else f"`{name}`"

    def spellings_of_ends(self) -> list[tuple[str, ...]]:
        return [tuple(str(end).strip().casefold() for end in self.ends)] if self.ends else [*ENDS, *OTHER_ENDS]

    def no_ends(self) -> str:
        """The complaint about a table in which the ends are not found."""
        if self.ends:
            return "no header with the columns {} and {}".format(*self.ends)
        return f"no header with the columns source and target (name others with {self.option('ends')})"

    def refuse_ends(self, origin: object) -> None:
        if self.ends:
            raise InputError(f"{self.option('ends')} names two columns of a table, and {origin} is no table")

    def refuse_node_costs(self, origin: object) -> None:
        if self.node_costs:
            problem = f"needs a networkx graph or GraphML, and the nodes of {origin} have no attributes"
            raise InputError(f"{self.option('node_costs')} {problem}")

    def takes_any_column(self, names: Sequence[str]) -> bool:
        """Whether the model would take a column whatever its name, so that one may become a cost by accident."""
        return len(names) in self._chosen([*names, _NO_NAME])

    def take(self, names: Sequence[str], origin: object, is_text: Callable[[int], bool] = lambda _: False) -> Taken:
        """The costs among the columns with these names. `is_text` tells by its place whether one holds no numbers."""
        places = [i for i, name in enumerate(names) if name.casefold() != self.aside.casefold()]
        if self.columns:
            places = [place_of(name, names, f"{origin}: {self.option('columns')}") for name in self.columns]
        offered = {i: names[i] for i in places}
        if self.length_column is not None:
            length = place_of(str(self.length_column), names, f"{origin}: {self.option('length_column')}")
        elif (length := self._guess_length(offered, names, is_text)) >= 0 and names[length].casefold() != _LENGTH:
            note = f"{names[length]} is taken as the length; choose another with {self.option('length_column')}"
            warnings.warn(f"{origin}: {note}", InputWarning, stacklevel=2)
        if length >= 0:
            offered = self._with_length(offered, length, names[length])
        if not self.columns and self.takes_any_column(list(offered.values())):
            offered = self._without_text(offered, length, is_text, origin)
        places, labels = list(offered), list(offered.values())
        try:
            chosen = wanted(labels, self.choose, origin)
        except InputError as error:
            lacks_length = self._chosen([*labels, _LENGTH])
            hint = f". Say which is the length with {self.option('length_column')}" if lacks_length else ""
            raise InputError(f"{error}{hint}") from None
        kept = {places[i]: labels[i] for i in chosen}
        if length >= 0 and length not in kept:
            raise InputError(f"{origin}: the model does not use {names[length]}, and has no column named length")
        left_out = tuple(name for i, name in enumerate(names) if i not in kept)
        as_length = next((names[i] for i, label in kept.items() if label != names[i]), "")
        return Taken(list(kept), tuple(kept.values()), as_length, left_out)

    def pick(self, edges: Edges, origin: object) -> Edges:
        """The same for edges that were read whole. Costs that go by order stay so, unless the user has named some."""
        self.refuse_ends(origin)
        if not edges.named and not self.columns and self.length_column is None:
            return edges
        taken = (self if edges.named else replace(self, choose=None)).take(edges.columns, origin)
        costs, places = edges.costs[:, taken.places], taken.places
        located = replace(edges, locate=lambda edge, i: edges.locate(edge, places[i]))
        return replace(located, costs=costs, columns=taken.names, taken=taken)

    def _chosen(self, names: Sequence[str]) -> list[int]:
        """The columns that the model would take, or none if it would refuse them."""
        try:
            return wanted(names, self.choose, "")
        except InputError:
            return []

    def _guess_length(self, offered: Named, names: Sequence[str], is_text: Callable[[int], bool]) -> int:
        """For a model that misses its length, the one column that is named like one. Otherwise −1."""
        if self._chosen(list(offered.values())):
            return -1
        alike = [i for i, name in enumerate(names) if LIKE_LENGTH.fullmatch(name.casefold()) and not is_text(i)]
        alike = [i for i in alike if names[i].casefold() != self.aside.casefold()]
        found = [i for i in alike if i in offered] or [i for i in alike if names[i].casefold() == _LENGTH] or alike
        helps = len(found) == 1 and self._chosen(list(self._with_length(offered, found[0], names[found[0]]).values()))
        return found[0] if helps else -1

    def _with_length(self, offered: Named, length: int, name: str) -> Named:
        """The length goes last. A model that looks for it by name sees it under that name."""
        others = {i: other for i, other in offered.items() if i != length}
        rest = {i: other for i, other in others.items() if other.casefold() != _LENGTH}
        return others | {length: name} if self._chosen([*rest.values(), name]) else rest | {length: _LENGTH}

    def _without_text(self, offered: Named, length: int, is_text: Callable[[int], bool], origin: object) -> Named:
        text = {i: name for i, name in offered.items() if i != length and name.casefold() != _LENGTH and is_text(i)}
        if len(text) == len(offered):
            found = f"{listed(list(text.values()))} cannot be one, for lack of numbers; " if text else ""
            raise InputError(f"{origin}: no cost column; {found}add one, such as length")
        if text:
            note = f"left out, as text or empty: {listed(list(text.values()))}"
            warnings.warn(f"{origin}: {note}", InputWarning, stacklevel=2)
        return {i: name for i, name in offered.items() if i not in text}
