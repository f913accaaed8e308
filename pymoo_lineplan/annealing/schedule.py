"""The episodes of one run: how many and how long, and which of their plans are scored."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial, reduce
from itertools import islice
from threading import Event
from typing import Any, TypeVar, cast

import moocore
import numpy as np

from pymoo_lineplan.annealing.aims import IRRATIONALS, Aim, Aims
from pymoo_lineplan.annealing.annealer import annealer_for, usual_weights
from pymoo_lineplan.annealing.candidates import CandidateEpisode
from pymoo_lineplan.annealing.effort import EffortSplit, Estimate, estimate_for
from pymoo_lineplan.annealing.episode import Check, Episode, choices_in
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.kernel.state import TRIED
from pymoo_lineplan.annealing.paths import PathEpisode
from pymoo_lineplan.annealing.priced import PricedEpisode
from pymoo_lineplan.annealing.routed import RoutedEpisode
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.day import Day, day_lines, stops_of, trains_on
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.lines import Parts
from pymoo_lineplan.problem import LinePlanningProblem

Outcome = TypeVar("Outcome")
Score = Callable[[list[Parts]], Sequence[int]]
"""Has the plans evaluated, and returns the numbers of those that are infeasible."""
Stint = tuple[Episode, int]
"""An episode, and the estimates that it makes in this generation."""

EPISODES: dict[Estimate, type[Episode]] = {
    "priced": PricedEpisode,
    "routed": RoutedEpisode,
    "paths": PathEpisode,
}


class Workers:
    """Runs steps of episodes: on `jobs` threads at once, or with one job as they are needed."""

    def __init__(self, jobs: int, check: Check) -> None:
        self._pool = ThreadPoolExecutor(jobs) if jobs > 1 else None
        self._jobs, self._check, self._is_over = jobs, check, Event()
        self._started: list[Future[Any]] = []

    def start(self, steps: Iterable[Callable[[Check], Outcome]]) -> Iterator[Outcome]:
        if self._pool is None:
            return (step(self._check) for step in steps)
        self._started = [self._pool.submit(step, self._check_in_a_thread) for step in steps]
        return (each.result() for each in self._started)

    def wait_for_a_core(self, is_brief: bool) -> None:
        """Brief other work fills the time in which the last steps end. More must start earlier."""
        ended = max(len(self._started) - self._jobs + 1, 0)
        for _ in islice(as_completed(self._started), ended if is_brief else min(ended, 1)):
            pass

    def close(self) -> None:
        self._is_over.set()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _check_in_a_thread(self) -> None:
        if self._is_over.is_set():
            raise InterruptedError
        self._check()


class MoveChoice:
    """Draws a move the more often, the more it has lately lowered the cost for each estimate."""

    def __init__(self, odds: Floats) -> None:
        self._chances = np.diff(odds, prepend=0)
        self._tried, self._merit = np.zeros((2, len(odds)))

    @property
    def odds(self) -> Floats:
        rates = (self._merit + constants.PRIOR_TRIES) / (self._tried + constants.PRIOR_TRIES)
        odds = (
            self._chances * np.maximum(rates, constants.LEAST_RATE) ** constants.ADAPTING
        ).cumsum()
        return odds / odds[-1]

    def learn(self, tried: Integers, gain: Floats) -> None:
        """From one episode, whose estimates are shared out as merit, by what each move gained."""
        if gain.any():
            kept = math.exp(-tried.sum() / constants.MEMORY)
            self._tried = kept * self._tried + tried
            self._merit = kept * self._merit + tried.sum() * gain / gain.sum()


class EpisodeSchedule:
    """It knows nothing of pymoo's algorithms.

    Episodes come in pairs of one length, which two cores finish together. Their number does not
    depend on the cores, and so nor does any result.

    Args:
        weights: Of some moves, in place of their usual ones.

    Attributes:
        tally: By move, the estimates made and the moves kept.
    """

    def __init__(self, problem: LinePlanningProblem, weights: Mapping[str, float]) -> None:
        self._problem, self.aims, day = problem, Aims(problem), problem.day
        editor = annealer_for(day, problem.objectives).editor
        self._moves = MoveChoice(editor.odds({**usual_weights(day), **weights}))
        self.tally = np.zeros((len(constants.MOVES), 2), dtype=np.int64)
        self._unfinished: list[Episode] = []
        self._patrol = Patrol(day, self.aims)
        self._earned, self._spent, self._tolerance = 0.0, 0.0, constants.LOOSEST

    @property
    def estimate(self) -> Estimate:
        """The priced one cannot find its way from an infeasible plan."""
        best = estimate_for(self._problem.day, self._problem.objectives)
        return "routed" if best == "priced" and not len(self.aims.front) else best

    @property
    def episode_type(self) -> type[Episode]:
        return EPISODES[self.estimate]

    @contextmanager
    def generation(
        self,
        moves: float,
        nearest: Integers,
        random_state: np.random.Generator,
        check: Check,
        score: Score,
        roams: bool = False,
    ) -> Iterator[None]:
        """Spend about so many estimates. With several jobs, they are made during the block.

        Args:
            nearest: The genes to start from while no plan is feasible.
            roams: Whether episodes may be so hot that they cross all of a small case's plans.
        """
        workers = Workers(self._problem.jobs, check)
        split = EffortSplit(self._problem.day, self.estimate)
        stints = self._next_stints(split, moves, nearest, random_state)
        episodes: list[Any] = [episode for episode, _ in stints]
        for episode in episodes:
            if roams and isinstance(episode, CandidateEpisode):
                episode.warmth = constants.ROAMING_WARMTH ** random_state.random()
        try:
            cooled = workers.start([partial(episode.cool, length) for episode, length in stints])
            workers.wait_for_a_core(split.ratio >= constants.BRIEF_RATIO)
            yield
            list(cooled)
            check()  # On one core, a run that the block has ended would not have come this far.
            self._count(episodes)
            if split.estimate == "priced":
                self._score_ends(episodes, split.price, workers, score)
            elif episodes:
                work = sum(length * self._scoring_share(episode) for episode, length in stints)
                self._score_candidates(episodes, math.ceil(work / split.price), score)
        finally:
            workers.close()

    def _next_stints(
        self, split: EffortSplit, moves: float, nearest: Integers, random_state: np.random.Generator
    ) -> list[Stint]:
        """No generation outlasts all before it, so that a short run has plans to show too."""
        before, odds = self._spent, self._moves.odds
        share = self._patrol.share(before) if split.estimate == "routed" else 0.0
        moves = min(moves, constants.FIRST_SHARE * split.most_moves + self._earned)
        stints = self._patrol_stints(split, moves, share, random_state) if share else []
        self._earned += min((self._spent - before) / share, moves) if share else moves
        stints += self._scattered_stints(split, 1 - share, nearest, random_state)
        # The slowest go first, so that the threads end together.
        stints.sort(key=lambda stint: -stint[1] * stint[0].choices)
        for episode, _ in stints:
            episode.odds = odds
            if isinstance(episode, PricedEpisode):
                episode.tolerance = self._tolerance
            elif isinstance(episode, CandidateEpisode) and len(self.aims.front):
                episode.front, episode.spans = self.aims.front, self.aims.spans
        return stints

    def _patrol_stints(
        self, split: EffortSplit, moves: float, share: float, random_state: np.random.Generator
    ) -> list[Stint]:
        patrol = self._patrol
        if not (patrol.pair and patrol.pair[0].moves_left):
            heat = random_state.uniform(constants.PATROL_HEAT, 1)
            length = split.step_length(self._spent, moves)
            patrol.pair = self._pair(patrol.next_aims(), heat, length, random_state)
            for step in cast(list[CandidateEpisode], patrol.pair):
                step.warmth = constants.PATROL_WARMTH
        return self._charged(patrol.pair, split, math.ceil(share * moves / 2))

    def _scattered_stints(
        self, split: EffortSplit, share: float, nearest: Integers, random_state: np.random.Generator
    ) -> list[Stint]:
        """The smaller their `share` of the work, the more they only fill the patrol's gaps."""
        stints: list[Stint] = []
        waiting = [each for each in self._unfinished if type(each) is self.episode_type]
        self._unfinished = []
        while self._spent < self._earned:
            pair, waiting = waiting[:2], waiting[2:]
            if not pair:
                heat = share * random_state.random()
                # Where episodes grow long, a hot one would forget the two plans of a gap.
                for_gaps = 1 if split.estimate == "priced" else (1 - heat) / share
                aims = (self._aim(for_gaps, nearest, random_state) for _ in range(2))
                pair = self._pair(aims, heat, split.length(heat, self._spent), random_state)
            stints += self._charged(pair, split, split.longest_stint)
            self._unfinished += pair * (pair[0].moves_left > split.longest_stint)
        self._unfinished = waiting + self._unfinished
        return stints

    def _pair(
        self, aims: Iterable[Aim], heat: float, length: int, random_state: np.random.Generator
    ) -> list[Episode]:
        problem, seeds = self._problem, random_state.integers(2**63, size=2).tolist()
        return [
            self.episode_type(
                problem.day, problem.objectives, aim, self._moves.odds, seed, heat, length
            )
            for aim, seed in zip(aims, seeds, strict=True)
        ]

    def _charged(self, pair: list[Episode], split: EffortSplit, longest: float) -> list[Stint]:
        length = int(min(pair[0].moves_left, longest))
        self._spent += 2 * (length + split.price)
        return [(episode, length) for episode in pair]

    def _aim(self, for_gaps: float, nearest: Integers, random_state: np.random.Generator) -> Aim:
        if len(self.aims.front):
            return self.aims.draw(random_state, for_gaps)
        return self._towards_feasible(nearest)

    def _towards_feasible(self, genes: Integers) -> Aim:
        """From that plan, with the lines that must run, and only allowed frequencies."""
        day, (parts,) = self._problem.day, self._problem.decode_periods(genes)
        for limits, part in zip(map(limits_of, day.periods), parts, strict=True):
            for line in (*limits.must_run, *part):
                _, least, most = limits.range_of(line)
                part[line] = min(
                    max(int(limits.frequencies.nearest(part.get(line, 0))), least), most
                )
        held = day.allowed.held_stops
        lines = sorted(
            day_lines(parts), key=lambda s: (stops_of(s) not in held, -trains_on(s, parts))
        )
        by_period = day.by_period(lines[: day.most_lines])
        start = [
            {s: part[s] for s in own if s and part[s]}
            for part, own in zip(parts, by_period, strict=True)
        ]
        return Aim(start, np.ones(len(self._problem.objectives)), math.nan)

    def _count(self, episodes: Iterable[Episode]) -> None:
        for episode in episodes:
            tally, gain = episode.take_tally()
            self.tally += tally
            self._moves.learn(tally[:, TRIED], gain)

    def _score_ends(
        self, episodes: Sequence[PricedEpisode], price: float, workers: Workers, score: Score
    ) -> None:
        """Hand over each episode's plan, and mend those that lack seats."""
        for repairs in range(constants.REPAIRS + 1):
            if not episodes:
                return
            failed = []
            if price > constants.RECHECK_PRICE:
                doubts = workers.start([each.seems_to_lack_seats for each in episodes])
                failed = [each for each, lacks in zip(episodes, doubts, strict=True) if lacks]
            if hopeful := [each for each in episodes if each not in failed]:
                failed += [hopeful[k] for k in score([each.plan for each in hopeful])]
            if repairs <= 1:
                factor = constants.LOOSENING ** (len(episodes) - len(failed))
                self._tolerance = min(self._tolerance * factor, constants.LOOSEST)
            if repairs == 1:
                factor = constants.TIGHTENING ** len(failed)
                self._tolerance = max(self._tolerance / factor, constants.TIGHTEST)
            episodes = failed if repairs < constants.REPAIRS else []
            self._spent += sum(workers.start([each.repair for each in episodes])) + price * len(
                episodes
            )
            self._count(episodes)

    def _scoring_share(self, episode: Episode) -> float:
        is_step = episode in self._patrol.pair
        return constants.PATROL_SCORING_SHARE if is_step else constants.SCORING_SHARE

    def _score_candidates(
        self, episodes: Sequence[CandidateEpisode], count: int, score: Score
    ) -> None:
        """Up to so many, of those that add most to the front."""
        candidates = [(each, row) for each in episodes for row in range(len(each.points))]
        if not len(self.aims.front):
            score([each.candidates([0])[0] if len(each.points) else each.plan for each in episodes])
        elif candidates:
            points = np.vstack([each.points for each in episodes if len(each.points)])
            known = self.aims.front / self.aims.spans
            if chosen := [candidates[k] for k in _furthest_ahead(points, known, count)]:
                plans = {
                    each: iter(each.candidates([row for own, row in chosen if own is each]))
                    for each in dict(chosen)
                }
                score([next(plans[each]) for each, _ in chosen])


