"""The local search: simulated annealing beside an algorithm's own offspring."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import Field
from pymoo.core.duplicate import DefaultDuplicateElimination
from pymoo.core.population import Population

from pymoo_lineplan.annealing.effort import EffortSplit, estimate_for
from pymoo_lineplan.annealing.kernel.constants import MOVES
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Parts
from pymoo_lineplan.operators.conventions import (
    MADE_BY,
    MoveCount,
    OperatorKind,
    Weight,
    checked_weights,
    count_moves,
)
from pymoo_lineplan.operators.selection import violations

if TYPE_CHECKING:
    from pymoo_lineplan.annealing.schedule import EpisodeSchedule

AnyAlgorithm = TypeVar("AnyAlgorithm")


class Annealing:
    """Anneals known plans on an estimate of the assignment, and scores the best that it meets.

    This is simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983): at a temperature T, a move
    that adds Δ to the estimated cost is kept with the chance exp(−Δ / T). Each generation gains
    some such plans. The dearer an assignment is, the fewer offspring and first plans the algorithm
    itself makes. It works on the threads of the problem's `jobs`, which change no result.

    Args:
        effort: Multiplies the annealing in each generation.
        weights: By name, how often some moves are drawn, in place of their usual weights.

    Attributes:
        moves: By name, the moves that were estimated and those that were kept, so far.
    """

    def __init__(
        self,
        effort: Annotated[float, Field(gt=0, le=1000)] = 1.0,
        weights: Mapping[str, Weight] | None = None,
    ) -> None:
        self.effort, self.weights = effort, checked_weights(weights)
        self.moves: dict[str, MoveCount] = {}
        self._schedule: EpisodeSchedule | None = None

    @property
    def estimates(self) -> int:
        """The plans judged without an assignment so far."""
        return sum(count.tried for count in self.moves.values())

    def attach(self, algorithm: AnyAlgorithm) -> AnyAlgorithm:
        """Add the step to a pymoo algorithm that takes any number of offspring, and return that.

        The algorithm becomes one of a subclass of its class, whose `infill` has the step.
        """
        own: Any = algorithm
        if not isinstance(own, Annealed):
            own.__class__ = _annealed(own.__class__)
            for name in "initialization", "mating":
                if hasattr(getattr(own, name, None), "do"):
                    setattr(own, name, ScaledDown(getattr(own, name)))
        own.local_search = self
        return algorithm

    @staticmethod
    def works_on(case: Case) -> bool:
        """Always true: the step works on every case."""
        return True

    def first_plans(self, algorithm: Any, draw: Callable[[], Population]) -> Population:
        """The priced estimate needs a feasible plan, so more are drawn until there is one."""
        plans, start = draw(), getattr(algorithm, "initialization", None)
        problem = algorithm.problem
        if (
            isinstance(start, ScaledDown)
            and estimate_for(problem.day, problem.objectives) == "priced"
        ):
            count = _split_for(problem).offspring(wanted := algorithm.pop_size)
            while count < wanted and violations(_scored(algorithm, plans)).min() > 0:
                more, context = min(count, wanted - count), {"random_state": algorithm.random_state}
                plans = Population.merge(
                    plans, start.step.do(problem, more, algorithm=algorithm, **context)
                )
                count += more
        return plans

    def offspring(
        self, algorithm: Any, breed: Callable[[], Population | None]
    ) -> Population | None:
        """Those that the algorithm breeds, and those of the annealing. All are scored."""
        # This imports numba, which takes longer than many commands do.
        from pymoo_lineplan.annealing.schedule import EpisodeSchedule

        problem, met = algorithm.problem, Population.merge(algorithm.pop, algorithm.off)
        schedule = self._schedule = self._schedule or EpisodeSchedule(problem, self.weights)
        violation = violations(met)
        if len(feasible := met[violation <= 0]):
            schedule.aims.meet(*feasible.get("F", "X"))
        if not schedule.episode_type.is_ready():
            return breed()
        wanted = getattr(algorithm, "n_offsprings", None) or len(algorithm.pop)
        split, generation = _split_for(problem), _Offspring(algorithm)
        check = getattr(algorithm.evaluator, "halt_if_due", lambda: None)
        context = met[violation.argmin()].X, algorithm.random_state, check, generation.add
        try:
            with schedule.generation(self.effort * split.moves(wanted), *context):
                if (bred := breed()) is not None:
                    generation.offspring = _scored(algorithm, bred)
            if bred is None and not len(generation.offspring):
                # The run would end here, though a plan may lie some poor moves from all known ones.
                with schedule.generation(split.most_moves, *context, roams=True):
                    pass
        finally:
            count_moves(
                self.moves, zip(MOVES, schedule.tally, strict=True), algorithm, "local_search"
            )
            schedule.tally.fill(0)
        return None if bred is None and not len(generation.offspring) else generation.offspring


class Annealed:
    """Mixed into the class of an algorithm, it adds the `local_search` to each generation."""

    local_search: Annealing
    is_initialized: bool

    def infill(self) -> Population | None:
        usual = super().infill  # type: ignore[misc]
        step = self.local_search.offspring if self.is_initialized else self.local_search.first_plans
        return step(self, usual)

    def __reduce__(self) -> tuple[Any, ...]:
        # The subclass is in no module, so a pickle names the algorithm's own class.
        return _blank_of, (type(self).__bases__[1],), self.__getstate__()


class ScaledDown:
    """Stands for an algorithm's mating or initialization, and asks that for fewer plans."""

    def __init__(self, step: Any) -> None:
        vars(self)["step"] = step

    def do(self, problem: Any, *arguments: Any, **context: Any) -> Population:
        """The last of `arguments` is the number of plans."""
        if arguments and isinstance(wanted := arguments[-1], int):
            arguments = (*arguments[:-1], _split_for(problem).offspring(wanted))
        return self.step.do(problem, *arguments, **context)

    __call__ = do

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "step":
            raise AttributeError(name)
        return getattr(self.step, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.step, name, value)


class _Offspring:
    """A generation's offspring, as the episodes add to them."""

    def __init__(self, algorithm: Any) -> None:
        self._algorithm, self.offspring = algorithm, Population.empty()

    def add(self, plans: list[Parts]) -> list[int]:
        """Scores the plans that are new. Returns the numbers of those that are infeasible."""
        algorithm = self._algorithm
        ends = Population.new("X", algorithm.problem.encode_periods(plans))
        ends.set(
            MADE_BY,
            int(OperatorKind.LOCAL_SEARCH),
            "n_gen",
            algorithm.n_iter,
            "n_iter",
            algorithm.n_iter,
        )
        unseen = getattr(getattr(algorithm, "mating", None), "eliminate_duplicates", None)
        new = (unseen or DefaultDuplicateElimination()).do(ends, algorithm.pop, self.offspring)
        self.offspring = Population.merge(self.offspring, _scored(algorithm, new))
        return [k for k, end in enumerate(ends) if "F" in end.evaluated and end.CV[0] > 0]


@cache
def _annealed(own: type) -> type:
    return type(own.__name__, (Annealed, own), {"__module__": own.__module__})


def _blank_of(own: type) -> Any:
    return object.__new__(_annealed(own))


def _split_for(problem: Any) -> EffortSplit:
    return EffortSplit(problem.day, estimate_for(problem.day, problem.objectives))


def _scored(algorithm: Any, plans: Population) -> Population:
    if len(plans):
        algorithm.evaluator.eval(algorithm.problem, plans, algorithm=algorithm)
    return plans
