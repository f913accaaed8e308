"""Which lines are like a given one, and where new ones come from."""

from functools import cached_property, lru_cache
from random import Random

import numpy as np

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops, run_by, train_of
from pymoo_lineplan.model.suggestions import Suggestions, candidate_lines

# The chance of each next-nearest listed line, as a share of the one before.
FALL_OFF = 0.8
# Where patterns are made as the search goes, a similar line is this often one of so many that the
# demand suggests. These longer jumps find what single edits are slow to reach.
JUMP_SHARE, SUGGESTED_LINES = 0.5, 1000
# Another type of train makes a line differ as much as so many stops do.
OTHER_TRAIN = 1.25


class Neighbours:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._listed = LineTable(case, candidate_lines(case, SUGGESTED_LINES))
        self._nearest: dict[Stops, list[Stops]] = {}
        self._suggestions = None if case.lists_every_line else Suggestions(case)

    def any_line(self, random_state: np.random.Generator) -> Stops:
        lines = self._case.lines
        if self._suggestions is None or (lines and random_state.random() < 0.5):
            return lines[int(random_state.random() * len(lines))]
        return self._suggestions.draw(random_state)

    def similar(self, line: Stops, rng: Random) -> Stops:
        """Another line that differs in few stops; the same one if there is no other."""
        space = self._case.space
        if space is not None and self._suggestions is not None and rng.random() >= JUMP_SHARE:
            return run_by(space.edited(line, rng), train_of(line))
        nearest = self._nearest.get(line) or self._rank(line)
        return nearest[int(rng.expovariate(1 - FALL_OFF)) % len(nearest)]

    def retyped(self, line: Stops, rng: Random) -> Stops:
        """The same stops with another type of train; or, if that may not run, a similar line."""
        others = (run_by(line, name) for name in self._case.train_types if name != train_of(line))
        allowed = list(filter(self._case.allows, others))
        return rng.choice(allowed) if allowed else self.similar(line, rng)

    @cached_property
    def spare_lines(self) -> list[Stops]:
        """For a repair that has no list of all lines: some to meet each of the case's own limits.

        A minimum gets the line with the most stops that counts towards it, and a maximum the one
        with the most stops that does not.
        """
        listed, rows = self._listed, []
        for constraint in own_constraints(self._case):
            helps = (constraint.use(listed) > 0) != constraint.is_maximum
            rows += [(helps * listed.leg_counts).argmax()] * bool(helps.any())
        return [listed.lines[row] for row in rows]

    def _rank(self, line: Stops) -> list[Stops]:
        own, listed = LineTable(self._case, [line]), self._listed
        distance = (listed.stops != own.stops).sum(1) + (listed.covers != own.covers).sum(1) / 2
        distance += OTHER_TRAIN * (listed.types != own.types)
        order = np.argsort(distance, kind="stable")[:64].tolist()
        nearest = [listed.lines[row] for row in order if distance[row]] or [line]
        if line in listed.row_of:
            self._nearest[line] = nearest
        return nearest


@lru_cache(maxsize=4)
def neighbours_in(case: Case) -> Neighbours:
    return Neighbours(case)
