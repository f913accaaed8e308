"""*Candidates*: the plans on an episode's way that seem to be new to the front."""

from typing import Any, NamedTuple

from pymoo_lineplan.annealing.kernel.state import NEVER, NOW, Plans, State, copy, dot, store
from pymoo_lineplan.compilation import compiled, inlined, unsigned
from pymoo_lineplan.model.arrays import Floats


class Candidates(NamedTuple):
    """A *point* has a value for each objective, as a share of its span."""

    # The objectives as sums of the measures, and the points of the known front.
    objectives: Floats
    known: Floats
    # By place: its point; what it gains on all before it, or 0 if it is empty; and its plan.
    points: Floats
    gain: Floats
    plans: Plans
    # Room to work in. A known point that beats one plan is moved up, as it will beat the next.
    point: Floats


@compiled
def note_candidate(state: State, estimate: Any) -> None:
    """Keep a feasible plan if no known one is as good. Those that gain least make way."""
    candidates = estimate.candidates
    if state.violation[NOW] or not len(candidates.gain):
        return
    point, known, points, gains = (
        candidates.point,
        candidates.known,
        candidates.points,
        candidates.gain,
    )
    for objective in range(len(point)):
        point[objective] = dot(candidates.objectives[objective], state.values[NOW])
    gain = NEVER
    for row in range(len(known)):
        gain = min(gain, _lead(point, known[row]))
        if gain <= 0:
            for k in range(len(point)):
                known[row, k], known[row // 8, k] = known[row // 8, k], known[row, k]
            return
    for place in range(len(gains)):
        if gains[place] and _lead(point, points[place]) <= 0:
            return
    weakest = 0
    for place in range(len(gains)):
        if gains[place] and _lead(points[place], point) <= 0:
            gains[place] = 0.0
        elif gains[place]:
            gain = min(gain, _lead(point, points[place]))
        weakest = place if gains[place] < gains[weakest] else weakest
    if gain > gains[weakest]:
        gains[weakest] = gain
        copy(point, points[weakest])
        store(state, candidates.plans, weakest)


@inlined
def _lead(point: Floats, other: Floats) -> float:
    """By how much the point is better than the other, in the objective where it is most so."""
    lead = -NEVER
    for objective in range(unsigned(len(other))):
        lead = max(lead, other[objective] - point[objective])
    return lead
