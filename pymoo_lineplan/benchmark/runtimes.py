"""What runs spent to reach fixed targets of quality."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

from pymoo_lineplan.benchmark.indicators import Indicators
from pymoo_lineplan.benchmark.store import Outcome

Cost = Literal["evaluations", "seconds"]
COSTS: tuple[Cost, ...] = ("evaluations", "seconds")


class Runtime(NamedTuple):
    """Both are infinite if the run never reached the target."""

    evaluations: float = math.inf
    seconds: float = math.inf


def runtimes(run: Outcome, indicators: Indicators, targets: Sequence[float]) -> list[Runtime]:
    """When each target was first reached. Quality never falls, so a bisection finds that plan."""
    arrivals = run.arrivals

    @cache
    def quality_after(row: int) -> float:
        return indicators.quality(arrivals[: row + 1, 2:])

    def runtime(target: float) -> Runtime:
        rows = range(len(arrivals))
        row = bisect_left(rows, True, key=lambda k: indicators.reaches(quality_after(k), target))
        return Runtime(*arrivals[row, :2].tolist()) if row in rows else Runtime()

    return list(map(runtime, targets))


def expected_runtime(needed: Sequence[float], spent: Sequence[float]) -> float:
    """The ERT of Hansen et al. (2016): the cost of a success, were failed runs simply restarted.

    It is all that the runs spent until they reached the target or ended, over the successes.
    """
    successes = sum(map(math.isfinite, needed))
    return sum(map(min, needed, spent)) / successes if successes else math.inf
