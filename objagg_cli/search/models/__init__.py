"""The cost models by name, and the bounds that `objagg-plus` has for them. Each model has a folder.

It may import the rest of `search`.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from objagg_cli.registry import Registry
from objagg_cli.search.model import Bounds, CostModel
from objagg_cli.search.query import Query

MODELS: Registry[type[CostModel]] = Registry(
    "objagg.models",
    {
        "risk": "objagg_cli.search.models.risk.model:RiskModel",
        "sum": "objagg_cli.search.models.sum.model:SumModel",
        "roads": "objagg_cli.search.models.roads.model:RoadsModel",
        "inspection": "objagg_cli.search.models.inspection.model:InspectionModel",
        "grouped-risk": "objagg_cli.search.models.risk.groups:GroupedRiskModel",
    },
)


class _BoundsByModel(dict[type[CostModel], Callable[[Any, Query], Bounds]]):
    def __missing__(self, model: type[CostModel]) -> Callable[[Any, Query], Bounds]:
        """A subclass does not inherit bounds, whose proofs may not hold for it."""
        reference = vars(model).get("plus_bounds")
        bounds: Callable[[Any, Query], Bounds] = resolve_name(reference) if reference else Bounds
        return bounds


BOUNDS = _BoundsByModel()
