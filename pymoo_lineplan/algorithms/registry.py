"""Every algorithm and operator by name, and the configuration that joins them."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mating import Mating
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.selection import Selection

from pymoo_lineplan import operators
from pymoo_lineplan.algorithms import factories
from pymoo_lineplan.algorithms.components import (
    Component,
    Factory,
    checked,
    construct,
    find,
    parameters_of,
)
from pymoo_lineplan.algorithms.mating import (
    IntegerMating,
    RunDuplicateElimination,
    SeededSampling,
    make_repeatable,
)
from pymoo_lineplan.algorithms.objects import GivenObject, as_component, equipped, seed_own_sampling
from pymoo_lineplan.algorithms.progress import BudgetProgress
from pymoo_lineplan.algorithms.users_classes import (
    CheckedStep,
    built_or_none,
    kinds_of_its_own,
    makes_use_of,
    refuse_if_unfit,
    require_initialised,
    warn_of_stock_operators,
    with_arrays,
)
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.operators import stock

OPERATOR_BASES = {
    "sampling": Sampling,
    "selection": Selection,
    "crossover": Crossover,
    "mutation": Mutation,
    "repair": Repair,
    "local_search": operators.Annealing,
}

OPERATORS: dict[str, dict[str, Factory]] = {
    "sampling": {
        "covering": operators.CoveringSampling,
        "limits": operators.LimitsSampling,
        "random": stock.random_sampling,
    },
    "selection": {
        "tournament": operators.Tournament,
        "roulette": operators.RouletteSelection,
        "random": stock.random_selection,
    },
    "crossover": {
        "lines": operators.LineCrossover,
        "one-point": operators.OnePointCrossover,
        "sbx": stock.sbx,
        "uniform": stock.uniform_crossover,
        "none": stock.no_crossover,
    },
    "mutation": {
        "moves": operators.MoveMutation,
        "two-point": operators.TwoPointMutation,
        "polynomial": stock.polynomial_mutation,
        "gaussian": stock.gaussian_mutation,
        "none": stock.no_mutation,
    },
    "repair": {"plan": operators.PlanRepair, "none": stock.no_repair},
    "local_search": {"annealing": operators.Annealing, "none": stock.no_local_search},
}

_OURS: dict[str, Any] = {
    "sampling": "covering",
    "selection": "tournament",
    "crossover": "lines",
    "mutation": "moves",
    "repair": "plan",
    "local_search": "annealing",
}
_PAPERS = dict(
    zip(_OURS, ("limits", "roulette", "one-point", "two-point", "none", "none"), strict=True)
)
_CONTROL = {"sampling": "covering", "repair": "plan", "local_search": "none"}
_NO_MERIT = _OURS | {"selection": {"name": "tournament", "merit": False}}
_NO_SELECTION = {kind: part for kind, part in _OURS.items() if kind != "selection"}


class Entry(NamedTuple):
    """An algorithm by name.

    Attributes:
        objectives: Has 1 if it works on one objective, and 2 if on two or more.
        operators: The default of each kind that it uses.
        spreads_directions: Whether its factory takes the number of objectives first.
    """

    factory: Factory
    objectives: tuple[int, ...]
    operators: Mapping[str, Any]
    spreads_directions: bool = False


ALGORITHMS = {
    "nsga2": Entry(factories.nsga2, (1, 2), _OURS),
    "nsga3": Entry(factories.nsga3, (2,), _NO_MERIT, spreads_directions=True),
    "sms-emoa": Entry(factories.sms_emoa, (2,), _OURS),
    "spea2": Entry(factories.spea2, (2,), _OURS),
    "moead": Entry(factories.moead, (2,), _NO_SELECTION, spreads_directions=True),
    "age-moea": Entry(factories.age_moea, (2,), _OURS),
    "rvea": Entry(factories.rvea, (2,), _NO_MERIT, spreads_directions=True),
    "ga": Entry(factories.ga, (1,), _OURS),
    "paper-ga": Entry(factories.paper_ga, (1,), _PAPERS),
    "random": Entry(factories.random_search, (1, 2), _CONTROL),
}


@dataclass(frozen=True)
class AlgorithmConfig:
    """An algorithm and its operators, checked, with every default filled in."""

    algorithm: Component
    operators: Mapping[str, Component]
    objectives: int
    folders: tuple[str, ...]

    @classmethod
    def of(
        cls,
        algorithm: Component,
        chosen: Mapping[str, Component],
        objectives: int,
        folders: tuple[str, ...] = (),
    ) -> "AlgorithmConfig":
        entry = _entry(algorithm, chosen, objectives, folders)
        if min(objectives, 2) not in entry.objectives:
            cure = "Give it an alpha, such as --alpha 0.5, or a single objective."
            cure = "Remove alpha, or name more objectives." if objectives == 1 else cure
            has = "two objectives or more" if objectives == 1 else "one objective"
            raise InputError(f"The algorithm {algorithm.name!r} works on {has}. {cure}")
        for kind in sorted(chosen.keys() - entry.operators.keys()):
            cure = "Remove it" + ", or let its __init__ take it and pass it on" * algorithm.is_users
            raise InputError(f"The algorithm {algorithm.name!r} would ignore {kind}. {cure}.")
        parts = {}
        for kind, default in entry.operators.items():
            part = chosen.get(kind) or Component.model_validate(default)
            if not isinstance(part, GivenObject):
                part = checked(part, _operator(kind, part.name, folders), kind)
            parts[kind] = part
        if not isinstance(algorithm, GivenObject):
            algorithm = checked(algorithm, entry.factory, "algorithm")
        config = cls(algorithm, parts, objectives, folders)
        config.build()
        return config

    @property
    def has_users_code(self) -> bool:
        return any(part.is_users for part in (self.algorithm, *self.operators.values()))

    def build(self, seeds: Sequence[Plan] = ()) -> Algorithm:
        """A fresh algorithm that shares no state, and stops only for a reason of its own."""
        parts = {kind: self._operator_object(kind, part) for kind, part in self.operators.items()}
        local_search = parts.pop("local_search")
        for kind, part in self.operators.items():
            if part.is_users and kind != "local_search":
                require_initialised(parts[kind], kind, part.name)
                parts[kind]._do = CheckedStep(parts[kind], kind, part.name)
        if "sampling" in parts:
            parts["sampling"] = SeededSampling(parts["sampling"], seeds)
        algorithm = self._algorithm_object(parts, seeds)
        if type(getattr(algorithm, "mating", None)) is Mating:
            mating = algorithm.mating
            make_repeatable(mating.selection)
            unseen = algorithm.initialization.eliminate_duplicates = RunDuplicateElimination()
            steps = mating.selection, mating.crossover, mating.mutation
            algorithm.mating = IntegerMating(
                *steps, repair=mating.repair, eliminate_duplicates=unseen
            )
        # pymoo's default terminations would end a run before its budget is spent.
        if algorithm.termination is None or type(algorithm.termination).__name__.startswith(
            "Default"
        ):
            algorithm.termination = BudgetProgress()
        return local_search.attach(algorithm) if local_search else algorithm

    def _operator_object(self, kind: str, part: Component) -> Any:
        if isinstance(part, GivenObject):
            return part.fresh()
        return construct(part, _operator(kind, part.name, self.folders), kind)

    def _algorithm_object(self, parts: Mapping[str, Any], seeds: Sequence[Plan]) -> Any:
        if isinstance(self.algorithm, GivenObject):
            return equipped(self.algorithm, parts, seeds)
        if entry := ALGORITHMS.get(self.algorithm.name):
            factory = partial(entry.factory, *[self.objectives] * entry.spreads_directions)
            return deepcopy(construct(self.algorithm, factory, "algorithm", **parts))
        make = with_arrays(_users_class(self.algorithm.name, self.folders), self.objectives)
        algorithm = deepcopy(construct(self.algorithm, make, "algorithm", **parts))
        if "sampling" not in parts:
            seed_own_sampling(algorithm, seeds)
        return algorithm


def with_objects_as_components(settings: Mapping[str, Any]) -> dict[str, Any]:
    bases = {"algorithm": Algorithm, **OPERATOR_BASES}
    return {
        key: as_component(value, key, bases[key]) if key in bases else value
        for key, value in settings.items()
    }


def _entry(
    algorithm: Component, chosen: Mapping[str, Component], objectives: int, folders: tuple[str, ...]
) -> Entry:
    if isinstance(algorithm, GivenObject):
        given_object = algorithm.fresh()
        refuse_if_unfit(type(given_object), given_object)
        return Entry(algorithm.fresh, (1, 2), {**chosen, "local_search": "none"})
    if (name := algorithm.name) in ALGORITHMS:
        return ALGORITHMS[name]
    factory = _users_class(name, folders)
    taken = [kind for kind in _OURS if kind in parameters_of(factory)]
    make = partial(with_arrays(factory, objectives), **algorithm.parameters)
    if (bare := built_or_none(make)) is not None:
        taken = [k for k in taken if makes_use_of(factory, make, k, OPERATORS[k][_OURS[k]])]
    refuse_if_unfit(factory, bare)
    if not taken:
        warn_of_stock_operators(name, bare)
    kept = kinds_of_its_own(bare) - chosen.keys()
    given = {kind: _OURS[kind] for kind in taken if kind not in kept}
    # It might not cope with more offspring than it asked for.
    return Entry(factory, (1, 2), given | {"local_search": "none"})


def _users_class(name: str, folders: tuple[str, ...]) -> Factory:
    known: dict[str, Any] = dict.fromkeys((*ALGORITHMS, "sweep"))
    return find(name, "algorithm", known, Algorithm, folders)


def _operator(kind: str, name: str, folders: tuple[str, ...]) -> Factory:
    return find(name, kind, OPERATORS[kind], OPERATOR_BASES[kind], folders)
