"""What a run found, and how."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from operator import attrgetter
from platform import python_version
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES, best_value
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.operators.conventions import MoveCount

StopReason = Literal["evaluations", "seconds", "converged", "exhausted", "solved", "interrupted"]


class Snapshot(NamedTuple):
    """The state of a run after so many evaluations.

    `objectives` is as in `Result`, for the front so far. It has no row while no plan is feasible.
    """

    evaluations: int
    seconds: float
    objectives: NDArray[np.float64]


class OperatorCount(NamedTuple):
    """Of the evaluated plans that an operator made or changed: all, feasible, new to the front."""

    offspring: int
    feasible: int
    joined_front: int


def idle_operators(
    settings: Mapping[str, Any], counted: Container[str]
) -> Iterator[tuple[str, str]]:
    """The kind and name of each operator of the user's that is not among the keys of the counts."""
    for kind in ("crossover", "mutation", "repair"):
        name = (settings.get(kind) or {}).get("name", "")
        if ":" in name and f"{kind}: {name}" not in counted:
            yield kind, name


@dataclass(frozen=True)
class FrontBound:
    """No plan has α × empty seat-hours + (1 − α) × travel time under `bounds[k]` at `alphas[k]`.

    Attributes:
        corners: The boundary that these bounds draw, as (empty seat-hours, travel time), by
            rising empty seat-hours.
        share: The front's hypervolume as a share of the boundary's, so at least this share of
            the true front's.
        covers_all_lines: False if the bounds hold only for some of the allowed patterns.
    """

    alphas: tuple[float, ...]
    bounds: tuple[float, ...]
    corners: tuple[tuple[float, float], ...]
    share: float
    covers_all_lines: bool


def installed_versions() -> dict[str, str]:
    packages = ("pymoo-lineplan", "pymoo", "numpy", "numba", "pulp", "highspy")
    return {"python": python_version()} | {package: version(package) for package in packages}


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of `solve` or `solve_exact`: the plans found, their case, and what ran.

    Attributes:
        case, seed, versions, evaluations, seconds: What ran.
        stopped: `evaluations`, `seconds`, `converged`, `exhausted`, `solved` or `interrupted`.
        alpha, objective_names: What it minimised.
        front_bound: With the setting `bound`: a `FrontBound`.
        settings: Every setting in force, defaults included, as plain data.
        front: The non-dominated plans by their first objective; with `alpha`, the best plan.
            Files and reports number them from 1.
        references: The case's own plans, scored under the same rule as the front.
        history: Snapshots with `evaluations`, `seconds` and `objectives`, at growing intervals.
        operators: By keys such as `mutation: moves`: the `offspring` that each made or changed,
            how many were `feasible`, and how many `joined_front` when they were met.
        bound: From `solve_exact`: no plan has a lower objective.
        proven: From `solve_exact`: the plan is optimal over every allowed line.
        covers_all_lines: False if `bound` holds only for some of the allowed patterns.
        estimates: The plans that the local search judged without an assignment.
        moves: By keys such as `mutation: add` and `local_search: add`: how often each was `tried`
            and `kept`. The local search counts only lawful moves as tried.
    """

    case: Case
    settings: Mapping[str, Any]
    front: tuple[ScoredPlan, ...]
    evaluations: int
    seconds: float
    stopped: StopReason
    seed: int | None = None
    alpha: float | None = None
    references: tuple[ScoredPlan, ...] = ()
    history: tuple[Snapshot, ...] = ()
    operators: Mapping[str, OperatorCount] = field(default_factory=dict)
    front_bound: FrontBound | None = None
    bound: float | None = None
    proven: bool | None = None
    covers_all_lines: bool | None = None
    versions: Mapping[str, str] = field(default_factory=installed_versions)
    objective_names: tuple[str, ...] = DEFAULT_OBJECTIVES
    estimates: int = 0
    moves: Mapping[str, MoveCount] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Result for {self.case.name!r}: {len(self.front):,} plans, {self.stopped}>"

    @property
    def objectives(self) -> NDArray[np.float64]:
        """A row per plan of the front, and a column for each of `objective_names`."""
        rows = list(map(attrgetter(*self.objective_names), self.front))
        return np.array(rows, dtype=float).reshape(-1, len(self.objective_names))

    @property
    def seeks_one_plan(self) -> bool:
        return self.alpha is not None or len(self.objective_names) == 1

    @property
    def objective(self) -> float | None:
        """The best plan's value of (17), or of the only objective; `None` for a front."""
        if not (self.seeks_one_plan and self.front):
            return None
        return best_value(self.objectives, self.alpha)

    @property
    def gap(self) -> float | None:
        """How far `objective` may be above the optimum, as a share of it."""
        if self.objective is None or self.bound is None:
            return None
        return max(self.objective - self.bound, 0) / max(abs(self.objective), 1e-9)

    @property
    def baseline(self) -> ScoredPlan | None:
        """Today's service, if the case has one."""
        return next((plan for plan in self.references if plan.name == self.case.baseline), None)
