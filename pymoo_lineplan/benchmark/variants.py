"""A `[variants.NAME]` table, with its grid and the defaults, as the checked settings of runs."""

import json
import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Any

from pymoo_lineplan.algorithms.registry import OPERATORS
from pymoo_lineplan.benchmark.own_code import OwnCode
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.search.settings import Settings

MAX_GRID_POINTS = 1000

_COMPONENTS = ("algorithm", *OPERATORS)
BUDGETS = "evaluations", "seconds", "cpu_seconds"
_STUDY_SETTINGS = (*BUDGETS, "alpha", "objectives", "seed", "seeds", "cases")
_SPEED_SETTINGS = {"engine", "jobs"}


@dataclass(frozen=True)
class Variant:
    """One way to search.

    Attributes:
        settings: In full, but for `seed`, and for `import_from`, which `code` replaces.
        is_timed: Whether the study measures speed, by a time limit or by varying the engine.
        names_local_search: Whether the config chose that step, and did not leave it to the default.
    """

    name: str
    settings: Mapping[str, Any]
    code: OwnCode
    is_timed: bool
    names_local_search: bool

    def on(self, objectives: Sequence[str]) -> "Variant":
        """For a case that has its own."""
        return replace(self, settings={**self.settings, "objectives": list(objectives)})

    def without_local_search(self) -> "Variant":
        step = self.settings["local_search"] and {"name": "none"}
        return replace(self, settings={**self.settings, "local_search": step})

    @property
    def anneals(self) -> bool:
        return (self.settings["local_search"] or {}).get("name") == "annealing"

    @property
    def decisive_settings(self) -> dict[str, Any]:
        """Those that can change what the study measures."""
        idle = set() if self.is_timed else _SPEED_SETTINGS
        return {key: value for key, value in self.settings.items() if key not in idle}

    @property
    def in_words(self) -> list[str]:
        given = ((key, value) for key, value in self.settings.items() if value is not None)
        return [f"{key} = {as_text(value)}" for key, value in given]


def expand(
    name: str, table: Mapping[str, Any], defaults: Mapping[str, Any], config: Path
) -> Iterator[Variant]:
    """A variant for each point of the table's grid, or just one if it has none."""
    where = f"{config}, [variants.{name}]"
    fixed = dict(dotted({key: value for key, value in table.items() if key != "grid"}))
    grid = _grid(table.get("grid", {}), where)
    refuse_study_settings(fixed | grid, where)
    is_timed = measures_speed(defaults, {*fixed, *grid})
    for choice in product(*grid.values()):
        point = dict(zip(grid, choice, strict=True))
        label = f"{name} ({point_in_words(point)})" if point else name
        yield variant_at(label, fixed | point, defaults, is_timed, config.parent, where)


def variant_at(
    name: str,
    point: Mapping[str, Any],
    defaults: Mapping[str, Any],
    is_timed: bool,
    folder: Path,
    where: str,
) -> Variant:
    """The defaults, with the value of each dotted key of `point` put in."""
    values = dict(defaults)
    # A component is chosen before its parameters are set.
    for key, value in sorted(point.items(), key=lambda item: item[0].count(".")):
        values = _with(values, key.split("."), value)
    return Variant(name, *_checked(values, folder, where), is_timed, "local_search" in values)


def measures_speed(defaults: Mapping[str, Any], varied: Iterable[str]) -> bool:
    return bool(
        defaults["seconds"] or defaults.get("cpu_seconds") or _SPEED_SETTINGS.intersection(varied)
    )


def point_in_words(point: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={as_text(value)}" for key, value in point.items())


def refuse_study_settings(values: Mapping[str, Any], where: str) -> None:
    for key in _STUDY_SETTINGS:
        if key in values:
            raise InputError(
                f"{where}: {key} is the same for every variant, so that they compare fairly. "
                f"Set {'seeds' if key == 'seed' else key} at the top, above any [table]."
            )


def as_text(value: Any) -> str:
    """A setting in brief, such as `0.3` or `moves(again=0.3)`."""
    if not isinstance(value, dict):
        return value if isinstance(value, str) else json.dumps(value, default=str)
    parameters = ", ".join(f"{key}={as_text(part)}" for key, part in value.items() if key != "name")
    return f"{value.get('name', '')}{f'({parameters})' if parameters else ''}"


def dotted(
    table: Mapping[str, Any], whole_with: Container[str] = ("name",), prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """A table that names a component stays whole; any other only sets some of its keys.

    `whole_with` has the keys that keep a table whole.
    """
    for key, value in table.items():
        is_whole = not isinstance(value, dict) or any(
            name in whole_with and not isinstance(part, dict | list) for name, part in value.items()
        )
        if is_whole:
            yield prefix + key, value
        else:
            yield from dotted(value, whole_with, f"{prefix}{key}.")


def _grid(table: Any, where: str) -> dict[str, list[Any]]:
    grid: dict[str, Any] = dict(dotted(table)) if isinstance(table, dict) else {"": None}
    if not all(isinstance(values, list) and values for values in grid.values()):
        raise InputError(
            f"{where}: give each key of grid a list of values, "
            'such as grid = { "mutation.again" = [0, 0.3] }.'
        )
    if (size := math.prod(map(len, grid.values()))) > MAX_GRID_POINTS:
        raise InputError(f"{where}: the grid has {size:,} points. Keep to {MAX_GRID_POINTS:,}.")
    return grid


def _with(table: Any, path: list[str], value: Any) -> Any:
    if not path:
        return value
    if not isinstance(table, dict):
        table = {} if table is None else {"name": table}
    return table | {path[0]: _with(table.get(path[0]), path[1:], value)}


def _checked(values: dict[str, Any], folder: Path, where: str) -> tuple[dict[str, Any], OwnCode]:
    nameless = {
        kind: part
        for kind in _COMPONENTS
        if isinstance(part := values.get(kind), dict) and "name" not in part
    }
    named = {key: value for key, value in values.items() if key not in nameless}
    for key in named.keys() - Settings.model_fields.keys():
        if not get_close_matches(key, Settings.model_fields):
            raise InputError(
                f"{where}: unknown setting {key!r}. If it is a parameter, put its owner before it, "
                f"as in algorithm.{key} or mutation.{key}."
            )
    given = Settings.parse(named, where)
    folders = [str((folder / extra).resolve()) for extra in (".", *given.import_from)]
    names = [name for kind in _COMPONENTS for name in _names(values.get(kind))]
    code = OwnCode.collect([name for name in names if ":" in name], folders)
    with code.importable():
        named["import_from"] = ()
        # Parameters without a name belong to the component that would run by default.
        usual = Settings.of(named, where).in_full() if nameless else {}
        for kind, parameters in nameless.items():
            named[kind] = {"name": (usual[kind] or {}).get("name", "none")} | parameters
        settings = Settings.of(named, where).in_full()
    del settings["seed"], settings["import_from"]
    return settings, code


def _names(component: Any) -> Iterator[str]:
    if isinstance(component, str):
        yield component
    elif isinstance(component, dict):
        yield from _names(component.get("name"))
        yield from _names(component.get("inner"))
