"""Between a case's plans and objectives, and the arrays of the compiled loops."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pymoo_lineplan.annealing.effort import usual_lines
from pymoo_lineplan.annealing.kernel import moves
from pymoo_lineplan.annealing.kernel.anneal import anneal
from pymoo_lineplan.annealing.kernel.prices import END
from pymoo_lineplan.annealing.kernel.smoothing import HIGHEST_COST
from pymoo_lineplan.annealing.kernel.state import (
    DRAFTS,
    ESTIMATES,
    LAST,
    TRAINS,
    TYPE,
    Problem,
    State,
    Weights,
)
from pymoo_lineplan.annealing.kernel.trial import NEVER
from pymoo_lineplan.annealing.problem import problem_of
from pymoo_lineplan.annealing.sums import Sums
from pymoo_lineplan.annealing.tree import Tree
from pymoo_lineplan.background import is_ready
from pymoo_lineplan.model.arrays import Floats
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.lines import Plan, Stops, run_by, train_of
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.waiting import wait_hours

# How often each move is drawn: where lines are made up, and where all are listed.
ODDS = {
    moves.STOP: (30, 10),
    moves.SHIFT: (15, 3),
    moves.END: (4, 2),
    moves.SIMILAR: (2, 25),
    moves.RETYPE: (6, 8),
    moves.HAND_OVER: (15, 5),
    moves.EXCHANGE: (10, 3),
    moves.TAILS: (4, 4),
    moves.RESIZE: (3, 10),
    moves.SPLIT: (2, 10),
    moves.TRANSFER: (6, 22),
    moves.MERGE: (1, 2),
    moves.REPLACE: (4, 8),
}


class Annealer:
    """For a case with fixed loads. It holds nothing that changes."""

    def __init__(self, period: Period, objectives: Sequence[str]) -> None:
        self._period, self._tree, self._sums = (
            period,
            Tree(period.network),
            Sums(period, objectives),
        )
        self.problem = problem_of(period, self._tree, self._sums)
        odds = np.array([ODDS[move][period.allowed.are_all_listed] for move in range(len(ODDS))])
        odds[moves.SIMILAR] *= bool(period.allowed.listed)
        odds[moves.RETYPE] *= len(period.train_types) > 1
        self._odds = odds.cumsum() / odds.sum()

    def possible_stops(self, lines: int) -> int:
        """The stops that a plan of so many lines, or a usual one, could make."""
        return len(self._period.network) * max(usual_lines(self._period), lines)

    def state_of(self, plan: Plan, seed: int) -> State:
        """The plan must keep every limit."""
        state = _empty_state(self.problem)
        state.seed[0], types = seed, list(self._period.train_types)
        slots = [slot for slot, line in enumerate(plan) for _ in line]
        state.stops[slots, self._tree.number[[stop for line in plan for stop in line]]] = 1
        state.line[: len(plan), TRAINS] = list(plan.values())
        state.line[: len(plan), TYPE] = [types.index(train_of(line)) for line in plan]
        return state

    def plan_of(self, state: State) -> dict[Stops, int]:
        types, plan = list(self._period.train_types), {}
        runs = slice(None, None, self.problem.directions)
        stations = self._tree.position[state.station[runs]].tolist()
        for line, calls, stops in zip(
            state.line.tolist(), state.calls[runs], stations, strict=True
        ):
            if line[TRAINS]:
                oriented = self._period.network.oriented(tuple(stops[:calls]))
                plan[run_by(oriented, types[line[TYPE]])] = line[TRAINS]
        return plan

    def weights_for(
        self, objectives: Floats, smoothing: float, tolerance: float
    ) -> tuple[Weights, float]:
        """And its unit: the smoothing, or more where a line's costs would overflow."""
        period, sums, times = self._period, self._sums, self._period.times
        seated, lost = sums.per_tick_seated @ objectives, sums.per_tick_lost @ objectives
        lost_at_stop = lost * times.stop_ticks[:, self._tree.position]
        stop_cost = lost_at_stop + seated * times.start_stop_ticks[:, None]
        section_cost = (lost + seated) * times.slower_ticks[:, self._tree.section]
        most = (abs(stop_cost) + abs(section_cost)).sum(axis=1).max() + 5 * lost_at_stop.max()
        unit = max(smoothing, most / HIGHEST_COST)

        waits = wait_hours(np.arange(2 * limits_of(period).max_trains + 1), period.parameters)
        wait_cost = 60 * waits * (sums.per_minute_waiting @ objectives) / unit
        wait_cost[0] = NEVER
        weights = Weights(
            stop_cost=np.ascontiguousarray(stop_cost / unit),
            section_cost=np.ascontiguousarray(section_cost / unit),
            # `arrival` is before a stop's cost, which those who board there are spared.
            boarding=np.ascontiguousarray(np.exp(lost_at_stop / unit)),
            wait_cost=wait_cost,
            objectives=objectives / unit,
            line_cost=float(sums.per_line @ objectives / unit),
            target=np.zeros(len(objectives)),
            pull=np.zeros(len(objectives)),
            odds=self._odds,
            tolerance=tolerance * float(period.section_loads.max()),
        )
        return weights, unit


@lru_cache(maxsize=2)
def annealer_for(period: Period, objectives: tuple[str, ...]) -> Annealer:
    return Annealer(period, objectives)


def load_annealer() -> None:
    """Compile the loops, or read them from numba's cache, by calling them on the smallest case."""
    period = Case.from_arrays([[0, 1], [1, 0]], run_min=[1]).period
    annealer = Annealer(period, DEFAULT_OBJECTIVES)
    weights, _ = annealer.weights_for(np.ones(2), 1, 1)
    state = annealer.state_of(covering_plan(period), 0)
    anneal(annealer.problem, weights, state, np.zeros(0), 0, 0, 0)


def is_annealer_ready() -> bool:
    return is_ready(anneal, load_annealer, wait=True)


def _empty_state(problem: Problem) -> State:
    stations, slots, columns = len(problem.key), problem.max_lines + DRAFTS, len(problem.lower)
    by_call, by_pair = (slots * problem.directions, stations), (stations, stations)
    real: Callable[..., Any] = np.zeros
    whole = partial(real, dtype=np.int64)
    return State(
        line=whole((slots, LAST + 1)),
        stops=real((slots, stations), np.uint8),
        use=real((slots, columns)),
        calls=whole(by_call[0]),
        station=real(by_call, np.uint16),
        place=whole(by_call),
        arrival=real(by_call),
        prices=real((3, *by_call)),
        trend=real(by_call),
        base=real(by_call),
        weight=real(by_pair),
        frequency=real(by_pair, np.int32),
        totals=real(columns),
        new_totals=real(columns),
        kept_prices=real((3, *by_call)),
        kept_weight=real(by_pair),
        old=whole(DRAFTS),
        old_trains=whole(DRAFTS),
        new=whole(DRAFTS),
        new_trains=whole(DRAFTS),
        donor=whole(DRAFTS),
        counts=whole(ESTIMATES + 1),
        captives=whole((3, stations**2)),
        groups=whole(stations**2),
        scratch=real((END + 1, stations)),
        seed=real(1, np.uint64),
    )