def _furthest_ahead(points: Floats, known: Floats, count: int) -> list[int]:
    """Up to so many points, each the one with the greatest lead on all known and chosen ones.

    A point's lead on another is the most by which it is better in an objective.
    """
    # A point that another beats would only be scored in vain.
    rows = np.flatnonzero(moocore.is_nondominated(np.pad(points, [(0, 0), (0, 1)])))
    by_objective, chosen = points[rows].T.copy(), list[int]()
    leads = reduce(np.maximum, map(np.subtract.outer, known.T, by_objective)).min(axis=0)
    while len(chosen) < count and leads[best := int(leads.argmax())] > constants.LEAST_LEAD:
        chosen.append(int(rows[best]))
        leads = np.minimum(leads, (by_objective[:, [best]] - by_objective).max(axis=0))
    return chosen


class Patrol:
    """Two walks to and fro along the front, for cases whose estimates are dear.

    Episodes at scattered weights each mend a plan of their own, and so do the same work many times.
    A walk takes what it has mended at one place on to the next. Each has half of the weights, and
    starts in the middle. A *step* is one episode.

    Attributes:
        pair: The latest step of each walk.
    """

    def __init__(self, day: Day, aims: Aims) -> None:
        self._day, self._aims, self._steps = day, aims, 0
        self.pair: list[Episode] = []

    def share(self, spent: float) -> float:
        """Of the work. It has some if there is a front to go along, of plans slow to settle."""
        objectives = len(self._aims.spans)
        if objectives < 2 or not len(self._aims.front):
            return 0.0
        choices = choices_in(self._day, self._aims.at(np.arange(1, objectives) / objectives).start)
        if choices < constants.FEWEST_CHOICES:
            return 0.0
        return constants.PATROL_SHARE / (1 + spent / (constants.SETTLED * choices**2))

    def next_aims(self) -> list[Aim]:
        """A walk keeps to its own plan, even where the front has a better one."""
        rates = IRRATIONALS[: len(self._aims.spans) - 1] / IRRATIONALS[0]
        outwards = abs((self._steps * rates / constants.STEPS_TO_AN_END + 1) % 2 - 1)
        self._steps += 1
        aims = [self._aims.at((1 + side * outwards) / 2) for side in (-1, 1)]
        for k, last in enumerate(self.pair):
            aims[k] = aims[k]._replace(start=last.plan, objectives=None)
        return aims
