"""The settings of a run."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal

from pydantic import Field

from pymoo_lineplan.algorithms.components import Component
from pymoo_lineplan.algorithms.registry import OPERATORS, AlgorithmConfig
from pymoo_lineplan.assignment.assigner import check_engine
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import (
    DEFAULT_OBJECTIVES,
    Objectives,
    require_default_objectives,
)
from pymoo_lineplan.validation import Table

DEFAULT_EVALUATIONS = 25_000


class Sweep(Table):
    """The paper's α sweep: a search, or an exact solve, at `steps` values from 0 to 1."""

    inner: Component = Component(name="paper-ga")
    """A single-objective algorithm, with any parameters, or `exact`. It uses the operators that the
    settings name. An exact solve counts as one evaluation, so limit that sweep by `seconds`.
    Default: `paper-ga`.
    """
    steps: int = Field(10, ge=2, le=1000)
    """Values of α, evenly from 0 to 1. They share the budget equally."""
    keep: Literal["best", "all"] = "best"
    """`best`: one plan for each α, as in the paper. `all`: every non-dominated plan met."""


class Settings(Table):
    """The keys of the file given to `lineplan run --config`, and the keywords of `solve`."""

    algorithm: Component | None = None
    """A name, or a table with `name` and parameters. Default: NSGA-II; with `alpha` or one
    objective, `ga`.
    """
    alpha: float | None = Field(None, ge=0, le=1)
    """Seek one plan: the weight of empty seat-hours, from 0 to 1. Default: seek a front."""
    objectives: Objectives = DEFAULT_OBJECTIVES
    """One or more measures: a list, or names with commas. Default: the case's own, or else empty
    seat-hours and travel time.
    """
    evaluations: int | None = Field(None, ge=1)
    """The most plans to score. A plan counts whether it is feasible, rejected without a solve, or
    answered from the cache. Drawing and repairing plans costs none, and nor do the local search's
    estimates. Default: 25,000, unless a time is given or the algorithm is `paper-ga`.
    """
    seconds: float | None = Field(None, gt=0)
    """The most seconds to take, reading the case included. With both limits, the first that is
    reached ends the run. An assignment that is still running then is given up, except on the engine
    `pulp`. Starting Python and writing the results come on top. However short the limit, a run
    checks its case, and draws and scores its first plans.
    """
    cpu_seconds: float | None = Field(None, gt=0)
    """In place of `seconds`: the most time that the search may compute, over all its threads. Other
    programs hardly change what that buys. The result's seconds are then CPU time too. It does not
    go with exact solves. Default: no limit.
    """
    seed: int = Field(1, ge=0)
    """Of all random choices."""
    sampling: Component | None = None
    """Draws the first plans. Each operator is given like `algorithm`, and is by default that one's
    own.
    """
    selection: Component | None = None
    """Picks parents."""
    crossover: Component | None = None
    """Makes children of them."""
    mutation: Component | None = None
    """Changes each child."""
    repair: Component | None = None
    """Brings a plan within the limits."""
    local_search: Component | None = None
    """Improves plans by quick estimates."""
    engine: str = "fast"
    """What solves the assignment: `fast`, `highs`, `pulp`, or `pulp:NAME`. All give the same front;
    under `strategies`, up to rounding.
    """
    jobs: int = Field(1, ge=1, le=256)
    """Threads of the local search and of the `fast` engine. They give the same front. Under the
    paper's waiting the engine uses them only where a plan's lines × pairs reach 1,000.
    """
    start_from_plans: bool = False
    """Put the baseline and the case's other plans in the first generation."""
    exact_seeds: int = Field(0, ge=0, le=100)
    """Also put in the plans of this many exact solves, at α from 0 to 1. They take up to half of
    `seconds`.
    """
    exact_seconds: float = Field(10, gt=0)
    """The most seconds for each solve of `exact_seeds` and `bound`."""
    bound: int = Field(0, ge=0, le=100)
    """Bound the front by this many exact solves."""
    import_from: tuple[str, ...] = ()
    """More folders in which to look for a `module:Class`."""

    @classmethod
    def of(cls, values: Mapping[str, Any], where: str = "settings") -> "Settings":
        """Settings whose every name and parameter is known to work."""
        settings = cls.parse(values, where)
        try:
            check_engine(settings.engine)
            settings.in_full()
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        return settings

    def for_case(self, case: Case) -> "Settings":
        """With the case's own objectives, unless these settings name some or have an alpha."""
        if not case.objectives or self.alpha is not None or "objectives" in self.model_fields_set:
            return self
        given = {name: getattr(self, name) for name in self.model_fields_set}
        try:
            return Settings.of(given | {"objectives": case.objectives})
        except InputError as error:
            raise InputError(
                f"{error}\nThe case has objectives of its own. For the usual pair, "
                f"give objectives = {list(DEFAULT_OBJECTIVES)}."
            ) from None

    @cached_property
    def sweep(self) -> Sweep | None:
        if self.algorithm is None or self.algorithm.name != "sweep":
            return None
        if self.alpha is not None:
            raise InputError("The sweep chooses its own values of alpha. Remove alpha.")
        return Sweep.parse(self.algorithm.parameters, "algorithm 'sweep'")

    @cached_property
    def config(self) -> AlgorithmConfig | None:
        """The algorithm that runs, inside the sweep if there is one; `None` if that is `exact`."""
        chosen = {kind: part for kind in OPERATORS if (part := getattr(self, kind))}
        objectives = 1 if self.sweep or self.alpha is not None else len(self.objectives)
        default = Component(name="nsga2" if objectives > 1 else "ga")
        algorithm = self.sweep.inner if self.sweep else self.algorithm or default
        if self.sweep and algorithm.name in ("exact", "sweep"):
            if algorithm.name == "sweep" or chosen or algorithm.parameters:
                raise InputError(
                    "The sweep's inner is a single-objective algorithm, or 'exact' with no "
                    "operators and no parameters. Change it, or remove those."
                )
            return None
        if algorithm.name == "paper-ga" and (self.evaluations or self.time_budget or self.sweep):
            # A budget replaces the paper's own stops, unless they are asked for.
            stops: dict[str, Any] = {"generations": None, "patience": None}
            algorithm = Component(**stops | algorithm.model_dump())
        return AlgorithmConfig.of(algorithm, chosen, objectives, self.import_from)

    @property
    def time_budget(self) -> float | None:
        return self.seconds or self.cpu_seconds

    @property
    def evaluation_budget(self) -> int | None:
        """`None` where the time, or the paper's own stops, end the run."""
        stops_itself = self.algorithm is not None and self.algorithm.name == "paper-ga"
        return self.evaluations or (
            None if self.time_budget or stops_itself else DEFAULT_EVALUATIONS
        )

    def in_full(self) -> dict[str, Any]:
        """Plain data with every default filled in, which gives the same run if read again."""
        weighted = {"alpha": self.alpha is not None, "the sweep": self.sweep, "bound": self.bound}
        for user in filter(weighted.__getitem__, weighted):
            require_default_objectives(self.objectives, user)
        values = self.model_dump(mode="json") | {"evaluations": self.evaluation_budget}
        if self.cpu_seconds is None:  # So the settings read as they did before there was one.
            del values["cpu_seconds"]
        elif self.seconds:
            raise InputError("Give either seconds or cpu_seconds.")
        elif self.exact_seeds or not self.config:
            raise InputError(
                "cpu_seconds would not count the exact solves, which run in another process. "
                "Give seconds, or leave those out."
            )
        if self.config:
            values["algorithm"] = self.config.algorithm.model_dump()
            values |= {kind: part.model_dump() for kind, part in self.config.operators.items()}
        if self.sweep:
            inner = {"inner": values["algorithm"]} if self.config else {}
            values["algorithm"] = {"name": "sweep"} | self.sweep.model_dump() | inner
        if self.sweep and (self.evaluations or DEFAULT_EVALUATIONS) < 2 * self.sweep.steps:
            raise InputError("The sweep needs two evaluations for each step. Raise evaluations.")
        if self.bound and self.alpha is not None:
            raise InputError("bound is for a front. With alpha, `lineplan exact` gives the bound.")
        if self.bound == 1:
            raise InputError("bound = 1: a boundary needs 2 or more values of alpha.")
        return values
