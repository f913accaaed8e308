"""Which lines are like a given one, and where new ones come from."""

from functools import lru_cache
from random import Random

import numpy as np

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.corridor import Stops
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.patterns import PatternSpace
from pymoo_lineplan.model.suggestions import Suggestions, candidate_lines

# The chance of each next-nearest listed line, as a share of the one before.
FALL_OFF = 0.8
# Where patterns are made as the search goes, a similar line is this often one of so many that the
# demand suggests. These longer jumps find what single edits are slow to reach.
JUMP_SHARE, SUGGESTED_LINES = 0.5, 1000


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

    def similar(self, stops: Stops, rng: Random) -> Stops:
        """Another line that differs in few stops; the same one if there is no other."""
        space = self._case.space
        if space is not None and self._suggestions is not None and rng.random() >= JUMP_SHARE:
            return self._edited(stops, space, rng)
        nearest = self._nearest.get(stops) or self._rank(stops)
        return nearest[int(rng.expovariate(1 - FALL_OFF)) % len(nearest)]

    def _rank(self, stops: Stops) -> list[Stops]:
        line, listed = LineTable(self._case, [stops]), self._listed
        distance = (listed.stops != line.stops).sum(1) + (listed.covers != line.covers).sum(1) / 2
        order = np.argsort(distance, kind="stable")[:64].tolist()
        nearest = [listed.lines[row] for row in order if distance[row]] or [stops]
        if stops in listed.row_of:
            self._nearest[stops] = nearest
        return nearest

    def _edited(self, stops: Stops, space: PatternSpace, rng: Random) -> Stops:
        """Add, drop or shift a stop, or run between other terminals."""
        served, first, last, lot = set(stops), stops[0], stops[-1], rng.random()
        skipped = [station for station in range(first, last) if station not in served]
        if lot < 0.15 or last - first < 2:
            end = rng.choice(self._case.corridor.terminals)
            if end < first or (end < last and rng.random() < 0.5):
                return space.nearest({end, *(stop for stop in stops if stop > end)})
            return space.nearest({end, *(stop for stop in stops if stop < end)})
        adds, drops = lot < 0.7 or len(stops) == 2, lot >= 0.45 or not skipped
        if adds and skipped:
            served.add(rng.choice(skipped))
        if drops and len(stops) > 2:
            served.remove(rng.choice(stops[1:-1]))
        return space.nearest(served)


@lru_cache(maxsize=4)
def neighbours_in(case: Case) -> Neighbours:
    return Neighbours(case)
