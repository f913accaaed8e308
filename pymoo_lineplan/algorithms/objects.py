"""Algorithms and operators that a program hands over ready-made, in place of their names."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

from pydantic import PrivateAttr
from pymoo.core.algorithm import Algorithm

from pymoo_lineplan.algorithms.components import Component
from pymoo_lineplan.algorithms.mating import SeededSampling
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.model.lines import Plan


class GivenObject(Component):
    """A result records its class, and a mark that keeps those settings from being run by name."""

    _object: Any = PrivateAttr()

    def fresh(self) -> Any:
        """A copy, so that the user's own stays as it was and a second run repeats the first."""
        return deepcopy(self._object)


def as_component(value: Any, kind: str, base: type) -> Any:
    """An object as a `GivenObject`, also within a sweep. A name or a table stays what it is."""
    if isinstance(value, Mapping) and kind == "algorithm" and "inner" in value:
        return {**value, "inner": as_component(value["inner"], kind, base)}
    if value is None or isinstance(value, str | Mapping | Component):
        return value
    if not isinstance(value, base):
        is_class = isinstance(value, type) and issubclass(value, base)
        raise InputError(
            f"{kind} is the class {value.__name__}. Make an object of it: {value.__name__}()."
            if is_class
            else f"{kind} is of the type {type(value).__name__}. "
            f"Give a name, a table with a name, or an object of the class {base.__name__}."
        )
    if isinstance(value, Algorithm) and value.problem is not None:
        raise InputError(f"This {type(value).__name__} has been set up for a run. Make a new one.")
    record = {"name": f"{type(value).__module__}:{type(value).__qualname__}", "given_as": "object"}
    component = GivenObject.model_validate(record)
    component._object = value
    return component


def equipped(given: GivenObject, parts: Mapping[str, Any], seeds: Sequence[Plan]) -> Algorithm:
    """The algorithm with these operators in place of its own. It keeps the others."""
    algorithm = given.fresh()
    if "sampling" not in parts and not seed_own_sampling(algorithm, seeds) and seeds:
        raise InputError(
            f"The algorithm {given.name!r} draws no first plans, so none can be put among them. "
            "Leave out start_from_plans and exact_seeds."
        )
    for kind, part in parts.items():
        if not (holders := holders_of(algorithm, kind)):
            raise InputError(f"The algorithm {given.name!r} would ignore {kind}. Remove it.")
        for holder in holders:
            setattr(holder, kind, part)
    return algorithm


def seed_own_sampling(algorithm: Algorithm, seeds: Sequence[Plan]) -> bool:
    """Put the seeds among the first plans that it draws. Returns whether it draws any."""
    start = getattr(algorithm, "initialization", algorithm)
    if draws := callable(getattr(start, "sampling", None)):
        start.sampling = SeededSampling(start.sampling, seeds)
    return draws


def holders_of(algorithm: Algorithm, kind: str) -> list[Any]:
    """Those of the algorithm and its parts that have an operator of this kind."""
    parts = (getattr(algorithm, name, None) for name in ("initialization", "mating"))
    return [place for place in (algorithm, *parts) if hasattr(place, kind)]
