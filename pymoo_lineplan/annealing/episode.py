"""One episode: heat a known plan, and let it cool towards an aim."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from pymoo_lineplan.annealing.aims import Aim
from pymoo_lineplan.annealing.annealer import Annealer, annealer_for
from pymoo_lineplan.annealing.editor import smallest_day
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.state import State, Weights
from pymoo_lineplan.annealing.sums import offered
from pymoo_lineplan.background import is_ready
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.day import Day, day_lines, stops_of
from pymoo_lineplan.model.lines import Parts
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES

# Estimates × pairs of stations between two looks at the clock: some hundredths of a second.
WORK_BETWEEN_CHECKS = 5_000_000

Check = Callable[[], None]


class Episode(ABC):
    """Each kind of estimate has its own. Episodes share no state, so threads may cool them.

    A `Check` is called often, and may raise to end the work.

    Args:
        heat: From 0 for a walk that stays cold, to 1 for the hottest.

    Attributes:
        odds: Of the moves, from `PlanEditor.odds`.
        moves_left: The estimates that it has yet to make.
        choices: In its first plan. The more there are, the longer an estimate takes.
    """

    kernel: ClassVar[Any]

    def __init__(
        self,
        day: Day,
        objectives: tuple[str, ...],
        aim: Aim,
        odds: Floats,
        seed: int,
        heat: float,
        moves: int,
    ) -> None:
        self._day, self._objectives, self._aim, self.odds = day, objectives, aim, odds
        self._seed, self._heat, self._length, self.moves_left = seed, heat, moves, moves
        self._tally = np.zeros((len(odds), 2), dtype=np.int64)
        self._gain = np.zeros(len(odds))
        self._plan = self._annealer.editor.pack([aim.start])
        self.choices = choices_in(day, aim.start)

    @classmethod
    def load(cls) -> None:
        """Compile the kernel, or read it from numba's cache, by calling it on the smallest case."""
        day = smallest_day()
        aim = Aim([covering_plan(day.periods[0])], np.ones(2), 1.0)
        odds = annealer_for(day, DEFAULT_OBJECTIVES).editor.odds({"add": 1})
        cls(day, DEFAULT_OBJECTIVES, aim, odds, 0, 0.0, 1).cool(1, lambda: None)

    @classmethod
    def is_ready(cls, wait: bool = True) -> bool:
        return is_ready(cls.kernel, cls.load, wait=wait)

    @property
    def visit(self) -> int:
        """The estimates for which the moves keep to one line."""
        return 0

    @property
    def plan(self) -> Parts:
        """Where it has come to."""
        return self._annealer.editor.unpack(self._plan)[0]

    @abstractmethod
    def cool(self, moves: int, check: Check) -> None:
        """Make about so many of the estimates that are left."""

    def take_tally(self) -> tuple[Integers, Floats]:
        """By move, since the last call: those estimated and those kept, and what they gained."""
        taken = self._tally, self._gain
        self._tally, self._gain = np.zeros_like(self._tally), np.zeros_like(self._gain)
        return taken

    @property
    def _annealer(self) -> Annealer:
        return annealer_for(self._day, self._objectives)

    def _new_state(self) -> State:
        annealer = self._annealer
        lines, columns = self._plan.trains.shape[1], annealer.sums.lower.shape[1]
        return annealer.editor.new_state(self._seed, lines, columns, len(annealer.measures))

    def _weights(self, unit: float = 1.0, penalty: float = 0.0) -> Weights:
        """Costs are counted in `unit`s."""
        measures, target, pull = np.zeros((3, len(self._annealer.measures)))
        own = slice(len(self._objectives))
        measures[own] = self._aim.weights / unit
        if gap := self._aim.gap:
            one, other = (
                offered(self._day, self._objectives, k) for k in (self._aim.start, gap.neighbour)
            )
            target[own] = one + gap.place * (other - one)
            pull[own] = (
                4 * constants.PULL * measures[own] / np.maximum(abs(other - one), gap.widths)
            )
        return Weights(measures, target, pull, penalty, self.odds, constants.ALL_DAY, self.visit)

    def _temperatures(self, cold: float, hottest: float, moves: int, at_each: int) -> Floats:
        """For the next so many estimates."""
        done = self._length - self.moves_left + np.linspace(0, moves, max(moves // at_each, 2))
        self.moves_left -= moves
        return cold * hottest ** (self._heat * (1 - done / self._length))

    def _walk(
        self,
        state: State,
        weights: Weights,
        estimate: Any,
        temperatures: Floats,
        moves: int,
        check: Check,
    ) -> float:
        """So many estimates at each temperature. Returns the last cost."""
        annealer, cost = self._annealer, 0.0
        arrays = annealer.editor.rules, annealer.sums, weights, state, self._plan, estimate
        work = max(moves, 1) * annealer.editor.rules.trips.size * len(self._day)
        at_once = max(WORK_BETWEEN_CHECKS // work, 1)
        for start in range(0, len(temperatures), at_once):
            cost = type(self).kernel(*arrays, temperatures[start : start + at_once], moves)
            self._tally += state.tally
            self._gain += state.gain
            state.tally.fill(0)
            state.gain.fill(0)
            check()
        self._seed = int(state.seed[0])
        return cost


def choices_in(day: Day, parts: Parts) -> float:
    """About how many things the moves can change: each line's frequencies, way and stops."""
    lines, allowed = list(map(stops_of, day_lines(parts))), day.allowed
    per_stop = constants.CHOICES_OF_A_FIXED_STOP if allowed.rules.max_skipped == 0 else 1
    per_stop *= not allowed.are_all_listed
    return max(len(lines) * (len(day) + 2) + per_stop * sum(map(len, lines)), 1)
