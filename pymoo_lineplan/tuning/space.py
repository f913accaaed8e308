"""The settings to tune: a range or a list of choices for each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import getitem
from typing import Any, Self

from optuna import Trial
from pydantic import StrictFloat, StrictInt, model_validator

from pymoo_lineplan.algorithms.components import find, parameters_of
from pymoo_lineplan.benchmark.variants import Variant, as_text, dotted, refuse_study_settings
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.validation import Table

Point = dict[str, Any]
"""A value for each of some dotted keys, such as `mutation.again`."""

# So that the best settings can be typed, and near twins are not run twice.
SIGNIFICANT_DIGITS = 3


class Range(Table):
    """The values that a tuning may give to one number, both ends included."""

    low: StrictInt | StrictFloat
    high: StrictInt | StrictFloat
    log: bool = False

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.low >= self.high:
            raise ValueError("give a low that is under the high")
        if self.log and self.low <= 0:
            raise ValueError("with log = true, give a low above 0")
        return self


@dataclass(frozen=True)
class Axis:
    """One setting.

    Attributes:
        is_whole: Whether a range has whole numbers only.
        owners: Where its component is tuned too: the choices of it that take this parameter.
    """

    key: str
    values: Range | Sequence[Any]
    is_whole: bool = False
    owners: Sequence[Any] | None = None

    @property
    def component(self) -> str:
        return self.key.rpartition(".")[0]

    @property
    def in_words(self) -> str:
        if isinstance(values := self.values, Range):
            words = f"{'whole numbers' if self.is_whole else 'numbers'} from {values.low:g} to "
            words += f"{values.high:g}{', on a logarithmic scale' * values.log}"
        else:
            words = f"one of {', '.join(map(as_text, values))}"
        return words + (f"; for {', '.join(map(as_text, self.owners))}" if self.owners else "")

    def draw(self, trial: Trial) -> Any:
        if not isinstance(values := self.values, Range):
            # By place, since Optuna takes no tables.
            return values[trial.suggest_categorical(self.key, list(range(len(values))))]
        if self.is_whole:
            return trial.suggest_int(self.key, int(values.low), int(values.high), log=values.log)
        number = trial.suggest_float(self.key, values.low, values.high, log=values.log)
        step = math.floor(math.log10(abs(number) if values.log else values.high - values.low))
        rounded = round(number, SIGNIFICANT_DIGITS - 1 - step)
        return float(min(max(rounded, values.low), values.high))


@dataclass(frozen=True)
class Space:
    """Components stand before their parameters."""

    axes: Sequence[Axis]

    def draw(self, trial: Trial) -> Point:
        point: Point = {}
        for axis in self.axes:
            if axis.owners is None or point.get(axis.component) in axis.owners:
                point[axis.key] = axis.draw(trial)
        return point


def keys_and_values(table: Mapping[str, Any], where: str) -> dict[str, Range | list[Any]]:
    found: dict[str, Range | list[Any]] = {}
    # With min and max, so that a range in those words is refused as a range.
    for key, value in dotted(table, whole_with=("name", "low", "high", "min", "max")):
        if isinstance(value, dict) and "name" not in value:
            found[key] = Range.parse(value, f"{where}, {key}")
        elif isinstance(value, list) and value:
            found[key] = value
        else:
            raise InputError(
                f"{where}: give {key} a list of choices, such as [0, 0.3], or a range, such as "
                "{ low = 0, high = 0.5 }. A setting that is not tuned goes under [defaults]."
            )
    if not found:
        raise InputError(f'{where} is empty. Add a setting, such as "mutation.again" = [0, 0.3].')
    refuse_study_settings(found, where)
    return dict(sorted(found.items(), key=lambda item: item[0].count(".")))


def checked_space(
    given: Mapping[str, Range | list[Any]], variant_at: Callable[[Point], Variant]
) -> Space:
    """Each choice and both ends of each range are tried, so that a slip shows before any run."""
    axes = []
    for key, values in given.items():
        axis, settings = Axis(key, values), [Point()]
        if isinstance(choices := given.get(axis.component), list):
            owners = [each for each in choices if _takes(variant_at({axis.component: each}), key)]
            axis = replace(axis, owners=owners)
            # With no owner, the first choice says what it does take.
            settings = [{axis.component: each} for each in owners or choices]
        ends = [values.low, values.high] if isinstance(values, Range) else values
        variants = [variant_at(others | {key: value}) for others in settings for value in ends]
        is_whole = all(
            type(_setting(variant, key)) is int and not _defaults_to_a_fraction(variant, key)
            for variant in variants
        )
        axes.append(replace(axis, is_whole=is_whole))
    return Space(axes)


def _setting(variant: Variant, key: str) -> Any:
    return reduce(getitem, key.split("."), variant.settings)


def _defaults_to_a_fraction(variant: Variant, key: str) -> bool:
    """A user's class does not check its parameters, so only their defaults tell their types."""
    owner, _, parameter = key.rpartition(".")
    if not owner or ":" not in (name := _setting(variant, owner).get("name", "")):
        return False
    with variant.code.importable():
        arguments = parameters_of(find(name, owner, {}, object, ()))
    return parameter in arguments and isinstance(arguments[parameter].default, float)


def _takes(variant: Variant, key: str) -> bool:
    """A class of the user's is taken to, since its parameters are not filled in."""
    owner, _, parameter = key.rpartition(".")
    component = _setting(variant, owner)
    return isinstance(component, dict) and (parameter in component or ":" in component["name"])
