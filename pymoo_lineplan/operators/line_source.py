"""Where the lines of first plans and of repairs come from."""

from functools import cached_property

import numpy as np

from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.model.period import Period, cached_by_period
from pymoo_lineplan.model.suggestions import Suggestions, candidate_lines

# A repair looks among so many lines that the demand suggests.
SUGGESTED_LINES = 1000


class LineSource:
    """New lines for an operator: those that the case lists, or those that its demand suggests."""

    def __init__(self, period: Period) -> None:
        self._period = period
        self._suggestions = None if period.allowed.are_all_listed else Suggestions(period)

    def any_line(self, random_state: np.random.Generator) -> Stops:
        lines = self._period.allowed.listed
        if self._suggestions is None or (lines and random_state.random() < 0.5):
            return lines[int(random_state.random() * len(lines))]
        return self._suggestions.draw(random_state)

    @cached_property
    def spare_lines(self) -> list[Stops]:
        """For a repair that has no list of all lines: some to meet each of the case's own limits.

        A minimum gets the line with the most stops that counts towards it, and a maximum the one
        with the most stops that does not. A guarantee also gets the quickest.
        """
        if not own_constraints(self._period):
            return []
        listed, rows = LineTable(self._period, candidate_lines(self._period, SUGGESTED_LINES)), []
        for constraint in own_constraints(self._period):
            helps = (constraint.use(listed) > 0) != constraint.is_maximum
            rows += [(helps * listed.leg_counts).argmax()] * bool(helps.any())
        trains = list(self._period.train_types)
        needs = (each.stops for each in own_constraints(self._period) if each.stops)
        quickest = (
            self._period.allowed.serving(*stops, [name]) for stops in needs for name in trains
        )
        return [*(listed.lines[row] for row in rows), *filter(None, quickest)]


@cached_by_period
def line_source_of(period: Period) -> LineSource:
    return LineSource(period)
