"""When a query is tried in plain Python first."""

from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Lock
from time import perf_counter

from objagg_cli.search.front import Answer
from objagg_cli.search.jit import instead_of_compiling
from objagg_cli.search.model import CostModel
from objagg_cli.search.plain.kernels import Interpreter, TooSlow

# The modules of the models whose twins are tested against the compiled code. A user's subclass is in none of them.
_MODELS = [f"objagg_cli.search.models.{name}" for name in ("risk.model", "risk.groups", "sum.model", "roads.model")]
_MOST_EDGES = 1000


@dataclass
class Allowance:
    """The seconds that a process may spend so: about as long as it takes to load compiled code from disk."""

    seconds: float = 0.3
    _interpreter: Interpreter = field(default_factory=Interpreter)
    _turn: Lock = field(default_factory=Lock, repr=False, compare=False)  # threads share the seconds

    def attempt(self, model: CostModel, search: Callable[[], Answer]) -> Answer | None:
        """The finished front that `search` gives without compiling anything, or None."""
        if type(model).__module__ not in _MODELS or len(model.graph.source) > _MOST_EDGES:
            return None
        with self._turn:
            return self._spend(search) if self.seconds > 0 else None

    def _spend(self, search: Callable[[], Answer]) -> Answer | None:
        self._interpreter.deadline = deadline = perf_counter() + self.seconds
        try:
            with instead_of_compiling(self._interpreter):
                front = search()
        except (TooSlow, ArithmeticError):  # Python raises where compiled code goes on with infinity
            return None
        finally:
            self.seconds = deadline - perf_counter()
        return front if front.status in ("solved", "unreachable") else None


ALLOWANCE = Allowance()
