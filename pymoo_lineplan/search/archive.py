"""The plans worth keeping, of all that a run meets."""

from collections.abc import Callable, Sequence

import numpy as np

from pymoo_lineplan.model.arrays import Booleans, Floats, Integers
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, SCORE_COLUMNS, columns_of

# Bounds the memory of comparing each new plan with each kept one.
ROWS_AT_ONCE = 256

Decoder = Callable[[Integers], Sequence[Plan]]


class Archive:
    """Every non-dominated plan, or with `alpha` the best one. Of equal plans, the first stays.

    With a single objective it is the best plan too, and among ties the one of least travel time.
    """

    def __init__(
        self, alpha: float | None = None, objectives: Sequence[str] = DEFAULT_OBJECTIVES
    ) -> None:
        self._alpha, self.columns = alpha, columns_of(objectives)
        self._is_single = len(objectives) == 1
        self._compared = self.columns + columns_of(DEFAULT_OBJECTIVES[::-1]) * self._is_single
        self._measures = np.empty((0, len(SCORE_COLUMNS)))
        self._plans = np.empty(0, dtype=object)

    def __len__(self) -> int:
        return len(self._plans)

    def offer(self, measures: Floats, plans_at: Decoder) -> Booleans:
        """Meet these plans in turn. Returns whether each joined, if only until a later one came.

        A row of `measures` begins with `SCORE_COLUMNS`. `plans_at` is asked for the plans of the
        rows that are kept.
        """
        joined = np.zeros(len(measures), dtype=bool)
        for start in range(0, len(measures), ROWS_AT_ONCE):
            new = measures[start : start + ROWS_AT_ONCE, self._compared]
            old = self._measures[:, self._compared]
            sift = self._best if self._alpha is not None or self._is_single else _non_dominated
            rows, new_stays, old_stays = sift(new, old)
            joined[start + rows] = True
            if len(rows := start + rows[new_stays]):
                kept = self._measures[old_stays].reshape(-1, measures.shape[1])
                self._measures = np.vstack([kept, measures[rows]])
                self._plans = np.append(self._plans[old_stays], np.fromiter(plans_at(rows), object))
        return joined

    @property
    def measures(self) -> Floats:
        """A row for each of `plans`."""
        return self._measures[self._order]

    @property
    def objectives(self) -> Floats:
        return self.measures[:, self.columns]

    @property
    def plans(self) -> list[Plan]:
        """By their first objective, then by their second, and so on."""
        return self._plans[self._order].tolist()

    @property
    def _order(self) -> Integers:
        return np.lexsort(self._measures[:, self.columns[::-1]].T)

    def _best(self, new: Floats, old: Floats) -> tuple[Integers, Booleans, Booleans]:
        best, rows = old[0].tolist() if len(old) else None, []
        for row, point in enumerate(new.tolist()):
            if best is None or self._is_better(point, best):
                best = point
                rows.append(row)
        is_last = np.arange(len(rows)) == len(rows) - 1
        return np.array(rows, dtype=np.int64), is_last, np.zeros(len(old), dtype=bool)

    def _is_better(self, point: list[float], best: list[float]) -> bool:
        if (alpha := self._alpha) is None:
            return point < best
        change = alpha * (point[0] - best[0]) + (1 - alpha) * (point[1] - best[1])
        # Among ties in the weighted sum, the plain sum decides.
        return change < 0 or (change == 0 and sum(point) < sum(best))


def _non_dominated(new: Floats, old: Floats) -> tuple[Integers, Booleans, Booleans]:
    """The new rows that no earlier one covers, which of these stay, and which old ones do."""
    rows = np.flatnonzero(_uncovered(_covers(old, new)))
    among = _covers(new[rows], new[rows])
    joins = _uncovered(np.triu(among, 1))
    later = np.tril(among, -1)[np.ix_(joins, joins)]
    return rows[joins], _uncovered(later), _uncovered(_covers(new[rows], old))


def _uncovered(covers: Booleans) -> Booleans:
    return ~np.logical_or.reduce(covers, axis=0)


def _covers(some: Floats, others: Floats) -> Booleans:
    """Whether each of `some` is at least as good as each of `others`, in every objective."""
    covers = np.ones((len(some), len(others)), dtype=bool)
    for ours, theirs in zip(some.T, others.T, strict=True):
        covers &= ours[:, None] <= theirs
    return covers
