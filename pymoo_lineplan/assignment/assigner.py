"""Plans in, assignments out: the choice of engine, and the room that an overloaded plan needs."""

from collections.abc import Iterator, Sequence
from itertools import chain

from pymoo_lineplan.assignment.costs import StrategyCosts, costs_for
from pymoo_lineplan.assignment.program import Engine
from pymoo_lineplan.assignment.workloads import Assigned, FixedWorkload, RoutedWorkload, Workload
from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.batch import Batch, batches_of
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops
from pymoo_lineplan.model.period import Period

ENGINES = ("fast", "highs", "pulp")


def check_engine(name: str) -> None:
    if name.startswith("pulp:"):
        from pymoo_lineplan.assignment.solvers import make_solver

        make_solver(name.removeprefix("pulp:"))
    elif name not in ENGINES:
        raise InputError(f"Unknown engine {name!r}. {suggest(name, ENGINES)}")


def _make_engine(name: str, jobs: int) -> Engine:
    """For the paper's waiting. `pulp:NAME` is the reference on another of PuLP's solvers."""
    if name == "fast":
        from pymoo_lineplan.assignment.kernel.engine import KernelEngine

        return KernelEngine(jobs)
    if name == "highs":
        from pymoo_lineplan.assignment.highs import HighsEngine

        return HighsEngine()
    from pymoo_lineplan.assignment.reference import ReferenceEngine

    return ReferenceEngine(*name.split(":", 1)[1:])


def _make_strategies_engine(name: str, jobs: int, costs: StrategyCosts) -> Engine:
    if name == "fast":
        from pymoo_lineplan.assignment.strategies.kernel.engine import KernelStrategies

        return KernelStrategies(costs, jobs)
    if name == "highs":
        from pymoo_lineplan.assignment.strategies.highs import HighsStrategies

        return HighsStrategies(costs)
    from pymoo_lineplan.assignment.reference import ReferenceStrategies

    return ReferenceStrategies(costs, *name.split(":", 1)[1:])


def load_kernel(period: Period) -> None:
    """Compile the `fast` engine for this case's rule for waiting, or read it from numba's cache."""
    if period.parameters.waiting == "strategies":
        from pymoo_lineplan.assignment.strategies.kernel import engine as strategies

        strategies.load_kernel(StrategyCosts(period, 0))
    else:
        from pymoo_lineplan.assignment.kernel import engine

        engine.load_kernel()


class Assigner:
    """Seats passengers by the weighted rule at `alpha`, which at 0 is the passenger rule.

    The case's rule for waiting decides here, and nowhere else, which program the engine solves.

    Args:
        room: Multiplies every train's limit on passengers.
    """

    def __init__(
        self, period: Period, alpha: float, engine: str, jobs: int = 1, room: float = 1
    ) -> None:
        check_engine(engine)
        self.period, self.alpha, self.engine_name, self._room = period, alpha, engine, room
        self._costs = costs_for(period, alpha)
        if isinstance(self._costs, StrategyCosts):
            self.engine = _make_strategies_engine(engine, jobs, self._costs)
        else:
            self.engine = _make_engine(engine, jobs)
        self._load(())

    def assign(self, plans: Sequence[Plan]) -> Assigned:
        """On `workload`'s table, which afterwards holds the plans' lines."""
        lines, table = dict.fromkeys(chain.from_iterable(plans)), self.workload.table
        if not lines.keys() <= table.row_of.keys():
            kept = table.lines if self._is_worth_keeping(table) else ()
            self._load(tuple(dict.fromkeys((*kept, *lines))))
        return self.workload.assign(self.workload.table.frequencies(plans), self.engine)

    def in_batches(self, plans: Sequence[Plan]) -> Iterator[Assigned]:
        return (self.assign(plans[part]) for part in batches_of(self.period, plans))

    def _is_worth_keeping(self, table: LineTable) -> bool:
        """A few lines may serve the next batch too; many only slow it down. A network's table is
        dear, and spares the next one only if it can come to hold every line.
        """
        if self.period.has_fixed_loads:
            return len(table.lines) < 128
        return self.period.allowed.are_all_listed and len(self.period.allowed.listed) <= 512

    def _load(self, lines: Sequence[Stops]) -> None:
        table = LineTable(self.period, lines, self._room)
        self.workload: Workload = (
            FixedWorkload(table, self._costs)
            if self.period.has_fixed_loads
            else RoutedWorkload(table, self._costs, tries_free_seats=self.engine_name == "fast")
        )


def least_room(period: Period, plan: Plan, alpha: float, engine: str) -> tuple[float, Batch]:
    """The plan's *overload*, and its assignment with that much room. All must have a chain.

    That is the least factor, in steps of 0.01, by which every train's limit on passengers must grow
    to carry everyone. It is 1 for a plan that has its seats.
    """
    too_little, enough, found = 99, 100, None
    while found is None or enough > too_little + 1:
        percent = (too_little + enough) // 2 if found else enough
        batch, stranded, _ = Assigner(period, alpha, engine, room=percent / 100).assign([plan])
        if not stranded.any():
            enough, found = percent, batch
        else:
            too_little, enough = percent, enough if found else 4 * enough - 296
    return enough / 100, found
