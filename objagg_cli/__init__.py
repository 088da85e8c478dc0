"""Multi-objective path search with objective aggregation.

The library is `solve`, `prepare`, `grid` and `Model`: see docs/library.md. They load on first use, which keeps the
command line quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from objagg_cli import moved

if TYPE_CHECKING:
    from objagg_cli.errors import InputError
    from objagg_cli.library import Front, Prepared, grid, prepare, solve
    from objagg_cli.search.graph import Graph
    from objagg_cli.search.model import CostModel
    from objagg_cli.search.models.user.definition import Model

__version__ = "0.1.0"
__all__ = ["CostModel", "Front", "Graph", "InputError", "Model", "Prepared", "grid", "prepare", "solve"]

_HOMES = {
    "InputError": "errors",
    "Graph": "search.graph",
    "CostModel": "search.model",
    "Model": "search.models.user.definition",
}
moved.install()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'library')}"), name)
