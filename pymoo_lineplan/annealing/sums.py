"""The objectives and the limits as sums over trains, read off their own definitions.

Each is measured on trial plans of one line. So a new measure or limit needs no code here.
"""

from collections.abc import Sequence

import numpy as np

from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.batch import Batch
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.limit_table import constraints_of
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.measures import MEASURES, in_service_per_train, rates_by_type
from pymoo_lineplan.model.period import Period

LINES_AT_ONCE = 200
TOLERANCE = 1e-7


class Sums:
    """The columns are the objectives, the constraints, each section's places and each held line.

    Attributes:
        lower, upper: The bounds of each column.
        per_line: What running a line at all adds to each objective.
        per_tick_seated, per_tick_lost, per_minute_waiting: What one passenger's does.
    """

    def __init__(self, period: Period, objectives: Sequence[str]) -> None:
        self._period, self._objectives = period, objectives
        # Under this rule a batch is told its waiting, and does not work it out.
        self._told = period.with_parameters(waiting="strategies")
        bounds = [(-np.inf, np.inf)] * len(objectives)
        bounds += [
            (-np.inf, each.bound) if each.is_maximum else (each.bound, np.inf)
            for each in constraints_of(period)
        ]
        bounds += [(load, np.inf) for load in period.section_loads.tolist()]
        bounds += [(1, np.inf)] * len(period.allowed.held)
        self.lower, self.upper = np.transpose(bounds).copy() + np.array([[-1], [1]]) * TOLERANCE

        table, much = LineTable(self._told, list(covering_plan(period))[:1]), 1e6
        none, one, two = self._measured(table, np.array([[0], [1], [2]]))
        self.per_line = (2 * one - two - none).round(6)
        more = self._measured(table, np.zeros((3, 1), dtype=np.int64), much * np.eye(3))
        self.per_tick_seated, self.per_tick_lost, self.per_minute_waiting = (more - none) / much

    def of_listed(self, lines: Sequence[Stops]) -> Floats:
        """A row for one train of each line."""
        parts = (lines[k : k + LINES_AT_ONCE] for k in range(0, len(lines), LINES_AT_ONCE))
        return np.vstack([np.zeros((0, len(self.lower))), *map(self._of_one_train, parts)])

    def of_unlisted(self, lines: Sequence[Stops]) -> Floats:
        """The same for lines that stand for others, and so meet no demand for a certain line."""
        use, constraints = self.of_listed(lines), constraints_of(self._period)
        for column, constraint in enumerate(constraints, len(self._objectives)):
            use[:, column] *= constraint.key != "must_run"
        use[:, use.shape[1] - len(self._period.allowed.held) :] = 0
        return use

    def _of_one_train(self, lines: Sequence[Stops]) -> Floats:
        table, one = LineTable(self._told, lines), np.eye(len(lines), dtype=np.int64)
        return np.column_stack(
            [
                self._measured(table, 2 * one) - self._measured(table, one),
                *(each.use(table) for each in constraints_of(self._period)),
                table.covers * table.train_capacities[:, None],
                *([line == held for line in lines] for held in self._period.allowed.held),
            ]
        )

    def _measured(
        self, table: LineTable, frequencies: Integers, times: Floats | None = None
    ) -> Floats:
        batch = Batch(table, frequencies, None, *(np.zeros(3) if times is None else times))
        return np.column_stack([_unrounded(name, batch) for name in self._objectives]) * 1.0


def _unrounded(name: str, batch: Batch) -> Floats:
    """The measure, but with a fleet in parts of trains."""
    table, rate = batch.table, MEASURES[name].per_train_in_service
    if rate is None:
        return MEASURES[name].of(batch)
    return batch.frequencies @ in_service_per_train(table, rates_by_type(table.period, rate))
