"""The cost models by name, and the bounds that `objagg-plus` has for them."""

from collections.abc import Callable
from typing import Any

from objagg_cli.search.model import Bounds, CostModel
from objagg_cli.search.models.groups import GroupBounds, GroupedRiskModel
from objagg_cli.search.models.inspection import InspectionModel
from objagg_cli.search.models.inspection_bounds import InspectionBounds
from objagg_cli.search.models.risk import RiskModel
from objagg_cli.search.models.risk_bounds import RiskBounds
from objagg_cli.search.models.roads import RoadsModel
from objagg_cli.search.models.roads_bounds import RoadBounds
from objagg_cli.search.models.sum import SumModel
from objagg_cli.search.models.sum_bounds import for_sums
from objagg_cli.search.query import Query

BOUNDS: dict[type[CostModel], Callable[[Any, Query], Bounds]] = {
    RiskModel: RiskBounds,
    SumModel: for_sums,
    RoadsModel: RoadBounds,
    InspectionModel: InspectionBounds,
    GroupedRiskModel: GroupBounds,
}
MODELS: dict[str, type[CostModel]] = {model.name: model for model in BOUNDS}
