"""One way to solve a PuLP model, the same on PuLP 3 and 4."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import highspy
import pulp

from pymoo_lineplan.assignment.highs import heed_thread_limit
from pymoo_lineplan.errors import InputError, suggest

DEFAULT_SOLVER = "HiGHS"

Watcher = Callable[[float, Sequence[float] | None], None]
"""Is told the bound now and then, and with it any new solution, in the order of `variables()`."""


class Outcome(NamedTuple):
    """`bound` is `None` if the solver reached none, or does not tell."""

    status: Literal["optimal", "infeasible", "stopped"]
    has_solution: bool
    bound: float | None


def make_solver(
    name: str = DEFAULT_SOLVER,
    seconds: float | None = None,
    should_stop: Callable[[], bool] | None = None,
    watcher: Watcher | None = None,
) -> Any:
    """A silent solver that stops at a zero gap.

    Only HiGHS calls `should_stop` and `watcher`, and neither in its presolve nor in its first LP.
    """
    known = {solver.casefold(): solver for solver in pulp.listSolvers()}
    if name.casefold() not in known:
        raise InputError(f"PuLP knows no solver {name!r}. {suggest(name, known.values())}")
    name = known[name.casefold()]
    options: dict[str, Any] = {"msg": False, "timeLimit": seconds}
    heed_thread_limit()
    if name == DEFAULT_SOLVER and should_stop is not None:
        options |= _callbacks(should_stop, watcher)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        if not pulp.getSolver(name, msg=False).available():
            installed = ", ".join(pulp.listSolvers(onlyAvailable=True))
            raise InputError(f"The solver {name!r} is not installed. Installed: {installed}.")
        if name.startswith("GLPK"):  # Takes no gap, and has none by default.
            return pulp.getSolver(name, **options)
        return pulp.getSolver(name, gapRel=0, **options)


def _callbacks(should_stop: Callable[[], bool], watcher: Watcher | None) -> dict[str, Any]:
    kinds = highspy.cb.HighsCallbackType
    pause, solution = kinds.kCallbackMipInterrupt, kinds.kCallbackMipImprovingSolution

    def listen(kind: int, message: str, state: Any, orders: Any, context: Any) -> None:
        if watcher:
            watcher(state.mip_dual_bound, state.mip_solution if kind == int(solution) else None)
        if kind == int(pause):
            orders.user_interrupt = should_stop()

    active = [pause, solution] if watcher else [pause]
    return {"callbackTuple": (listen, None), "callbacksToActivate": active}


def solve_model(model: Any, solver: Any) -> Outcome:
    """Minimise a model whose objective is bounded below and has no constant term."""
    answer = model.solve(solver)
    bound = None
    if hasattr(answer, "has_solution"):
        has_solution, bound = answer.has_solution, answer.best_bound
        optimal, infeasible = answer.status.name == "Optimal", answer.status.name == "Infeasible"
    else:
        # PuLP 3 calls a solve "Optimal" that stopped at a limit; only `sol_status` tells.
        optimal = model.sol_status == pulp.LpSolutionOptimal
        has_solution = optimal or model.sol_status == pulp.LpSolutionIntegerFeasible
        infeasible = answer == pulp.LpStatusInfeasible
    if solver.name == DEFAULT_SOLVER:
        info, status = model.solverModel.getInfo(), model.solverModel.getModelStatus()
        has_solution = has_solution and math.isfinite(info.objective_function_value)
        infeasible = infeasible or status == highspy.HighsModelStatus.kUnboundedOrInfeasible
        bound = info.mip_dual_bound if model.isMIP() else None
    if optimal and bound is None:
        bound = model.objective.value() or 0.0
    return Outcome(
        "optimal" if optimal else "infeasible" if infeasible else "stopped",
        has_solution,
        bound if bound is not None and math.isfinite(bound) else None,
    )
