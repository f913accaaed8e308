"""Of a linear program's optima, the one that is least in a weighted sum of squares.

HiGHS finds the optima, since the simplex method gives exact prices. Clarabel, an interior point
method, chooses among them. Both are deterministic.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pymoo_lineplan.assignment.highs import new_highs, optimum
from pymoo_lineplan.assignment.strategies.program import NO_PRICE
from pymoo_lineplan.assignment.time_limit import check_time_limit, seconds_left
from pymoo_lineplan.model.arrays import Booleans, Floats, Integers

# Where the constraints leave next to no room, the finest tolerance can be out of reach.
TOLERANCES = 1e-11, 1e-9, 1e-7


class Constraints:
    """Rows that are each at most their side, or equal to it, on columns that are at least 0.

    Attributes:
        is_free, is_signed: Whether each column may be above 0; and for `least_squares`, below it.
    """

    def __init__(self, columns: int) -> None:
        self.is_free: Booleans = np.ones(columns, bool)
        self.is_signed: Booleans = np.zeros(columns, bool)
        self.sides: Floats = np.zeros(0)
        self.is_equal: Booleans = np.zeros(0, bool)
        self._parts: list[tuple[Integers, Integers, Floats]] = []

    def add(
        self, sides: Floats, *parts: tuple[Integers, Integers, Any], is_equal: bool = False
    ) -> None:
        """Each part has some entries: their rows among these, their columns, and their values."""
        self._parts += [
            (len(self.sides) + rows, columns, values * np.ones(len(rows)))
            for rows, columns, values in parts
        ]
        self.sides = np.append(self.sides, sides)
        self.is_equal = np.append(self.is_equal, np.full(len(sides), is_equal))

    def entries(self) -> tuple[Integers, Integers, Floats]:
        rows, columns, values = map(np.concatenate, zip(*self._parts, strict=True))
        return rows, columns, values


def optimal_face(rules: Constraints, costs: Iterable[Floats]) -> Floats:
    """Narrows the rules to the optima of the first cost, those to the optima of the next, and so
    on. Returns one of them.
    """
    highs, count = new_highs(), len(rules.is_free)
    highs.setOptionValue("dual_feasibility_tolerance", NO_PRICE / 10)
    highs.setOptionValue("presolve", "off")
    highs.addRows(
        len(rules.sides), np.where(rules.is_equal, rules.sides, -np.inf), rules.sides, 0, [], [], []
    )
    starts, rows, values = _by_column(*rules.entries(), count)
    zeros, columns = np.zeros(count), np.arange(count, dtype=np.int32)
    highs.addCols(count, zeros, zeros, zeros + np.inf, len(rows), starts[:-1], rows, values)
    for cost in [*filter(np.any, costs)] or [zeros]:
        highs.changeColsCost(count, columns, cost)
        if (best := optimum(highs)) is None:
            raise RuntimeError("HiGHS found no seats on a plan that has them.")
        # Whatever has a price is at its bound in every optimum.
        solution, least = highs.getSolution(), NO_PRICE * max(abs(cost).max() / 1e3, 1)
        rules.is_free &= np.array(solution.col_dual) <= least
        rules.is_equal |= np.abs(solution.row_dual) > least
        highs.changeColsBounds(count, columns, zeros, np.where(rules.is_free, np.inf, 0))
        (tight,) = np.nonzero(rules.is_equal)
        sides = rules.sides[tight]
        highs.changeRowsBounds(len(tight), tight.astype(np.int32), sides, sides)
    assert best is not None
    return best


def least_squares(rules: Constraints, weights: Floats, scale: Floats) -> Floats | None:
    """The columns with the least Σ weight × value², or `None` if Clarabel cannot find them.

    `scale` is the size that each may reach.
    """
    import clarabel
    from scipy.sparse import csc_array

    rows, columns, values = rules.entries()
    is_kept, count = rules.is_free[columns], int(rules.is_free.sum())
    rows, values = rows[is_kept], (values * scale[columns])[is_kept]
    columns, each = (rules.is_free.cumsum() - 1)[columns[is_kept]], np.arange(count)
    sizes = np.zeros(len(rules.sides))
    np.maximum.at(sizes, rows, abs(values))
    # Clarabel takes the equations first. A column's bound is a row like any other.
    used = np.concatenate([np.flatnonzero(k * sizes) for k in (rules.is_equal, ~rules.is_equal)])
    place = np.zeros(len(sizes), np.int64)
    place[used] = np.arange(len(used))
    (bounded,) = np.nonzero(~rules.is_signed[rules.is_free])
    height, equations = len(used) + len(bounded), int(rules.is_equal[used].sum())
    starts, indices, entries = _by_column(
        np.append(place[rows], np.arange(len(used), height)),
        np.append(columns, bounded),
        np.append(values / sizes[rows], -np.ones(len(bounded))),
        count,
    )
    squares = (weights * scale**2)[rules.is_free]
    program = (
        csc_array((squares / squares.max(), each, np.arange(count + 1)), (count, count)),
        np.zeros(count),
        csc_array((entries, indices, starts), (height, count)),
        np.append(rules.sides[used] / sizes[used], np.zeros(len(bounded))),
        [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(height - equations)],
    )
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.direct_solve_method = False, "qdldl"
    for tolerance in TOLERANCES:
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
        settings.time_limit = seconds_left()
        solution = clarabel.DefaultSolver(*program, settings).solve()
        check_time_limit()
        if solution.status == clarabel.SolverStatus.Solved:
            solved = np.zeros(len(scale))
            solved[rules.is_free] = np.maximum(solution.x, 0)
            return solved * scale
    return None


def _by_column(
    rows: Integers, columns: Integers, values: Floats, count: int
) -> tuple[Integers, Integers, Floats]:
    """Where each column's entries begin, and last where all end; their rows; and their values."""
    order = np.lexsort([rows, columns])
    return columns[order].searchsorted(np.arange(count + 1)), rows[order], values[order]
