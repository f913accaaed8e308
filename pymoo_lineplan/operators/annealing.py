"""The local search: simulated annealing beside an algorithm's own offspring."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import Field
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.population import Population

from pymoo_lineplan.annealing.effort import EffortSplit
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.operators.conventions import MADE_BY, OperatorKind
from pymoo_lineplan.operators.selection import violations

if TYPE_CHECKING:
    from pymoo_lineplan.annealing.schedule import EpisodeSchedule

AnyAlgorithm = TypeVar("AnyAlgorithm")


class Annealing:
    """Anneals known plans on an estimate of the assignment, and scores where each ends up.

    This is simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983): at a temperature T, a move
    that adds Δ to the estimated cost is kept with the chance exp(−Δ / T). Each generation gains
    some such plans. The dearer an assignment is, the fewer offspring and first plans the algorithm
    itself makes. Where `works_on` is false, the step does nothing.

    Args:
        effort: Multiplies the annealing in each generation.

    Attributes:
        estimates: The plans judged without an assignment so far.
    """

    def __init__(self, effort: Annotated[float, Field(gt=0, le=1000)] = 1.0) -> None:
        self.effort, self.estimates = effort, 0
        self._schedule: EpisodeSchedule | None = None

    def attach(self, algorithm: AnyAlgorithm) -> AnyAlgorithm:
        """Add the step to a pymoo algorithm that takes any number of offspring, and return that."""
        # pymoo has no place for a step that both makes plans and has them scored. Unlike a closure,
        # a partial can be pickled and copied with the algorithm.
        vars(algorithm)["_initialize_infill"] = partial(self._first_plans, algorithm)
        vars(algorithm)["_infill"] = partial(self._offspring, algorithm)
        return algorithm

    @staticmethod
    def works_on(case: Case) -> bool:
        """The estimate assumes fixed section loads, the paper's wait, and limits that are sums.

        So it is not used with several periods, loops, changes or `strategies`, nor under a limit
        on a fleet that is rounded in parts, a cap that takes an assignment, or a guarantee on lines
        that it makes up.
        """
        period = case.periods[0]
        return (
            period.is_whole_day
            and period.has_fixed_loads
            and period.parameters.waiting == "paper"
            and not case.day.caps.caps
            and all(each.per_train_in_service is None for each in own_constraints(period))
            and (case.lists_every_line or not any(each.stops for each in own_constraints(period)))
        )

    def _first_plans(self, algorithm: Any) -> Population:
        """Where random plans are dear, only as many as it takes to find a feasible one."""
        case, usual = algorithm.problem.case, partial(type(algorithm)._initialize_infill, algorithm)
        if not (self.works_on(case) and (wanted := getattr(algorithm, "pop_size", None))):
            return usual()
        count = EffortSplit(case.period).offspring(wanted)
        plans = _with_count(algorithm, "pop_size", count, usual)
        while count < wanted and violations(_scored(algorithm, plans)).min() > 0:
            more = min(count, wanted - count)
            plans = Population.merge(plans, _with_count(algorithm, "pop_size", more, usual))
            count += more
        return plans

    def _offspring(self, algorithm: Any) -> Population | None:
        problem, usual = algorithm.problem, partial(type(algorithm)._infill, algorithm)
        if not self.works_on(problem.case):
            return usual()
        met = Population.merge(algorithm.pop, algorithm.off)
        if not len(feasible := met[violations(met) <= 0]):
            return usual()
        split, wanted = EffortSplit(problem.case.period), getattr(algorithm, "n_offsprings", None)
        offspring = (
            _with_count(algorithm, "n_offsprings", split.offspring(wanted), usual)
            if wanted
            else usual()
        )
        if offspring is None:
            return None

        # These import numba, which takes longer than many commands do.
        from pymoo_lineplan.annealing.annealer import is_annealer_ready
        from pymoo_lineplan.annealing.schedule import EpisodeSchedule

        if not is_annealer_ready():
            return offspring
        self._schedule = self._schedule or EpisodeSchedule(problem)
        self._schedule.aims.meet(*feasible.get("F", "X"))
        moves = self.effort * split.moves(wanted or len(offspring))
        report = partial(self._count, algorithm)
        episodes = self._schedule.cool(moves, algorithm.random_state, report)
        harvest = _Harvest(algorithm, offspring)
        self._schedule.score(episodes, harvest.add)
        return harvest.offspring

    def _count(self, algorithm: Any, estimates: int) -> None:
        self.estimates += estimates
        if hasattr(algorithm.evaluator, "note_estimates"):
            algorithm.evaluator.note_estimates(estimates)


class _Harvest:
    """A generation's offspring, as the episodes add to them."""

    def __init__(self, algorithm: Any, offspring: Population) -> None:
        self._algorithm, self.offspring = algorithm, offspring

    def add(self, plans: list[Plan]) -> list[int]:
        """Scores the plans that are new. Returns the numbers of those that are infeasible."""
        algorithm = self._algorithm
        ends = Population.new("X", algorithm.problem.encode(plans))
        ends.set(MADE_BY, int(OperatorKind.LOCAL_SEARCH))
        unseen = getattr(getattr(algorithm, "mating", None), "eliminate_duplicates", None)
        new = (unseen or DefaultDuplicateElimination()).do(ends, algorithm.pop, self.offspring)
        self.offspring = Population.merge(self.offspring, _scored(algorithm, new))
        return [k for k, end in enumerate(ends) if "F" in end.evaluated and end.CV[0] > 0]


def _with_count(algorithm: Any, name: str, count: int, make: Callable[[], Any]) -> Any:
    """What `make` gives while this attribute of the algorithm is `count`."""
    usual = getattr(algorithm, name)
    setattr(algorithm, name, count)
    try:
        return make()
    finally:
        setattr(algorithm, name, usual)


def _scored(algorithm: Any, plans: Population) -> Population:
    if len(plans):
        algorithm.evaluator.eval(algorithm.problem, plans, algorithm=algorithm)
    return plans
