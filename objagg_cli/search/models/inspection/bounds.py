"""What `objagg-plus` knows about a query of the `inspection` model: the detour that each POI takes."""

import numpy as np

from objagg_cli.search.distances import distances_from
from objagg_cli.search.endings import barred
from objagg_cli.search.graph import frozen
from objagg_cli.search.model import Bounds
from objagg_cli.search.models.inspection.model import InspectionModel, InspectionRules
from objagg_cli.search.models.packed.detours import STEPS, detours
from objagg_cli.search.query import Progress, Query

_AFTER = 2.0  # labels expanded per vertex


class InspectionBounds(Bounds):
    rules: InspectionRules
    keeps_length = True

    def __init__(self, model: InspectionModel, query: Query) -> None:
        super().__init__(model, query)
        self.model, self.query = model, query

    def prepare(self) -> None:
        self._find_detours()

    def tighten(self, progress: Progress, effort: float) -> None:
        if effort >= _AFTER and self.rules.step == 0:
            self._find_detours()

    def _find_detours(self) -> None:
        ended, packing, to_go = self.model.ended, self.model.packing, self.rules.to_go
        assert ended
        through = distances_from(ended.forward, self.query.start) + to_go
        step = max(2 * float(through[through < np.inf].max(initial=0)) / STEPS, 1e-300)
        backward, pois = barred(ended, ended.backward, self.query.goal), self.rules.pois
        sees = frozen(packing.rows[backward.edge], np.int64)
        table = detours(backward, sees, packing.lanes, pois, to_go, step)[:, :pois]
        order = np.argsort(table, axis=1, kind="stable")
        nearest = (packing.word * 64 + packing.shift).astype(np.int32)[order]
        self.rules = self.rules._replace(nearest=nearest, detours=np.take_along_axis(table, order, 1), step=step)
        self.read_every_edge = True
