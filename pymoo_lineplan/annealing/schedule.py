"""The episodes of one run: how many, how long and how exact, and what becomes of their plans."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from pymoo_lineplan.annealing.aims import Aims
from pymoo_lineplan.annealing.annealer import annealer_for
from pymoo_lineplan.annealing.effort import EffortSplit
from pymoo_lineplan.annealing.episode import Episode
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.problem import LinePlanningProblem

# The shortest episode, in evaluations. The longest is so many times that, and more in a long run.
SHORTEST, LONGEST, GROWTH = 0.6, 20, 0.4
# The most moves in the first generation.
FIRST_MOVES = 10_000
# How often an episode goes on after its plan has turned out to lack seats.
MENDS = 3
# Above this price, a plan that seems to lack seats is not scored. To count those who have none can
# take fifty times as long as to seat them all.
DOUBTING_PRICE = 3000
# The tolerance for overloads loosens with each plan that is feasible by its first mend, and
# tightens with each that is not.
LOOSEST, TIGHTEST, LOOSENING, TIGHTENING = 0.02, 0.001, 1.15, 2.0


class EpisodeSchedule:
    """It knows nothing of pymoo's algorithms.

    Attributes:
        aims: It must have met a plan before the first episode.
    """

    def __init__(self, problem: LinePlanningProblem) -> None:
        self._problem, self.aims = problem, Aims(problem)
        self._price = EffortSplit(problem.case.period).price
        self._earned, self._spent, self._tolerance = 0.0, 0.0, LOOSEST

    def cool(
        self, moves: float, random_state: np.random.Generator, report: Callable[[int], None]
    ) -> list[Episode]:
        """Run episodes until about so many more moves are spent.

        No call or episode outlasts all before it, so that a short run has plans to show too.
        """
        annealer = annealer_for(self._problem.case.period, self._problem.objectives)
        episodes, shortest = [], SHORTEST * self._price
        self._earned += min(moves, FIRST_MOVES + self._earned)
        while self._spent < self._earned:
            seed, heat = int(random_state.integers(2**63)), random_state.random()
            aim = self.aims.draw(random_state)
            episode = Episode(annealer, aim, self._tolerance, seed, report)
            longest = max(LONGEST, GROWTH * math.sqrt(self._spent / shortest))
            length = min(shortest * longest**heat, shortest + self._spent)
            self._spent += episode.cool(length, heat) + self._price
            episodes.append(episode)
        return episodes

    def score(
        self, episodes: Sequence[Episode], infeasible_of: Callable[[list[Plan]], Sequence[int]]
    ) -> None:
        """Hand over each episode's plan, and mend those whose numbers come back."""
        for mends in range(MENDS + 1):
            if not episodes:
                return
            is_dear = self._price > DOUBTING_PRICE
            failed = [each for each in episodes if is_dear and each.seems_to_lack_seats()]
            if hopeful := [each for each in episodes if each not in failed]:
                failed += [hopeful[k] for k in infeasible_of([each.plan for each in hopeful])]
            if mends <= 1:
                factor = LOOSENING ** (len(episodes) - len(failed))
                self._tolerance = min(self._tolerance * factor, LOOSEST)
            if mends == 1:
                self._tolerance = max(self._tolerance / TIGHTENING ** len(failed), TIGHTEST)
            episodes = failed if mends < MENDS else []
            self._spent += sum(each.mend() + self._price for each in episodes)
