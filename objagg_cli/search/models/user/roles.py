"""Which way is better for each of a model's values, and which values mark a step that is not allowed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from objagg_cli.arrays import Floats
from objagg_cli.errors import InputError, unknown
from objagg_cli.search.models.user.definition import Model
from objagg_cli.search.models.user.proofs.terms import same_as
from objagg_cli.search.models.user.proofs.tracing import branches


@dataclass(frozen=True, eq=False)
class Roles:
    start: Floats
    costs: int  # solution costs
    maximised: tuple[int, ...]  # the places of the solution costs of which more is better
    more: NDArray[np.bool_]  # per hidden cost, whether more is better
    equal: NDArray[np.bool_]  # and whether only equal values compare

    @classmethod
    def of(cls, model: Model, start: Floats, costs: int) -> "Roles":
        """A hidden cost that is a maximised solution cost is maximised too, whether or not it has a name."""
        names, objectives = list(model.hidden or ()), objective_names(model, costs)
        if names and len(names) != len(start):
            raise InputError(f"Model: hidden has {len(names)} names, and there are {len(start)} hidden costs")
        _check_names("maximise", model.maximise, [*objectives, *names])
        _check_names("equal", model.equal, names)
        maximised = tuple(place for place, name in enumerate(objectives) if name in model.maximise)
        totals = branches(model.aggregate, len(start), 0, costs) if maximised else None
        same, named = {same_as(totals, cost) for cost in maximised}, list(enumerate(names or [""] * len(start)))
        equal = np.array([name in model.equal for _, name in named])
        more = np.array([name in model.maximise or place in same for place, name in named])
        return cls(start, costs, maximised, more & ~equal, equal)

    @property
    def barring(self) -> NDArray[np.bool_]:
        """The hidden costs in which infinity bars a step. For one that starts there, it is a value like any other."""
        return np.isfinite(self.start)

    def bars(self, hidden: Floats) -> bool:
        return bool((((hidden == np.inf) & self.barring) | ((hidden == -np.inf) & self.more)).any())

    def signed(self, costs: Floats) -> Floats:
        """Solution costs such that less is better in each."""
        return costs * [-1 if place in self.maximised else 1 for place in range(self.costs)]

    def signed_hidden(self, hidden: Floats) -> Floats:
        """Hidden costs such that less is better in each. Those that must be equal come twice, once with each sign."""
        return np.concatenate([np.where(self.more, -hidden, hidden), -hidden[..., self.equal]], axis=-1)


def objective_names(model: Model, count: int) -> tuple[str, ...]:
    return tuple(model.objectives or (f"cost {i + 1}" for i in range(count)))


def _check_names(argument: str, names: Sequence[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            problem = unknown("name", name, known) if known else "name the hidden costs with `hidden` first"
            raise InputError(f"Model: {argument}: {problem}")
