"""Which lines are like a given one, and where new ones come from."""

from functools import cached_property
from random import Random

import numpy as np

from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops, run_by, train_of
from pymoo_lineplan.model.period import Period, cached_by_period
from pymoo_lineplan.model.suggestions import Suggestions, candidate_lines

# The chance of each next-nearest listed line, as a share of the one before.
FALL_OFF = 0.8
# Where patterns are made as the search goes, a similar line is this often one of so many that the
# demand suggests. These longer jumps find what single edits are slow to reach.
JUMP_SHARE, SUGGESTED_LINES = 0.5, 1000
# Another type of train makes a line differ as much as so many stops do.
OTHER_TRAIN = 1.25


class Neighbours:
    def __init__(self, period: Period) -> None:
        self._period = period
        self._listed = LineTable(period, candidate_lines(period, SUGGESTED_LINES))
        self._nearest: dict[Stops, list[Stops]] = {}
        self._suggestions = None if period.allowed.are_all_listed else Suggestions(period)

    def any_line(self, random_state: np.random.Generator) -> Stops:
        lines = self._period.allowed.listed
        if self._suggestions is None or (lines and random_state.random() < 0.5):
            return lines[int(random_state.random() * len(lines))]
        return self._suggestions.draw(random_state)

    def similar(self, line: Stops, rng: Random) -> Stops:
        """Another line that differs in few stops; the same one if there is no other."""
        space = self._period.allowed.spaces.get(train_of(line))
        if space is not None and self._suggestions is not None and rng.random() >= JUMP_SHARE:
            return run_by(space.edited(line, rng), train_of(line))
        nearest = self._nearest.get(line) or self._rank(line)
        return nearest[int(rng.expovariate(1 - FALL_OFF)) % len(nearest)]

    def retyped(self, line: Stops, rng: Random) -> Stops:
        """The same stops with another type of train; or, if that may not run, a similar line."""
        others = (run_by(line, name) for name in self._period.train_types if name != train_of(line))
        allowed = [other for other in others if other in self._period.allowed]
        return rng.choice(allowed) if allowed else self.similar(line, rng)

    @cached_property
    def spare_lines(self) -> list[Stops]:
        """For a repair that has no list of all lines: some to meet each of the case's own limits.

        A minimum gets the line with the most stops that counts towards it, and a maximum the one
        with the most stops that does not. A guarantee also gets the quickest.
        """
        listed, rows = self._listed, []
        for constraint in own_constraints(self._period):
            helps = (constraint.use(listed) > 0) != constraint.is_maximum
            rows += [(helps * listed.leg_counts).argmax()] * bool(helps.any())
        trains = list(self._period.train_types)
        needs = (each.stops for each in own_constraints(self._period) if each.stops)
        quickest = (
            self._period.allowed.serving(*stops, [name]) for stops in needs for name in trains
        )
        return [*(listed.lines[row] for row in rows), *filter(None, quickest)]

    def _rank(self, line: Stops) -> list[Stops]:
        own, listed = LineTable(self._period, [line]), self._listed
        distance = (listed.stops != own.stops).sum(1) + (listed.covers != own.covers).sum(1) / 2
        distance += OTHER_TRAIN * (listed.types != own.types)
        order = np.argsort(distance, kind="stable")[:64].tolist()
        nearest = [listed.lines[row] for row in order if distance[row]] or [line]
        if line in listed.row_of:
            self._nearest[line] = nearest
        return nearest


@cached_by_period
def neighbours_in(period: Period) -> Neighbours:
    return Neighbours(period)
