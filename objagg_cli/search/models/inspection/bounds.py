"""What `objagg-plus` knows about a query of the `inspection` model: detours, seeds, and lower bounds on length.

Seeds and bounds take turns with the search. The turns go by *work*, which is counted and never timed, so a query with
no timeout always gives the same paths. A unit of work is about a nanosecond.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from time import perf_counter

import numpy as np

from objagg_cli.arrays import Floats, Words
from objagg_cli.search import watch
from objagg_cli.search.distances import distances_from
from objagg_cli.search.endings import barred
from objagg_cli.search.front import Paths
from objagg_cli.search.graph import frozen
from objagg_cli.search.model import BUDGET_ROUNDING, SUM_ROUNDING, Bounds
from objagg_cli.search.models.inspection.floors import Floors, rates_of
from objagg_cli.search.models.inspection.model import InspectionModel, InspectionRules
from objagg_cli.search.models.inspection.seeds import Seeds
from objagg_cli.search.models.inspection.sites import Network, Sites, survey
from objagg_cli.search.models.packed.detours import STEPS, detours
from objagg_cli.search.query import Progress, Query

_AFTER = 2.0  # labels expanded per vertex, before the detours
_MOST_DETOURS = 20_000_000  # vertices times classes
_SEEDS_AFTER = 5e6  # the search's work
_PATIENCE = 6e8  # its work, divided by the words of a label, after which it is taken to be hard
_SHARES = 0.1, 8.0  # of the search's work, for seeds and bounds: before that, and after
_SLICE = 5_000_000
_FIRST_ROUNDS = 500  # of local search, before the seeds are good enough to choose rates by
_THINNED = 0.25  # the share of ε that goes to having fewer seeds


class InspectionBounds(Bounds):
    rules: InspectionRules
    keeps_length = True

    def __init__(self, model: InspectionModel, query: Query) -> None:
        super().__init__(model, query)
        self.model, self.query, self._stretches = model, query, query.stretches(2)
        seconds = max(query.deadline - perf_counter(), 0.0)
        self.deadline = query.deadline - min(seconds / 10, 0.1)  # the seeds have yet to be turned into paths
        self._patience = min(_PATIENCE / model.classes.words, seconds * 1e8)
        self._most_missed = model.pois - model.least_seen
        self._max_length = query.max_length * (1 + BUDGET_ROUNDING / 2)
        self._work, self._jobs = 0.0, self._take_turns()
        self._version, self._relied_on = 0, np.zeros(0, np.int64)  # the seeds by which labels have been dropped

    @cached_property
    def _surveyed(self) -> tuple[Network, Sites]:
        self.read_every_edge = True
        return survey(self.model, self.query, self.rules.to_go)

    @cached_property
    def _seeds(self) -> Seeds:
        return Seeds(self.model, *self._surveyed, self.query.memory)

    @cached_property
    def _floors(self) -> Floors:
        return Floors(self.model, *self._surveyed, self.rules.to_go, self.query.memory)

    def prepare(self) -> None:
        self._find_detours()
        self._seeds.extend()
        self._seeds.paths(self._relied_on)
        self._floors.prepare()

    def tighten(self, progress: Progress, effort: float) -> None:
        if self.rules.to_go[self.query.start] == np.inf:
            return
        searched, (before, after) = self._work_of(progress.expanded), _SHARES
        if searched >= min(_SEEDS_AFTER, self._patience):
            allowed = before * searched + after * max(searched - self._patience, 0)
            while self._work < allowed:
                if perf_counter() >= self.deadline:
                    raise TimeoutError
                self._work += next(self._jobs, math.inf)
        if self._work:
            self._prune(progress)
        cells = len(self.rules.to_go) * len(self.model.classes.weights)
        has_time = self.deadline - perf_counter() > 1e-7 * cells
        if effort >= _AFTER and self.rules.step == 0 and has_time:
            self._find_detours()

    def _work_of(self, expanded: int) -> float:
        """The search's. Each child of a label is made, and compared with those at its vertex."""
        vertices, words = len(self.rules.to_go), self.model.classes.words
        return expanded * len(self.rules.length) / vertices * (60 + 12 * words + expanded / vertices / 4)

    def _take_turns(self) -> Iterator[float]:
        seeds = self._seeds
        yield 100.0 * (len(self.rules.length) + len(self._surveyed[1].classes))
        yield from self._extend()
        shaking = self._shake()
        while seeds.rounds < _FIRST_ROUNDS and (work := next(shaking, 0)):
            yield work
        spent = dict.fromkeys([shaking, self._floors.prove(self._rates())], 0.0)
        while spent:
            job = min(spent, key=spent.__getitem__)
            if (done := next(job, None)) is None:
                del spent[job]
            else:
                spent[job] += done
                yield done

    def _extend(self) -> Iterator[int]:
        """Until the seed that sees most gains nothing more."""
        version = -1
        while version != self._seeds.version:
            version = self._seeds.version
            yield self._seeds.extend()

    def _shake(self) -> Iterator[int]:
        """Until the last third of the rounds has found nothing."""
        seeds, fruitful = self._seeds, 0
        while seeds.rounds < 1.5 * fruitful + _FIRST_ROUNDS:
            version, (low, high) = seeds.version, self._wanted_lengths()
            yield seeds.shake(low, high, min(_SLICE, 2000 * len(self._surveyed[1].classes) + 1))
            fruitful = seeds.rounds if seeds.version > version else fruitful

    def _wanted_lengths(self) -> tuple[float, float]:
        """Those of the seeds that are of use, and a little more on both sides."""
        missed, lengths, _ = self._seeds.front()
        low = float(lengths[max(int(np.searchsorted(missed, self._most_missed, "right")) - 1, 0)])
        high = low if self.model.one_walk else min(float(lengths[0]), self._max_length)
        return 0.9 * (high if self.query.first_only else min(low, high)), 1.08 * high

    def _rates(self) -> Floats:
        (missed, lengths, _), (low, high) = self._seeds.front(), self._wanted_lengths()
        near = np.flatnonzero((lengths >= 0.7 * low) & (lengths <= 1.3 * high))
        part = slice(max(near[0] - 1, 0), near[-1] + 2) if len(near) else slice(None)
        return rates_of(missed[part], lengths[part])

    def _useful_seeds(self) -> tuple[Words, Floats, Words]:
        missed, lengths, numbers = self._seeds.front()
        useful = np.flatnonzero((missed <= self._most_missed) & (lengths <= self._max_length))
        useful = useful[:1] if self.query.first_only else useful[-1:] if self.model.one_walk else useful
        return missed[useful], lengths[useful], numbers[useful]

    def _answered(self, missed: Words, lengths: Floats) -> Floats:
        """Per number of POIs missed, the length from which one of these walks answers for any other."""
        pois, ceilings = self.model.pois, np.full(self.model.pois + 1, np.inf)
        relaxed = pois - np.minimum((pois - missed) * self._stretches[0], pois).astype(np.int64)
        np.minimum.at(ceilings, relaxed, lengths / self._stretches[1])
        return np.minimum.accumulate(ceilings)

    def _rely_on_seeds(self) -> None:
        missed, lengths, numbers = self._useful_seeds()
        kept = np.arange(len(missed))
        if self._stretches[1] > 1:
            kept = _firsts(lengths, self._stretches[1])
        if self._stretches[0] > 1:
            kept = kept[::-1][_firsts((self.model.pois - missed[kept[::-1]]).astype(float), self._stretches[0])]
        self._relied_on = np.union1d(self._relied_on, numbers[kept]) if self.query.eps else numbers
        ceilings = self._answered(missed[kept], lengths[kept])
        if len(kept) and self.model.one_walk:  # a walk that sees more is of use only if it is no longer
            ceilings = np.minimum(ceilings, np.nextafter(ceilings[-1] * (1 + SUM_ROUNDING), np.inf))
        if len(kept) and self.query.first_only:
            ceilings[missed[0] + 1 :] = 0
        self.rules = self.rules._replace(
            ceilings=np.minimum(ceilings, self.rules.ceilings) if len(self.rules.ceilings) else ceilings
        )

    def _prune(self, progress: Progress) -> None:
        """Hand the search what the seeds and the prices have come to."""
        if self._seeds.version > self._version:
            self._version = self._seeds.version
            self._rely_on_seeds()
        ceilings, covered, pois = self.rules.ceilings, self.rules.covered, self.model.pois
        covered[0] = max(covered[0], np.count_nonzero(ceilings <= _length_at(progress)) - 1)
        if "_floors" in vars(self) and self._floors.tariff:
            unseen = self.model.everything & ~self.rules.within_reach[self.query.start]
            least = self.model.classes.weigh(unseen[None])[0]
            lengths = np.minimum(ceilings[least : pois - covered[0]], self._longest())
            corners = np.flatnonzero(lengths > np.append(lengths[1:], -np.inf))
            self._floors.aim_at(least + corners, lengths[corners])
            self.rules = self.rules._replace(tariff=self._floors.tariff)

    def _longest(self) -> float:
        return math.nextafter(self.query.max_length * (1 + BUDGET_ROUNDING), math.inf)

    def known(self, *, cut_short: bool) -> list[Paths]:
        if cut_short and self.rules.to_go[self.query.start] < np.inf:
            with suppress(TimeoutError, MemoryError):
                self._extend_a_little()
            if "_seeds" not in vars(self):
                return []
        elif not len(self._relied_on):
            return []
        numbers = np.union1d(self._relied_on, self._useful_seeds()[2]) if cut_short else self._relied_on
        return [self._seeds.paths(numbers)]

    def _extend_a_little(self) -> None:
        """However early the search was stopped."""
        work = self._work
        for done in self._extend():
            if (work := work + done) > 4 * _SLICE:
                break

    def least_lengths(self, costs: Floats, progress: Progress) -> Floats:
        """One of the paths answers for every walk that is shorter than the level which the search has reached."""
        missed = costs[:, 0].astype(np.int64)
        asked = np.full_like(missed, self._most_missed) if self.model.one_walk else missed
        least = np.minimum(self._answered(missed, costs[:, 1])[asked], _length_at(progress))
        return np.maximum(least, self._floors.least_lengths(asked)) if "_floors" in vars(self) else least

    def _find_detours(self) -> None:
        ended, classes, to_go = self.model.ended, self.model.classes, self.rules.to_go
        assert ended
        if len(to_go) * len(classes.weights) > _MOST_DETOURS:
            return
        watch.keep(4 * len(to_go) * len(classes.weights), passing=8 * (classes.words + 1) * len(ended.source))
        through = distances_from(ended.forward, self.query.start) + to_go
        step = max(2 * float(through[through < np.inf].max(initial=0)) / STEPS, 1e-300)
        backward, count = barred(ended, ended.backward, self.query.goal), len(classes.weights)
        sees = frozen(self.model.rows[backward.edge], np.int64)
        table = detours(backward, sees, classes.lanes(), count, to_go, step)[:, :count]
        nearest, ordered = np.empty(table.shape, np.int32), np.empty(table.shape, np.int16)
        for part in watch.slices(len(table), count):
            order = np.argsort(table[part], axis=1, kind="stable")
            nearest[part], ordered[part] = classes.places[order], np.take_along_axis(table[part], order, 1)
        self.rules = self.rules._replace(nearest=nearest, detours=ordered, step=step)
        self.read_every_edge = True


def _length_at(progress: Progress) -> float:
    return float(np.array(progress.level).view(np.float64))


def _firsts(values: Floats, stretch: float) -> Words:
    """Of sorted values, the first of each run that spans no more than a part of the stretch."""
    runs = np.floor(np.log(np.maximum(values, 1e-300)) / max(math.log(stretch) * _THINNED, 1e-15))
    return np.flatnonzero(runs != np.append(np.nan, runs[:-1]))
