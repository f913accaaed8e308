"""Plans in, measures out."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pymoo_lineplan.assignment.assigner import Assigner
from pymoo_lineplan.assignment.even_loads import EvenLoads
from pymoo_lineplan.assignment.trips import Trips, passengers_worse_off
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.lines import Parts, Plan, Stops
from pymoo_lineplan.model.measures import MEASURES, SCORE_COLUMNS, measured
from pymoo_lineplan.model.period import Period

PLANS_CACHED = 20_000


class Scores(NamedTuple):
    """A row per plan.

    Attributes:
        measures: By `SCORE_COLUMNS`; NaN where a value needs an assignment that is missing.
        stranded: The passengers short of a seat, as `Assignment` counts them.
    """

    measures: Floats
    stranded: Integers


class Scorer(Assigner):
    """Scores plans in one period, and remembers the scores."""

    def __init__(self, period: Period, alpha: float, engine: str, jobs: int = 1) -> None:
        super().__init__(period, alpha, engine, jobs)
        self._cache: OrderedDict[frozenset[tuple[Stops, int]], list[float]] = OrderedDict()

    def score(self, plans: Sequence[Plan]) -> Scores:
        keys = [frozenset(plan.items()) for plan in plans]
        new = {key: plan for key, plan in zip(keys, plans, strict=True) if key not in self._cache}
        rows = (
            row
            for batch, stranded, _ in self.in_batches(list(new.values()))
            for row in np.column_stack([self.measured(batch), stranded]).tolist()
        )
        self._cache.update(zip(new, rows, strict=True))
        for key in keys:
            self._cache.move_to_end(key)
        scores = np.array([self._cache[key] for key in keys], float).reshape(
            -1, len(SCORE_COLUMNS) + 1
        )
        while len(self._cache) > PLANS_CACHED:
            self._cache.popitem(last=False)
        return Scores(scores[:, :-1], scores[:, -1].astype(np.int64))

    def measured(self, batch: Batch) -> Floats:
        """Its rows of `SCORE_COLUMNS`. Trips are dear, and only worked out for `worse_off_min`."""
        if self.period.parameters.worse_off_min is None:
            return measured(batch)
        hours, table = MEASURES["travel_time_hours"].of(batch), batch.table
        worse_off = np.full(len(hours), np.nan)
        for k, plan in enumerate(table.plans(batch.frequencies)):
            if np.isfinite(hours[k]):
                trips = Trips.of(EvenLoads(self.period, plan, self.alpha, table.room), hours[k])
                worse_off[k] = passengers_worse_off(self.period, trips, self.alpha)
        return measured(replace(batch, worse_off=worse_off))


class DayScorer:
    """Scores whole plans. Each period has its own cache, so only a changed part is solved again."""

    def __init__(self, day: Day, alpha: float, engine: str, jobs: int = 1) -> None:
        self.day, self.scorers = day, [Scorer(each, alpha, engine, jobs) for each in day.periods]

    def score(self, plans: Sequence[Parts]) -> tuple[Floats, list[Scores]]:
        """The whole plans' rows of `SCORE_COLUMNS`, and the scores of each period."""
        by_period = list(map(Scorer.score, self.scorers, self.day.by_period(plans)))
        return self.day.scores(plans, [each.measures for each in by_period]), by_period
