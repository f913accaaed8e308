"""The quickest ways between the stations of a network."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers

TIE_MINUTES = 1e-6


class Ways:
    """Matrices have a row per origin and a column per destination.

    Attributes:
        minutes: Of the quickest way; infinite where no track leads.
        uses: With a last axis for the sections: 1 where the way runs forward over one, −1 where
            backward. Of equally quick ways, it has one.
        is_tied: Whether several ways are the quickest.
    """

    def __init__(
        self, count: int, sections: Sequence[tuple[int, int]], run_min: Sequence[float]
    ) -> None:
        self._starts, self._ends = np.array(sections).T
        self._run_min = np.array(run_min, dtype=float)
        track = np.full((count, count), np.inf)
        track[self._starts, self._ends] = track[self._ends, self._starts] = self._run_min
        self.minutes, self._previous = _floyd_warshall(track)
        numbers = np.arange(len(sections)) + 1
        self._section_between = np.zeros((count, count), dtype=np.int64)
        self._section_between[self._starts, self._ends] = numbers
        self._section_between[self._ends, self._starts] = -numbers

    @cached_property
    def uses(self) -> NDArray[np.int8]:
        uses = np.zeros((*self.minutes.shape, len(self._run_min)), dtype=np.int8)
        for origins, before, reached in self._outwards():
            signed = self._section_between[before, reached]
            uses[origins, reached] = uses[origins, before]
            uses[origins, reached, np.abs(signed) - 1] = np.sign(signed)
        return uses

    @cached_property
    def is_tied(self) -> Booleans:
        arrivals = np.zeros(self.minutes.shape, dtype=np.int64)
        for near, far in (self._starts, self._ends), (self._ends, self._starts):
            is_quickest = (
                self.minutes[:, near] + self._run_min <= self.minutes[:, far] + TIE_MINUTES
            )
            np.add.at(arrivals.T, far, is_quickest.T)
        is_tied = arrivals > 1
        for origins, before, reached in self._outwards():
            is_tied[origins, reached] |= is_tied[origins, before]
        return is_tied

    @cached_property
    def leg_uses(self) -> NDArray[np.int8]:
        """`uses` for a leg, which takes the section between its stops even if that is slower."""
        uses, sections = self.uses.copy(), np.arange(len(self._run_min))
        for sign, ends in (1, (self._starts, self._ends)), (-1, (self._ends, self._starts)):
            uses[ends] = 0
            uses[*ends, sections] = sign
        return uses

    @cached_property
    def leg_sections(self) -> tuple[Integers, NDArray[np.int16]]:
        """The same as one list of all legs' sections, after the places where each leg's begin."""
        uses = self.leg_uses.reshape(self.minutes.size, -1)
        starts = np.append(0, np.count_nonzero(uses, axis=1).cumsum())
        sections = [np.nonzero(from_one)[1].astype(np.int16) for from_one in self.leg_uses]
        return starts, np.concatenate(sections)

    @cached_property
    def is_bridge(self) -> Booleans:
        """For each section, whether it is on no loop, so that there is no way round it."""
        tree = self.uses[0] != 0
        closing = np.flatnonzero(~tree.any(axis=0))
        on_a_loop = (tree[self._starts[closing]] ^ tree[self._ends[closing]]).any(axis=0)
        return tree.any(axis=0) & ~on_a_loop

    @cached_property
    def marks(self) -> tuple[Integers, Integers]:
        """A number for each quickest way and for each leg. Their sums agree only on one track."""
        marks = np.random.default_rng(0).integers(1, 2**36, len(self._run_min))
        quickest, legs = (
            np.einsum("ijs,s->ij", uses != 0, marks) for uses in (self.uses, self.leg_uses)
        )
        return quickest, legs

    @property
    def next_stations(self) -> Integers:
        """The first after the origin on a quickest way."""
        return self._previous.T

    def stations(self, origin: int, destination: int) -> tuple[int, ...]:
        """Those of the way in `uses`, with both ends."""
        previous, way = self._previous_lists[origin], [destination]
        while way[-1] != origin:
            way.append(previous[way[-1]])
        return tuple(reversed(way))

    def loads(self, trips: NDArray[Any]) -> NDArray[Any]:
        """For each matrix of trips, those on each section: a row forward and a row backward."""
        if trips.ndim == 2:
            return np.array([np.einsum("ij,ijs->s", trips, self.uses == way) for way in (1, -1)])
        flat = trips.reshape(-1, self.minutes.size)
        return (flat @ self._incidence).reshape(*trips.shape[:-2], 2, len(self._run_min))

    @cached_property
    def _previous_lists(self) -> list[list[int]]:
        return self._previous.tolist()

    @cached_property
    def _incidence(self) -> Any:
        from scipy.sparse import csr_array

        uses = self.uses.reshape(self.minutes.size, -1)
        return csr_array(np.hstack([uses > 0, uses < 0])).astype(np.int64)

    def _outwards(self) -> Iterator[tuple[Integers, Integers, Integers]]:
        """For all origins at once: each next nearest station, and the one before it."""
        origins = np.arange(len(self.minutes))
        for reached in np.argsort(self.minutes, axis=1, kind="stable").T[1:]:
            yield origins, self._previous[origins, reached], reached


def _floyd_warshall(minutes: Floats) -> tuple[Floats, Integers]:
    """The quickest times, and each way's last station but one.

    SciPy has this too, but importing it takes longer than loading a case does.
    """
    np.fill_diagonal(minutes, 0)
    previous = np.indices(minutes.shape)[0]
    for via in range(len(minutes)):
        through = minutes[:, via, None] + minutes[via]
        previous = np.where(through < minutes, previous[via], previous)
        minutes = np.minimum(minutes, through)
    return minutes, previous
