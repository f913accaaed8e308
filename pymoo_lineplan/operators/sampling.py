"""First plans that serve every pair."""

import math
from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from pymoo_lineplan.model.arrays import Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.operators.conventions import Draft
from pymoo_lineplan.operators.frequent_plans import frequent_plans, is_quiet
from pymoo_lineplan.operators.neighbours import neighbours_in
from pymoo_lineplan.operators.repair import repaired
from pymoo_lineplan.problem import LinePlanningProblem

# Of the first plans, on a quiet railway.
FREQUENT_SHARE = 0.1


class CoveringSampling(Sampling):
    """Random plans of all sizes, each completed until every pair and section has enough seats.

    The first plan has a few stopping lines that seat everyone, and is feasible under the default
    limits. The others add a random part of its trains to random lines, for the pairs those miss.
    Where that plan has too few trains to shorten some waits, a tenth of the plans have enough.
    """

    def __init__(self) -> None:
        super().__init__()

    def _do(
        self,
        problem: LinePlanningProblem,
        n_samples: int,
        *,
        random_state: np.random.Generator,
        **_: Any,
    ) -> Integers:
        case = problem.case
        plans = [_blended_plan(case, random_state) for _ in range(n_samples - 1)]
        plans = repaired(case, [dict(case.covering_plan), *plans], random_state)
        if n_samples > 1 and is_quiet(case):
            count = math.ceil(FREQUENT_SHARE * n_samples)
            frequent = frequent_plans(case, plans[0], count, random_state)
            plans[1 : 1 + len(frequent)] = frequent
        return problem.encode(plans)


def _blended_plan(case: Case, random_state: np.random.Generator) -> Draft:
    plain_share, size = random_state.uniform((0, 0.3), (0.5, 1))
    plan = {
        stops: math.ceil(trains * (1 - plain_share) * size)
        for stops, trains in random_plan(case, random_state).items()
    }
    for stops, trains in case.covering_plan.items():
        plan[stops] = plan.get(stops, 0) + math.ceil(trains * plain_share)
    return plan


def random_plan(case: Case, random_state: np.random.Generator) -> Draft:
    """Random lines that share a random number of trains, within (7) to (9) if those lines can."""
    limits, neighbours, step = case.limits, neighbours_in(case), case.limits.frequency_step
    trains = int(
        random_state.integers(min(limits.min_trains, limits.max_trains), limits.max_trains + 1)
    )
    most = max(min(limits.max_lines, case.line_count, trains // limits.usual_range.least), 1)
    fewest = min(max(math.ceil(trains / limits.max_frequency), 1), most)
    count = int(random_state.integers(fewest, most + 1))
    lines = dict.fromkeys(limits.must_run[: limits.effective_max_lines])
    for _ in range(10 * count):
        if len(lines) >= count:
            break
        lines[neighbours.any_line(random_state)] = None
    _, steps, room = np.array([limits.range_of(line) for line in lines]).T // step
    while (left := trains // step - steps.sum()) > 0 and (steps < room).any():
        shares = random_state.exponential(size=len(lines)) * (steps < room)
        steps = np.minimum(steps + random_state.multinomial(left, shares / shares.sum()), room)
    return dict(zip(lines, (step * steps).tolist(), strict=True))
