"""Episodes whose estimate is so near the truth that any plan on their way may be worth scoring."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from pymoo_lineplan.annealing.episode import Check, Episode
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.candidates import Candidates
from pymoo_lineplan.annealing.kernel.state import NOW, Plans
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.lines import Parts


class CandidateEpisode(Episode):
    """It may start from any plan, and may cool in several stints, between which it can be pickled.

    Attributes:
        front, spans: The known front, and the scale of each of its columns.
        warmth: Multiplies its temperatures.
        points: Of the last stint's candidates, the plans that seem feasible and new to the front:
            their estimated objectives, each as a share of its span.
    """

    front: Floats | None = None
    spans: Floats | float = 1.0
    warmth = 1.0
    points: Floats
    _error: Floats | None = None

    def new_estimate(self, slots: int) -> Any:
        """The kernel's arrays, for a state with so many slots. They have no room for candidates."""
        none = np.zeros((0, 0))
        return self._new_estimate(slots, self._new_candidates(none, none, 0, slots))

    @abstractmethod
    def _new_estimate(self, slots: int, candidates: Candidates) -> Any: ...

    def cool(self, moves: int, check: Check) -> None:
        state = self._new_state()
        estimate = self.new_estimate(len(state.key))
        self._walk(state, self._weights(), estimate, np.zeros(1), 0, check)
        candidates = self._room_for_candidates(
            state.values[NOW, : len(self._objectives)], len(state.key)
        )

        value, trains = abs(self._aim.value) or 1.0, max(self._plan.trains.sum(), 1)
        choices = self.choices
        at_each = max(min(moves // 4, constants.AT_EACH_TEMPERATURE), 1)
        cold = self.warmth * constants.ROUTED_COLD / choices
        # Heat undoes choices, so an episode takes only as much as it has the moves to make good.
        hot = max(self._length / choices, constants.LEAST_HOT) ** constants.WARMING
        bearable = max(constants.ROUTED_HOTTEST, constants.SMALL_PLAN_HEAT / choices**2)
        hottest = max(min(hot, bearable / cold), 1)
        floor = float(self._aim.weights @ self._annealer.floors[: len(self._objectives)])
        in_play = max(value - floor, constants.LEAST_IN_PLAY * value)
        temperatures = self._temperatures(cold * in_play, hottest, moves, at_each)
        weights = self._weights(penalty=constants.PENALTY * value / trains)
        self._walk(
            state, weights, estimate._replace(candidates=candidates), temperatures, at_each, check
        )
        rows = np.flatnonzero(candidates.gain)
        self.points = candidates.points[rows] - np.divide(self._error, self.spans)  # type: ignore[arg-type]
        self._found = Plans._make(each[rows] for each in candidates.plans)

    def candidates(self, rows: list[int]) -> Sequence[Parts]:
        """The plans of these rows of `points`."""
        return self._annealer.editor.unpack(Plans._make(each[rows] for each in self._found))

    def _room_for_candidates(self, values: Floats, slots: int) -> Candidates:
        """`values` are the estimated objectives of its plan."""
        if np.isnan(self._aim.value):
            scaled = self._aim.weights / np.maximum(abs(values), 1)
            self._aim = self._aim._replace(weights=scaled, value=float(scaled @ abs(values)))
        # With α, the front's one objective is the weighted sum.
        is_sum = self.front is not None and self.front.shape[1] < len(values)
        columns = self._aim.weights[None] if is_sum else np.eye(len(values))
        if self._error is None:  # The estimate errs alike on plans that are alike.
            exact = self._aim.objectives
            self._error = np.zeros(len(columns)) if exact is None else columns @ values - exact
        known = np.zeros((0, len(columns))) if self.front is None else self.front + self._error
        objectives = np.zeros((len(columns), len(self._annealer.measures)))
        objectives[:, : len(values)] = (columns.T / self.spans).T
        return self._new_candidates(objectives, known / self.spans, constants.CANDIDATES, slots)

    def _new_candidates(
        self, objectives: Floats, known: Floats, places: int, slots: int
    ) -> Candidates:
        points, plans = np.zeros((places, len(objectives))), self._annealer.editor.empty_plans
        point = np.zeros(len(objectives))
        return Candidates(objectives, known, points, np.zeros(places), plans(places, slots), point)
