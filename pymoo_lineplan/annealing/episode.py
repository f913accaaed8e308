"""One episode: heat a known plan, and let it cool towards an aim."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pymoo_lineplan.annealing.aims import Aim, Gap
from pymoo_lineplan.annealing.annealer import Annealer
from pymoo_lineplan.annealing.kernel.anneal import anneal
from pymoo_lineplan.annealing.kernel.smoothing import HIGHEST_PRICE
from pymoo_lineplan.annealing.kernel.state import ESTIMATES, PRICE, TRAINS
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.lines import Plan

# The smoothing τ, as a share of the weighted sum for each passenger.
SMOOTHING = 0.01
# The last temperature, as a share of the weighted sum for each stop that a plan could make; and
# how many times as hot the hottest episode begins.
COLD, HOTTEST = 0.002, 10.0
# How hard a gap draws the plan in: at the gap's edges it costs this share of the gap's width.
PULL = 0.1
# The rounds of settling the prices: of a new plan, between temperatures, and after each move that
# mends a plan.
FIRST_PRICE_ROUNDS, PRICE_ROUNDS, CHECKS = 10, 2, 2
MENDING_TEMPERATURES = 3
# The floor must climb so many times in a row, and by this for each passenger, to raise a doubt.
MAX_RECHECKS, LEAST_CLIMB = 4, 2e-4
# Moves × pairs between two reports: some hundredths of a second.
WORK_BETWEEN_REPORTS = 5_000_000


class Episode:
    """`report` is told of each few estimates, and may raise to end the episode.

    Args:
        tolerance: The overload at which prices count as settled, as a share of the highest load.
    """

    def __init__(
        self,
        annealer: Annealer,
        aim: Aim,
        tolerance: float,
        seed: int,
        report: Callable[[int], None],
    ) -> None:
        self._annealer, self._report = annealer, report
        value, size = max(aim.value, 1.0), annealer.possible_stops(len(aim.start))
        smoothing = SMOOTHING * value / annealer.problem.demand.sum()
        self._weights, unit = annealer.weights_for(aim.weights, smoothing, tolerance)
        self._cold, self._moves = COLD * value / size / unit, max(size // 3, 50)
        self._state, self._gap = annealer.state_of(aim.start, seed), aim.gap

    @property
    def plan(self) -> Plan:
        return self._annealer.plan_of(self._state)

    def cool(self, moves: float, heat: float) -> int:
        """From a `heat` between 0 and 1. Returns the moves drawn, which are about so many."""
        steps = max(int(moves / self._moves), 2)
        self._go(np.zeros(1), 0, FIRST_PRICE_ROUNDS, 0)
        if self._gap:
            self._draw_towards(self._gap)
        return self._go(
            self._cold * HOTTEST ** np.linspace(heat, 0, steps), self._moves, PRICE_ROUNDS, 0
        )

    def seems_to_lack_seats(self) -> bool:
        """If it does, the floor under its cost climbs until the prices are at their highest."""
        settled = partial(
            anneal, self._annealer.problem, self._weights, self._state, np.zeros(1), 0
        )
        floor, climb = settled(FIRST_PRICE_ROUNDS, 0), np.inf
        for _ in range(MAX_RECHECKS):
            higher = settled(FIRST_PRICE_ROUNDS, 0)
            if higher - floor < LEAST_CLIMB * self._annealer.problem.demand.sum():
                return self._highest_price() >= HIGHEST_PRICE
            floor, earlier, climb = higher, climb, higher - floor
        return bool(climb > earlier / 2)

    def mend(self) -> int:
        """Go on slowly, with prices that are settled enough to show who has no seat."""
        temperatures = np.full(MENDING_TEMPERATURES, self._cold)
        return 4 * self._go(temperatures, self._moves // 2, FIRST_PRICE_ROUNDS, CHECKS)

    def _highest_price(self) -> float:
        is_running = (self._state.line[:, TRAINS] > 0).repeat(self._annealer.problem.directions)
        return float(self._state.prices[PRICE, is_running].max())

    def _go(self, temperatures: Floats, moves: int, price_rounds: int, checks: int) -> int:
        problem, state = self._annealer.problem, self._state
        at_once = max(WORK_BETWEEN_REPORTS // (self._moves * problem.demand.size), 1)
        for start in range(0, len(temperatures), at_once):
            state.counts[ESTIMATES] = 0
            some = temperatures[start : start + at_once]
            anneal(problem, self._weights, state, some, moves, price_rounds, checks)
            self._report(int(state.counts[ESTIMATES]))
        return len(temperatures) * moves

    def _draw_towards(self, gap: Gap) -> None:
        """By the part of an objective that needs no assignment, such as the seat-hours offered."""
        weights, neighbour = self._weights, self._annealer.state_of(gap.neighbour, 0)
        anneal(self._annealer.problem, weights, neighbour, np.zeros(0), 0, 0, 0)
        one, other = (state.totals[: len(weights.objectives)] for state in (self._state, neighbour))
        weights.target[:] = one + gap.place * (other - one)
        weights.pull[:] = 4 * PULL * weights.objectives / np.maximum(abs(other - one), gap.widths)
